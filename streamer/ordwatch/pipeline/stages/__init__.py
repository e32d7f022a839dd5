"""The stages, in the order in which they run. A new one is a module here, and a line below."""

from ordwatch.pipeline.stage import Stage
from ordwatch.pipeline.stages import (
    amplitude,
    boundaries,
    contractions,
    coupling,
    deviation,
    fatigue,
    index,
    prediction,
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
    contractions.Contractions,
    quality.Quality,
    uncertainty.Intervals,
    coupling.Pairs,
    probability.Probability,
    prediction.Prediction,
]
