"""What the pipeline gives. Times are seconds from the start, gaps included."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Codes, Floats, Ints

WHOLE_RECORDING = "n/a"


def mean_of_known(values: Floats, axis: int = 0) -> Floats:
    """The mean of the values that are not NaN; NaN where there are none."""
    known = values == values
    counts = known.sum(axis)
    mean: Floats = np.where(known, values, 0.0).sum(axis) / np.where(counts, counts, np.nan)
    return mean


@dataclass(frozen=True)
class Pool:
    """The channels that go into pooled values and whole-recording events."""

    rows: slice | Ints
    count: int

    @classmethod
    def of(cls, is_pooled: Sequence[bool]) -> "Pool":
        return cls(slice(None) if all(is_pooled) else np.flatnonzero(is_pooled), sum(is_pooled))

    def mean(self, values: Floats) -> Floats:
        """Along the first axis, which is of all the channels."""
        return mean_of_known(values[self.rows])

    def with_means(self, values: Floats) -> Floats:
        """From frames by channels by scales, the tables of :class:`Values`."""
        frames, channels, scales = values.shape
        table = np.empty((frames, channels + 1, scales + 1))
        table[:, :-1, :-1], table[:, :-1, -1] = values, values.sum(axis=2) / scales
        table[:, -1] = mean_of_known(np.ascontiguousarray(table[:, :-1][:, self.rows]), 1)
        return table

    def pick(self, labels: list[str]) -> list[str]:
        return labels if isinstance(self.rows, slice) else [labels[row] for row in self.rows]


@dataclass(frozen=True)
class Values:
    scales: tuple[int, ...]
    table: Floats  # the channels and then their pool, by the scales and then their mean

    @property
    def values(self) -> Floats:
        """Channels by scales; NaN where undefined."""
        return self.table[:-1, :-1]

    @property
    def index(self) -> Floats:
        """Each channel's mean over scales."""
        return self.table[:-1, -1]


class Reading(NamedTuple):
    """A quantity in one frame. NaN is undefined."""

    value: float  # pooled
    values: Floats  # by channel


@dataclass(frozen=True)
class Frame:
    """Every measure and quantity of one window."""

    time: float  # the window's end
    sample: int  # samples taken in up to then
    measures: dict[str, Values]
    quality: Codes  # by channel: an index into quality.REASONS
    lasting_quality: Codes  # the same, but good where enough of the window is left to use
    names: tuple[str, ...]  # of the quantities
    table: Floats  # the channels and then their pool, by quantities
    pool: Pool
    profiles: dict[str, Floats] = field(default_factory=dict)  # channels by positions

    @property
    def quantities(self) -> dict[str, Reading]:
        return {name: self.reading(name) for name in self.names}

    @property
    def poor(self) -> int:
        """How many of the pooled channels are lastingly unusable."""
        return int(np.count_nonzero(self.lasting_quality[self.pool.rows]))

    def reading(self, name: str) -> Reading:
        """All NaN for a quantity that is not being measured."""
        if name not in self.names:
            return Reading(np.nan, np.full(len(self.quality), np.nan))
        column = self.table[:, self.names.index(name)]
        return Reading(float(column[-1]), column[:-1])


@dataclass(frozen=True)
class Event:
    onset: float
    duration: float | None
    trial_type: str
    channel: str
    score: float | None
    detected_at: float
    label: str | None = None


@dataclass(frozen=True)
class Trace:
    """A stretch of the analysed channels, before and after filtering."""

    time: float  # of its first sample
    raw: Floats
    filtered: Floats


@dataclass(frozen=True)
class MeasureUncertainty:
    """Channels by scales. Bias, variance and bound exist for plain Shannon PE only."""

    scales: list[int]
    estimate: Floats
    low: Floats
    high: Floats
    bias: Floats
    variance: Floats
    cramer_rao: Floats
    histogram: Floats | None  # with a last axis of patterns


@dataclass(frozen=True)
class Uncertainty:
    time: float
    level: float
    channels: list[str]
    measures: dict[str, MeasureUncertainty]


@dataclass(frozen=True)
class PairCoupling:
    """By scale."""

    channels: list[str]
    value: Floats
    unmatched: Floats
    p: Floats
    surrogate_low: Floats
    surrogate_high: Floats


@dataclass(frozen=True)
class Coupling:
    time: float
    scales: list[int]
    pairs: list[PairCoupling]


@dataclass(frozen=True)
class ModelAnswer:
    time: float
    positive: str
    probability: float


Finding = Uncertainty | Coupling | ModelAnswer


@dataclass(frozen=True)
class Job:
    """Slow work on a copy of the signal. Any thread may run it."""

    kind: str
    time: float
    run: Callable[[], Finding]


@dataclass(frozen=True)
class Memory:
    """What a stage has learnt of the subject, as JSON, for it to recall after a restart."""

    name: str
    time: float
    content: dict[str, Any]


Result = Frame | Event | Trace | Job | Memory
