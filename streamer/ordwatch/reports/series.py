"""Frames as matrices over time, and how stretches of them are merged with the extremes kept.

A series has a row per channel, and a last row for the channels pooled. A measure's columns are its
scales and then 0, for the mean over scales. A profile has its positions, and ``channels`` has the
names of the quantities.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Frame, Pool
from ordwatch.reports.description import Analysis

CHANNELS = "channels"
MEAN = "mean"  # stands for the pooled row where channels are named

Singles = NDArray[np.float32]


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
    series = {name: each.table.astype(np.float32) for name, each in frame.measures.items()}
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


class Reduced(NamedTuple):
    """Points without data are left out. The matrices are points by channels by columns."""

    time: Floats  # where each point starts
    span: Floats
    low: Floats
    mean: Floats
    high: Floats
    known: Floats  # seconds that had a value

    @classmethod
    def of(cls, time: Floats, span: Floats, values: Floats) -> "Reduced":
        """Of single values."""
        return cls(time, span, values, values, values, (values == values) * span[:, None, None])


def reduce_rows(rows: Reduced, start: float, width: float) -> Reduced:
    """Merge the rows whose middles fall into one stretch of ``width`` seconds."""
    if not len(rows.time):
        return rows
    buckets = np.maximum(rows.time + rows.span / 2 - start, 0) // width
    firsts = np.flatnonzero(np.diff(buckets, prepend=-1))
    ends = np.maximum.reduceat(rows.time + rows.span, firsts)
    weights = np.isfinite(rows.mean) * rows.known
    totals, weight = (
        np.add.reduceat(x, firsts) for x in (np.nan_to_num(rows.mean) * weights, weights)
    )
    low, high = np.fmin.reduceat(rows.low, firsts), np.fmax.reduceat(rows.high, firsts)
    mean = np.clip(totals / np.where(weight > 0, weight, np.nan), low, high)
    return Reduced(rows.time[firsts], ends - rows.time[firsts], low, mean, high, weight)


def in_turn(parts: list[Reduced]) -> Reduced:
    return Reduced(*map(np.concatenate, zip(*parts, strict=True)))
