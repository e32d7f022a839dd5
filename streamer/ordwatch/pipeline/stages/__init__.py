"""The stages, in the order in which they run. A new one is a module here, and a line below."""

from ordwatch.pipeline.stage import Stage
from ordwatch.pipeline.stages import (
    amplitude,
    boundaries,
    coupling,
    deviation,
    fatigue,
    index,
    probability,
    quality,
    spectrum,
    spikes,
    suppression,
    transitions,
    uncertainty,
)

STAGES: list[type[Stage]] = [
    suppression.Suppression,
    index.OrdinalIndex,
    deviation.Deviation,
    transitions.Transitions,
    amplitude.Amplitude,
    spectrum.Spectrum,
    boundaries.Boundaries,
    spikes.Spikes,
    fatigue.Fatigue,
    quality.Quality,
    uncertainty.Intervals,
    coupling.Pairs,
    probability.Probability,
]
