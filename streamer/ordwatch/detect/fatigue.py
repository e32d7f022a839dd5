"""Muscle fatigue: rcdpe falls as a muscle tires (Davalos 2020, chapter 5)."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.detect.holding import Holding
from ordwatch.ordinal.batch import measure_entropy
from ordwatch.ordinal.measure import Measure

_PARTS = 2  # a window is active only if each of these is
_SHARE_OF_PEAK = 0.1
_MEMORY_SECONDS = 120.0  # in which the level of rest can double, or that of the peak halve


class FatigueReading(NamedTuple):
    """By channel. The baseline and the change are NaN until enough contraction has been seen."""

    value: Floats  # NaN at rest, which is noise and has a high entropy
    baseline: Floats  # the mean over the first seconds of contraction since the last reset
    change: Floats  # the mean over the latest seconds of contraction, less the baseline


class FatigueTracker:
    """Takes the latest window once every ``hop`` seconds."""

    def __init__(
        self,
        channels: int,
        measure: Measure,
        hop: float,
        averaged: float,
        above_rest: float,
        holding: Holding | None = None,
    ) -> None:
        self._measure, self._above_rest = measure, above_rest
        self._count = max(1, round(averaged / hop))
        self._drift = 2 ** (hop / _MEMORY_SECONDS)
        self._rest, self._peak = np.full((2, channels), np.nan)
        self._holding = holding
        # By channel: whether it has stood out from its rest; and if not, whether it is held tense.
        self._has_rested, self.held = np.zeros((2, channels), bool)
        self.reset()

    def reset(self) -> None:
        """Take the next contractions as the baseline."""
        self._latest: list[deque[float]] = [deque(maxlen=self._count) for _ in self._rest]
        self._baseline, self._level = np.full((2, len(self._rest)), np.nan)

    def read(self, window: Floats, usable: Bools) -> FatigueReading:
        parts = np.array([part.std(axis=1) for part in np.array_split(window, _PARTS, axis=1)])
        parts[:, ~usable] = np.nan
        weakest, mean = parts.min(axis=0), parts.mean(axis=0)
        self._rest = np.fmin(self._rest * self._drift, mean)
        self._peak = np.fmax(self._peak / self._drift, mean)
        active = weakest > np.maximum(self._above_rest * self._rest, _SHARE_OF_PEAK * self._peak)
        if self._holding and not self._has_rested.all():
            active = self._with_held(active, self._holding.push(window, usable))
        value = np.full(len(window), np.nan)
        if active.any():
            value[active] = measure_entropy(window[active], self._measure)[:, 0]
        for row in np.flatnonzero(active):
            self._latest[row].append(value[row])
            if len(self._latest[row]) == self._count:
                self._level[row] = sum(self._latest[row]) / self._count
        self._baseline = np.where(np.isnan(self._baseline), self._level, self._baseline)
        return FatigueReading(
            value, self._baseline.copy(), np.where(usable, self._level - self._baseline, np.nan)
        )

    def _with_held(self, active: Bools, held: Bools) -> Bools:
        """What seemed held is only the weakest state once a contraction stands out from it."""
        for row in np.flatnonzero(active & ~self._has_rested):
            self._latest[row].clear()
            self._baseline[row] = self._level[row] = np.nan
        self._has_rested |= active
        self.held = held & ~self._has_rested
        return active | self.held
