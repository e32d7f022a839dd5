"""What the pipeline gives. Times are seconds from the start, gaps included."""

from dataclasses import dataclass
from typing import NamedTuple

from ordwatch._arrays import Floats

WHOLE_RECORDING = "n/a"


class Values(NamedTuple):
    scales: tuple[int, ...]
    values: Floats  # channels by scales; NaN where undefined


@dataclass(frozen=True)
class Frame:
    """Every measure of one window."""

    time: float  # the window's end
    sample: int  # samples taken in up to then
    measures: dict[str, Values]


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
    """A stretch of the signal, before and after filtering."""

    time: float  # of its first sample
    raw: Floats
    filtered: Floats


Result = Frame | Event | Trace
