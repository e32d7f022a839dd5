"""Trends as they are stored: float32 matrices over time, and coarser levels above them.

A series has a row per channel, and a last row for the channels pooled. The table ``series`` says
what its columns are. A measure has its scales and then 0, for the mean over scales. A profile has
its positions, and ``channels`` has the names of the quantities. ``raw`` has one column, and a row
for each channel of the source alone.

A stored row is channels by (low, mean, high, known) by columns, where ``known`` is the share of its
time that had a value. Rows of format versions 1 and 2, and level 0 of ``raw``, lack that part. At
level 0 of a trend, a row is just channels by columns.
"""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Frame, Pool
from ordwatch_server.messages.analysis import Analysis

RAW, CHANNELS = "raw", "channels"
LEVEL_SECONDS = (0.25, 2.0, 8.0, 32.0, 128.0, 512.0)

Singles = NDArray[np.float32]
# level, start, seconds covered, data
Emit = Callable[[int, float, float, Singles], None]


class Layout(NamedTuple):
    kind: Literal["measure", "quantities", "profile"]
    seconds: float  # that one row of level 0 stands for
    columns: Sequence[int | str]


def layouts_of(analysis: Analysis) -> dict[str, Layout]:
    measures, profiles, hop = analysis.measures.items(), analysis.profiles.items(), analysis.hop
    return {
        **{name: Layout("measure", hop, [*each.scales, 0]) for name, each in measures},
        **{name: Layout("profile", each.seconds, each.positions) for name, each in profiles},
        CHANNELS: Layout("quantities", hop, list(analysis.quantities)),
    }


def _with_mean_row(values: Floats, pool: Pool) -> Singles:
    matrix = np.empty((len(values) + 1, values.shape[1]), np.float32)
    matrix[:-1], matrix[-1] = values, pool.mean(values)
    return matrix


def series_of(frame: Frame) -> dict[str, Singles]:
    series = {
        name: _with_mean_row(np.column_stack([each.values, each.index]), frame.pool)
        for name, each in frame.measures.items()
    }
    series |= {name: _with_mean_row(each, frame.pool) for name, each in frame.profiles.items()}
    with np.errstate(over="ignore"):
        return series | {CHANNELS: frame.table.astype(np.float32)}


class Summary:
    """The low, mean and high of matrices, leaving out NaN."""

    def __init__(self, start: float, shape: tuple[int, ...]) -> None:
        self.start = self.end = start
        self._low, self._high = np.full((2, *shape), np.nan, np.float32)
        self._total, self._weight = np.zeros((2, *shape), np.float32)

    def add(
        self,
        start: float,
        span: float,
        low: Singles,
        mean: Singles,
        high: Singles,
        share: Singles | float = 1.0,
    ) -> None:
        self.end = start + span
        np.fmin(self._low, low, out=self._low)
        np.fmax(self._high, high, out=self._high)
        known = mean == mean
        np.add(self._total, span * share * mean, out=self._total, where=known)
        np.add(self._weight, span * share, out=self._weight, where=known)

    def parts(self) -> tuple[Singles, Singles, Singles, Singles]:
        mean = self._total / np.where(self._weight > 0, self._weight, np.float32("nan"))
        share = self._weight / np.float32(max(self.end - self.start, 1e-9))
        return self._low, np.clip(mean, self._low, self._high), self._high, share


class Pyramid:
    """Builds one series' levels from 1 up. A row never spans a gap that is longer than itself."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._open: dict[int, Summary] = {}

    def add(self, start: float, span: float, *parts: Singles, level: int = 1) -> None:
        if level == len(LEVEL_SECONDS):
            return
        seconds, summary = LEVEL_SECONDS[level], self._open.get(level)
        if span >= seconds and level == 1:  # the row would only be copied
            self.add(start, span, *parts, level=2)
            return
        if summary and (start + 1e-9) // seconds != (summary.start + 1e-9) // seconds:
            self._close(level)
        if level not in self._open:
            self._open[level] = Summary(start, parts[0].shape)
        self._open[level].add(start, span, *parts)

    def _close(self, level: int) -> None:
        summary = self._open.pop(level)
        start, span, parts = summary.start, summary.end - summary.start, summary.parts()
        self._emit(level, start, span, np.stack(parts, axis=1))
        self.add(start, span, *parts, level=level + 1)

    def close(self) -> None:
        for level in range(1, len(LEVEL_SECONDS)):
            if level in self._open:
                self._close(level)
