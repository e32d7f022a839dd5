"""How a stage declares what it gives. All that lies downstream reads these, and knows no names."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import mean_of_known


@dataclass(frozen=True)
class Pooling:
    label: str
    apply: Callable[[Floats], Floats]  # from frames by channels to frames; it leaves out NaN


def _strongest_quarter(values: Floats) -> Floats:
    falling = -np.sort(-values, axis=1)  # NaN comes last
    taken = np.ceil((values == values).sum(axis=1, keepdims=True) / 4)
    return mean_of_known(np.where(np.arange(values.shape[1]) < taken, falling, np.nan), 1)


MEAN = Pooling("mean of channels", lambda values: mean_of_known(values, 1))
STRONGEST_QUARTER = Pooling("strongest quarter of channels", _strongest_quarter)


@dataclass(frozen=True)
class Quantity:
    """One number for each channel in each frame."""

    name: str
    label: str
    unit: str
    range: tuple[float | None, float | None]  # None where it has no bound
    explanation: str
    pooling: Pooling = MEAN
    decimals: int = 3
    steady: float = 0.0  # a smaller change is not worth an arrow; 0 for a tenth of the value
    absent: str = ""  # why it can lack a value though the signal is good
    caveat: str = ""  # what a reader must know of this stream's values
    prominent: bool = False  # the page shows it beside the headline


@dataclass(frozen=True)
class EventType:
    name: str
    label: str
    explanation: str
    scope: Literal["whole", "channel", "both"] = "whole"  # what its events belong to
    labels: tuple[str, ...] = ()  # those that its events can have, where they are few
    prominent: bool = True  # it is rare enough to read through


@dataclass(frozen=True)
class Profile:
    """A row of numbers for each channel, in some frames."""

    name: str
    label: str
    unit: str
    axis: str
    positions: tuple[int, ...]  # along the axis; above 0
    seconds: float  # from one to the next
