"""Building the detectors that the settings ask for."""

import math

from ordwatch.detect.boundaries import CalibratedBoundaries
from ordwatch.detect.detection import Detector
from ordwatch.detect.prefilters import with_ssa, with_wavelet
from ordwatch.detect.published import PublishedBoundaries, PublishedSpikes
from ordwatch.detect.spikes import CalibratedSpikes, SpikeLengths
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.settings import BoundarySettings, PublishedRule, Settings, SpikeSettings

_POINTS_PER_PERIOD = 4  # of the low-pass edge, at the boundary detector's first scale


def build_detectors(settings: Settings, channels: int, rate: float) -> dict[str, Detector]:
    """The detectors, by the type of event that they give."""
    detectors: dict[str, Detector] = {}
    if settings.boundaries.rule != "off":
        lowpass = settings.filter.lowpass or rate / 2
        detectors["boundary"] = _boundaries(settings.boundaries, channels, rate, lowpass)
    if settings.spikes.rule != "off":
        detectors["spike"] = _spikes(settings.spikes, channels, rate)
    return detectors


def _boundaries(chosen: BoundarySettings, channels: int, rate: float, lowpass: float) -> Detector:
    if chosen.rule == "calibrated":
        base = max(1, round(rate / (_POINTS_PER_PERIOD * lowpass)))
        per_sample = chosen.false_per_hour / (3600 * rate)
        return CalibratedBoundaries(channels, round(chosen.block * rate), base, per_sample)
    rule = chosen.published
    measure = Measure(rule.order, weighting=rule.weighting, a=0.5)
    return _prefiltered(PublishedBoundaries(channels, _window(rule, rate), measure), rule, channels)


def _spikes(chosen: SpikeSettings, channels: int, rate: float) -> Detector:
    if chosen.rule == "calibrated":
        seconds = chosen.width, chosen.refractory, chosen.context, chosen.memory
        lengths = SpikeLengths(*(rate * each for each in seconds))
        return CalibratedSpikes(channels, lengths, float(chosen.a), float(chosen.threshold))
    rule = chosen.published
    measure = Measure(rule.order, weighting=rule.weighting, a=0.02)
    detector = PublishedSpikes(channels, _window(rule, rate), measure, rule.threshold)
    return _prefiltered(detector, rule, channels)


def _window(rule: PublishedRule, rate: float) -> int:
    """A window in samples, at least as many as there are patterns."""
    return max(round(rule.window * rate), math.factorial(rule.order), 8)


def _prefiltered(detector: Detector, rule: PublishedRule, channels: int) -> Detector:
    if rule.prefilter == "wavelet":
        return with_wavelet(detector, channels, rule.level)
    return with_ssa(detector, channels) if rule.prefilter == "ssa" else detector
