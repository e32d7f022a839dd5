"""Building the detectors that the settings ask for."""

import math

from ordwatch.detect.detection import Detector
from ordwatch.detect.published import PublishedBoundaries, PublishedSpikes
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.settings import Settings


def build_detectors(settings: Settings, channels: int, rate: float) -> dict[str, Detector]:
    """The detectors, by the type of event that they give."""
    detectors: dict[str, Detector] = {}
    boundaries, spikes = settings.boundaries, settings.spikes
    if boundaries.rule == "published":
        measure = Measure(boundaries.order, weighting="amplitude", a=0.5)
        window = _window(boundaries.window, rate, boundaries.order)
        detectors["boundary"] = PublishedBoundaries(channels, window, measure)
    if spikes.rule == "published":
        measure = Measure(spikes.order, weighting="amplitude", a=0.02)
        window = _window(spikes.window, rate, spikes.order)
        detectors["spike"] = PublishedSpikes(channels, window, measure, spikes.threshold)
    return detectors


def _window(seconds: float, rate: float, order: int) -> int:
    """A window in samples, at least as many as there are patterns."""
    return max(round(seconds * rate), math.factorial(order), 8)
