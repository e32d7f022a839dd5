"""What a stage of the pipeline is, and what it is given."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, runtime_checkable

from ordwatch._arrays import Bools, Floats
from ordwatch.detect.quality import GOOD
from ordwatch.pipeline.conditioning import Conditioned
from ordwatch.pipeline.counters import FrameCounter
from ordwatch.pipeline.declarations import EventType, Profile, Quantity
from ordwatch.pipeline.features import Recipe
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.resampled import Stretch
from ordwatch.pipeline.results import Event, Job, Memory, Pool
from ordwatch.pipeline.settings import Settings

STANDARD_RATE = 125.0

Output = Event | Job | Memory


@runtime_checkable
class WindowModel(Protocol):
    """It gives one class's probability for a window of samples."""

    @property
    def positive(self) -> str: ...

    def samples_at(self, rate: float) -> int: ...

    def of_window(self, window: Floats, rate: float) -> float: ...


@runtime_checkable
class FeatureModel(Protocol):
    """It gives a number, or the probability of each of its classes, from features."""

    @property
    def target(self) -> str: ...

    @property
    def classes(self) -> list[str]: ...

    @property
    def range(self) -> list[float]: ...

    def recipe(self) -> Recipe: ...

    def predict(self, features: Floats) -> Floats: ...


Model = WindowModel | FeatureModel


@dataclass(frozen=True)
class Setup:
    settings: Settings
    fit: Fit
    montage: Montage
    counters: Mapping[str, FrameCounter]
    model: Model | None
    live: bool  # jobs run on other threads, so nothing may wait for them

    @property
    def labels(self) -> list[str]:
        return [channel.label for channel in self.montage.channels]

    @property
    def pool(self) -> Pool:
        return self.montage.pool

    @property
    def band_rate(self) -> float:
        """The rate of a batch's ``band``."""
        return STANDARD_RATE if self.settings.index.enabled else self.fit.rate

    @property
    def band_window(self) -> int:
        return self.fit.window_at(STANDARD_RATE if self.settings.index.enabled else None)


@dataclass(frozen=True)
class Batch:
    """One chunk, and the frames whose windows end in it. There may be none, or thousands."""

    signal: Conditioned  # at the source's rate
    source: Stretch  # its filtered samples, whose windows are unusable after any poor block
    band: Stretch  # at the standard rate where the index is on, else the source's usable samples
    times: Floats  # of the frames
    filled: Bools  # by frame: whether a whole window has come since the start or the last gap
    entropy: Callable[[str], Floats]  # a measure's values: frames by channels by scales
    # Stages add theirs, and may read those of earlier stages.
    quantities: dict[str, Floats] = field(default_factory=dict)  # frames by channels
    profiles: dict[str, dict[int, Floats]] = field(default_factory=dict)  # by frame's index

    def frames(self, samples: Floats) -> Iterator[tuple[int | None, Floats]]:
        """Samples at the source's rate in pieces, each with the frame that it ends, if any."""
        start = 0
        for frame, end in enumerate(self.source.ends.tolist()):
            yield frame, samples[:, start:end]
            start = end
        if start < samples.shape[1]:
            yield None, samples[:, start:]

    def usable(self, frame: int) -> Bools:
        """By channel: whether the frame's window at the source's rate holds no poor block."""
        good: Bools = self.source.reasons[frame] == GOOD
        return good


class Stage:
    """A part that gives quantities or events. It must be causal, and blind to the chunking."""

    quantities: tuple[Quantity, ...] = ()
    events: tuple[EventType, ...] = ()
    profiles: tuple[Profile, ...] = ()
    pace: tuple[str, float] | None = None  # the kind of its jobs, and the seconds between them
    delay: float | None = None  # the most seconds from an onset to its first type of event

    def __init__(self, setup: Setup) -> None:
        self.setup = setup

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return True

    def restart(self, time: float) -> None:
        """The next sample is at ``time``, and does not continue the last. It is called first."""

    def push(self, batch: Batch) -> list[Output]:
        """Put each of its quantities into the batch, and return what else it has found."""
        raise NotImplementedError

    def finish(self) -> list[Event]:
        """The signal has ended, or a gap follows: decide on the evidence at hand."""
        return []

    def recall(self, memories: Mapping[str, dict[str, Any]]) -> None:
        """Take back the contents of the memories that it gave before a restart."""


class Schedule:
    """Is due at the first time at or after each multiple of ``every`` seconds; with 0, always."""

    def __init__(self, every: float) -> None:
        self._every, self._due = every, 0.0

    def is_due(self, time: float) -> bool:
        if time + 1e-9 < self._due:
            return False
        if self._every > 1e-9:
            self._due = ((time + 1e-9) // self._every + 1) * self._every
        return True
