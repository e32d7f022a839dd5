"""What a detector is, and what it reports."""

from typing import NamedTuple, Protocol

from ordwatch._arrays import Floats


class Detection(NamedTuple):
    """Positions count the samples since the detector was made."""

    seen: int  # how many samples the decision took
    channel: int | None  # None for the whole recording
    onset: float
    score: float


class Detector(Protocol):
    def push(self, samples: Floats) -> list[Detection]: ...
