"""How much of a sliding window is left once the spoilt samples are taken out."""

from collections.abc import Sequence

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import kernel


class Soundness:
    """Counts the stretches of each of ``spans`` samples that hold no NaN. ``spans`` must rise."""

    def __init__(self, channels: int, window: int, spans: Sequence[int]) -> None:
        self._spans = np.array(spans, np.int64)
        self._runs = np.zeros((channels, window), np.int64)  # of sound samples, up to each
        self._counts = np.zeros((channels, len(spans)), np.int64)
        self._seen = 0

    def push(self, samples: Floats, ends: Ints) -> Floats:
        """Their share of the window at each of ``ends``: frames by channels by spans."""
        shares = np.empty((len(ends), *self._counts.shape))
        _run(samples, ends, self._seen, self._spans, self._runs, self._counts, shares)
        self._seen += samples.shape[1]
        return shares


@kernel
def _run(
    samples: Floats, ends: Ints, seen: int, spans: Ints, runs: Ints, counts: Ints, shares: Floats
) -> None:
    window, longest = runs.shape[1], spans[-1]
    for channel in range(len(samples)):
        place, run, start = seen % window, runs[channel, (seen - 1) % window], 0
        for frame in range(len(ends) + 1):
            stop = ends[frame] if frame < len(ends) else samples.shape[1]
            for i in range(start, stop):
                run = min(run + 1, longest) if samples[channel, i] == samples[channel, i] else 0
                if run != runs[channel, place]:
                    for k in range(len(spans)):
                        counts[channel, k] += run >= spans[k]
                        counts[channel, k] -= runs[channel, place] >= spans[k]
                    runs[channel, place] = run
                place = place + 1 if place + 1 < window else 0
            for k in range(len(spans) if frame < len(ends) else 0):
                shares[frame, channel, k] = counts[channel, k] / window
            start = stop
