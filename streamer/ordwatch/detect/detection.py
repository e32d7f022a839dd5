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
    delay: int  # the most samples from an onset to its detection

    def push(self, samples: Floats, raw: Floats) -> list[Detection]:
        """``samples`` is filtered, and NaN where it is unusable. ``raw`` is as it came."""

    def finish(self) -> list[Detection]:
        """What was still undecided when the samples ended. No more may be pushed."""
