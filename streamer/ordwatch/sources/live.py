"""What live monitoring asks of a source of chunks. LSL is one such source."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Protocol

from ordwatch._arrays import Floats
from ordwatch.signal import Signal

_MARKER_TYPES = ("marker", "markers", "event", "events", "annotations")
# What pylsl makes up for an outlet without a source id. It differs in each run of the sender.
_MADE_UP_ID = re.compile(r"-?\d{16,19}")
# Added to a signal's source id, it names markers that belong to that signal alone.
OWN_MARKERS = "/markers"
OWN_RESULTS = "ordwatch-out-"  # begins the source ids of OrdWatch's own output


def carries_markers(sample_format: str, rate: float, kind: str) -> bool:
    return sample_format == "string" or not rate > 0 or kind.lower() in _MARKER_TYPES


def marker_text(sample: Iterable[Any]) -> str:
    """A marker stream's sample, of bytes or numbers."""
    return ", ".join(map(_as_text, sample))


def _as_text(value: Any) -> str:
    if not isinstance(value, bytes):
        return str(value).removesuffix(".0")
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


@dataclass(frozen=True)
class Outlet:
    """One run of a sender."""

    uid: str
    source_id: str
    host: str
    format: str
    signal: Signal
    described: bool = True  # False where the sender gave no description, so labels are made up
    speed: float = 1.0  # of a replay that says so: seconds of signal in a second
    handle: Any = field(default=None, compare=False)  # the source's own

    @property
    def is_markers(self) -> bool:
        return carries_markers(self.format, self.signal.rate, self.signal.kind)

    @property
    def device(self) -> tuple[str, str, str, str]:
        """What stays the same when a sender restarts."""
        source_id = "" if _MADE_UP_ID.fullmatch(self.source_id) else self.source_id
        return self.signal.name, self.signal.kind, source_id, self.host

    def marks(self, other: "Outlet") -> bool:
        """Whether this outlet's markers can apply to the other's signal."""
        owner = self.source_id.removesuffix(OWN_MARKERS)
        return owner in (self.source_id, other.source_id)


class OutletLostError(Exception):
    """The outlet is gone, or does not answer."""

    def __init__(self, unread: int = 0) -> None:
        self.unread = unread  # samples that had arrived, and went with it


class Connection(Protocol):
    """To one outlet. One thread uses it, and every call returns promptly."""

    def pull(self, timeout: float) -> tuple[Any, Floats]:
        """What has arrived, as samples by channels in the sender's format, and its stamps."""

    def pull_markers(self, timeout: float) -> list[tuple[float, str]]: ...

    def shift(self) -> float | None:
        """What puts a stamp on the Clock, if the sender stamps with its machine's own clock."""

    def clock_offset(self) -> float | None:
        """The same for the source's clock on this machine, as XDF has it. None until measured."""


class Publisher(Protocol):
    def send(self, values: Any, age: float) -> None:
        """One sample, of numbers or of text, from so many seconds ago."""


class Source(Protocol):
    def outlets(self) -> list[Outlet]:
        """Those that are there now."""

    def look_afresh(self) -> None:
        """Forget where the outlets were, since one that is listed cannot be reached."""

    def connect(self, outlet: Outlet) -> Connection:
        """Raises OutletLostError, or InputError for an outlet that can never be read."""

    def publish(
        self, name: str, kind: str, source_id: str, labels: list[str], rate: float
    ) -> Publisher:
        """With a rate of 0 it sends text."""
