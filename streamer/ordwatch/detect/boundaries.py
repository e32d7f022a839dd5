"""The calibrated boundary detector."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ordwatch._arrays import Floats, Ints
from ordwatch.detect.detection import Detection
from ordwatch.detect.features import BlockFeatures
from ordwatch.detect.hotelling import AFTER, Hotelling

_LOOK_BACK, _LOOK_AHEAD = 12, 4  # blocks over which a boundary's T² must be the highest
# On the hardest stationary noise tried, T² peaks above _LEVEL less than once in _BLOCKS blocks,
# and each further _SLOPE makes that e times rarer. benchmarks/detectors.py checks both.
_LEVEL, _BLOCKS, _SLOPE = 32.0, 7200, 4.0
_STRONGEST = 8  # the whole recording listens to one channel in this many


class CalibratedBoundaries:
    """A boundary is a peak of Hotelling's T² above a threshold. The score is T² over it."""

    def __init__(
        self, channels: int, block: int, base: int, false_per_sample: float, pooled: slice | Ints
    ) -> None:
        self._pooled, self._seen, self._decided = np.zeros(channels, bool), 0, 0
        self._pooled[pooled] = True
        self._features = BlockFeatures(channels, block, base)
        self._hotelling = Hotelling(self._pooled)
        self._channels = channels
        self._scores = np.full((channels + 1, _LOOK_BACK + _LOOK_AHEAD), np.nan)
        expected = false_per_sample * self._features.block * _BLOCKS
        self._threshold = max(_SLOPE, _LEVEL - _SLOPE * math.log(expected))
        self.delay = (AFTER + _LOOK_AHEAD) * self._features.block

    def push(self, samples: Floats, raw: Floats) -> list[Detection]:
        ends, features = self._features.push(samples)
        self._seen += samples.shape[1]
        if not len(ends):
            return []
        latest, self._decided = self._hotelling.push(features), int(ends[-1])
        is_several = self._pooled.sum() > 1
        latest[-1] = _pooled(latest[:-1][self._pooled], latest[-1]) if is_several else np.nan
        return self._peaks(latest, ends)

    def finish(self) -> list[Detection]:
        """A peak counts once one lower score has followed it."""
        ends = self._decided + self._features.block * np.arange(1, _LOOK_AHEAD)
        found = self._peaks(np.full((self._channels + 1, len(ends)), -np.inf), ends)
        return [each._replace(seen=self._seen) for each in found]

    def _peaks(self, latest: Floats, ends: Ints) -> list[Detection]:
        scores = np.hstack([self._scores, latest])
        self._scores = scores[:, len(ends) :]
        found = []
        around = sliding_window_view(scores, _LOOK_BACK + 1 + _LOOK_AHEAD, axis=1)
        for row, index in np.argwhere(around[..., _LOOK_BACK] > self._threshold).tolist():
            before, (score,), after = np.split(around[row, index], [_LOOK_BACK, _LOOK_BACK + 1])
            if before[-1] < score and not (before >= score).any() and (after <= score).all():
                end, channel = int(ends[index]), row if row < self._channels else None
                found.append(Detection(end, channel, end - self.delay, score / self._threshold))
        return found


def _pooled(scores: Floats, of_mean: Floats) -> Floats:
    """The whole recording's statistic, from the channels' and from that of their mean features.

    The mean gathers a weak change that all channels share, and is a single test whatever their
    number. The strongest channels show a regional change; their mean T² is reduced by what
    picking them out of many can gain by chance, however the channels are correlated.
    """
    usable = np.isfinite(scores).sum(axis=0)
    taken = np.minimum(np.maximum(2, -(-usable // _STRONGEST)), usable)
    totals = np.cumsum(-np.sort(-scores, axis=0), axis=0)
    strongest = totals[taken - 1, np.arange(len(taken))] / np.maximum(taken, 1)
    chance = _SLOPE * np.log(np.maximum(usable, 1) / np.maximum(taken, 1))
    pooled: Floats = np.maximum(strongest - chance, of_mean) - _SLOPE * math.log(2)  # two tries
    return pooled
