"""The fatigue index of a whole array."""

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, as_samples
from ordwatch.detect.fatigue import FatigueReading
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.settings import build_settings
from ordwatch.pipeline.stages.fatigue import Fatigue
from ordwatch.signal import Channel, Chunk, Signal


def fatigue_index(x: ArrayLike, rate: float) -> tuple[Floats, FatigueReading]:
    """What the ``emg`` preset tracks in raw EMG: ``times, (value, baseline, change)``.

    Each of the three has the shape ``x.shape[:-1]`` plus a last axis of times. ``value`` is rcdpe
    at the scale nearest 1 kHz, and NaN while the muscle rests.
    """
    samples = as_samples(x, "x")
    rows = samples.reshape(-1, samples.shape[-1])
    signal = Signal("EMG", rate, tuple(Channel(str(row)) for row in range(len(rows))))
    settings = build_settings("emg", {"boundaries": {"rule": "off"}, "spikes": {"rule": "off"}})
    frames = [
        each for each in Pipeline(signal, settings).push(Chunk(rows)) if isinstance(each, Frame)
    ]
    readings = [[frame.reading(q.name).values for q in Fatigue.quantities] for frame in frames]
    table = np.array(readings).reshape(len(frames), 3, len(rows))
    columns = np.moveaxis(table, 0, -1).reshape(3, *samples.shape[:-1], len(frames))
    return np.array([frame.time for frame in frames]), FatigueReading(*columns)
