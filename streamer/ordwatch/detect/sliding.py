"""Cutting a stream into short overlapping windows."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ordwatch._arrays import Floats, Ints, as_samples
from ordwatch.ordinal.batch import measure_entropy
from ordwatch.ordinal.measure import Measure


class SlidingWindows:
    """Windows of ``length`` samples, every ``step``. The first starts ``lead`` NaNs early."""

    def __init__(self, channels: int, length: int, step: int, lead: int = 0) -> None:
        self.length, self.step = length, step
        self._tail = np.full((channels, lead), np.nan)
        self._start = -lead

    def take(self, samples: Floats) -> tuple[Ints, Floats]:
        """Return the completed windows' ends, and the signal from the first one's start."""
        signal = np.concatenate([self._tail, samples], axis=1)
        count = max(0, (signal.shape[1] - self.length) // self.step + 1)
        ends = self._start + self.length + self.step * np.arange(count)
        self._tail = signal[:, count * self.step :]
        self._start += count * self.step
        return ends, signal

    def push(self, samples: Floats) -> tuple[Ints, Floats]:
        """Return the completed windows' ends, and a (channels, windows, length) view of them."""
        ends, signal = self.take(samples)
        if not len(ends):
            return ends, np.empty((len(signal), 0, self.length))
        return ends, sliding_window_view(signal, self.length, axis=1)[:, :: self.step]


def window_entropy(windows: Floats, measure: Measure) -> Floats:
    """Each window's entropy at the measure's one scale. NaN where any sample is missing."""
    if not windows.size:
        return np.empty(windows.shape[:-1])
    values = measure_entropy(as_samples(windows, "windows"), measure)[..., 0]
    return np.where(np.isfinite(windows).all(axis=-1), values, np.nan)
