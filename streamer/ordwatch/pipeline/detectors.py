"""Building the detectors that the settings ask for, and turning detections into events."""

import math

from ordwatch.detect.boundaries import CalibratedBoundaries
from ordwatch.detect.detection import Detection, Detector
from ordwatch.detect.prefilters import with_ssa, with_wavelet
from ordwatch.detect.published import PublishedBoundaries, PublishedSpikes
from ordwatch.detect.spikes import CalibratedSpikes, SpikeLengths
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Pool
from ordwatch.pipeline.sections import BoundarySettings, PublishedRule, SpikeSettings

_POINTS_PER_PERIOD = 4  # of the low-pass edge, at the boundary detector's first scale


def as_events(
    kind: str, found: list[Detection], labels: list[str], origin: float, rate: float
) -> list[Event]:
    """In the order of their detection. ``origin`` is the time of the detector's first sample."""
    events = []
    for each in sorted(found, key=lambda each: each.seen):
        channel = WHOLE_RECORDING if each.channel is None else labels[each.channel]
        onset, now = origin + each.onset / rate, origin + each.seen / rate
        events.append(Event(onset, 0.0, kind, channel, float(each.score), now))
    return events


def boundary_detector(
    chosen: BoundarySettings, channels: int, pool: Pool, rate: float, lowpass: float
) -> Detector:
    if chosen.rule == "calibrated":
        base = max(1, round(rate / (_POINTS_PER_PERIOD * lowpass)))
        per_sample = chosen.false_per_hour / (3600 * rate)
        return CalibratedBoundaries(
            channels, round(chosen.block * rate), base, per_sample, pool.rows
        )
    rule = chosen.published
    measure = Measure(rule.order, weighting=rule.weighting, a=0.5)
    return _prefiltered(PublishedBoundaries(channels, _window(rule, rate), measure), rule, channels)


def spike_detector(chosen: SpikeSettings, channels: int, rate: float) -> Detector:
    if chosen.rule == "calibrated":
        seconds = chosen.width, chosen.refractory, chosen.context, chosen.memory
        lengths = SpikeLengths(*(rate * each for each in seconds))
        factors = float(chosen.a), float(chosen.threshold), float(chosen.most_raised)
        return CalibratedSpikes(channels, lengths, *factors)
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
