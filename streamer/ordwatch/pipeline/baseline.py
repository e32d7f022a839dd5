"""A subject's own multiscale curve: its usual level and spread, by channel and scale."""

import math
from collections import deque

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.sections import BaselineSettings
from ordwatch.pipeline.stage import Schedule

USUAL_SECONDS = 120.0
_MOST_CURVES, _RENEWALS = 240, 12  # in the length of a baseline
_SD_PER_MAD = 1.4826


def _median(values: Floats) -> Floats:
    """Along the first axis, leaving out NaN."""
    ordered, known = np.sort(values, axis=0), (values == values).sum(axis=0, keepdims=True)
    low, high = (np.take_along_axis(ordered, k, 0) for k in ((known - 1) // 2, known // 2))
    median: Floats = (low[0] + high[0]) / 2
    return median


class Baseline:
    """Gathers curves until each channel has its own. A channel without one is NaN.

    A channel that had too little signal in the chosen range takes its next two usable minutes.
    """

    def __init__(
        self, chosen: BaselineSettings, shape: tuple[int, int], window: float, hop: float
    ) -> None:
        self.centre, self.spread = np.full((2, *shape), np.nan)
        self.span: tuple[float, float] | None = None  # of the signal that the latest came from
        self._first = 0.0  # the time of the first usable curve
        self._window, self._hop, self._trailing = window, hop, chosen.trailing
        self._start, self._end = chosen.start or 0.0, chosen.end
        seconds = chosen.trailing or (chosen.end and chosen.end - self._start)
        if seconds and seconds < window + 2 * hop:
            raise InputError(f"baseline: {seconds:g} s is too short for a window of {window:g} s")
        self._begin(seconds or max(USUAL_SECONDS, 2 * window))

    def _begin(self, seconds: float) -> None:
        step = max(self._hop, min(1.0, self._window / 10), seconds / _MOST_CURVES)
        self._schedule, self._renewal = Schedule(step), Schedule(seconds / _RENEWALS)
        self._needed = max(2, math.floor((seconds - self._window) / step + 1e-9))
        self._curves: deque[Floats] = deque(maxlen=self._needed + 1)
        self._times: deque[float] = deque(maxlen=self._needed + 1)
        self._own: dict[int, list[Floats]] = {}  # for the channels that gather usable minutes

    @property
    def lacking(self) -> Bools:
        lacking: Bools = np.isnan(self.centre).all(axis=1)
        return lacking

    @property
    def gathering(self) -> bool:
        return bool(self._trailing or self.lacking.any())

    def leave_range(self) -> None:
        """The times of the range no longer apply."""
        if not self._trailing:
            self._start, self._end = 0.0, None
            self._begin(max(USUAL_SECONDS, 2 * self._window))

    def add(self, time: float, curves: Floats) -> bool:
        """Take a frame's curves, and say whether the baseline has changed."""
        if time - self._window < self._start - 1e-9:
            return False
        if self._end is not None and time >= self._end - 1e-9:
            changed = self._take(self._needed / 4)
            self.leave_range()
            return changed
        if not self._schedule.is_due(time):
            return False
        if self._end is None and not self._trailing:
            return self._add_usable(time, curves)
        if not np.isnan(curves).all():
            self._curves.append(curves.copy())
            self._times.append(time)
        return bool(self._trailing) and self._renewal.is_due(time) and self._take(self._needed / 2)

    def _add_usable(self, time: float, curves: Floats) -> bool:
        rows = np.flatnonzero(self.lacking & np.isfinite(curves).all(axis=1)).tolist()
        if rows and not self._own:
            self._first = time
        changed = False
        for row in rows:
            self._own.setdefault(row, []).append(curves[row].copy())
            if len(self._own[row]) > self._needed:
                self._set([row], np.array(self._own.pop(row))[:, np.newaxis])
                self.span, changed = self.span or (self._first - self._window, time), True
        return changed

    def _take(self, least: float) -> bool:
        """Use the gathered curves for the channels that have enough of them."""
        if len(self._curves) < 2:
            return False
        curves = np.array(self._curves)
        rows = np.flatnonzero(np.isfinite(curves).all(axis=2).sum(axis=0) >= max(2, least))
        if len(rows):
            self._set(rows.tolist(), curves[:, rows])
            self.span = self._times[0] - self._window, self._times[-1]
        return bool(len(rows))

    def _set(self, rows: list[int], curves: Floats) -> None:
        self.centre[rows] = _median(curves)
        self.spread[rows] = _SD_PER_MAD * _median(np.abs(curves - self.centre[rows]))
