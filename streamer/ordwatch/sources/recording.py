"""A signal that can be read from its start, as fast as the reader likes."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ordwatch.channels.identify import kind_of
from ordwatch.signal import Channel, Chunk, Item, Signal

VALUES_PER_PIECE = 1 << 19  # what a reader holds in memory at a time
UNREAD = "Not taken as channels"  # begins the note that lists them


class Unread(NamedTuple):
    """A column or a signal of a file that is no channel of its recording."""

    label: str
    reason: str


@dataclass(frozen=True)
class Recording:
    signal: Signal
    samples: int | None  # may be an estimate; None when it never ends
    items: Callable[[], Iterator[Item]]
    notes: list[str] = field(default_factory=list)  # for the user; reading may add more
    has_markers: bool = False
    format: str = ""
    started: float | None = None  # Unix time, where the file states it
    unread: tuple[Unread, ...] = ()
    epoch: float | None = None  # the seconds in each, if it is made of epochs with breaks between


class Wanted(NamedTuple):
    """What the user has asked of a file."""

    rate: float | None = None
    stream: str | None = None  # the name of a stream or of a variable
    kind: str = "eeg"  # that of the preset
    labels: Collection[str] = ()  # in lower case: columns to read, whatever they seem to be

    def fitness(self, channels: Collection[Channel]) -> int:
        """For choosing among a file's signals: the preset's kind, then one that might be."""
        kinds = {kind_of(channel) for channel in channels}
        return 2 if self.kind in kinds else int("unknown" in kinds)


def first_seconds(recording: Recording, seconds: float) -> Recording:
    """Read once, and kept in memory."""
    items, wanted = [], seconds * recording.signal.rate
    for item in recording.items():
        items.append(item)
        if (wanted := wanted - (len(item) if isinstance(item, Chunk) else 0)) <= 0:
            break
    return replace(recording, items=items.__iter__)


def add_note(notes: list[str], note: str) -> None:
    """Once, however often the file is read."""
    if note not in notes:
        notes.append(note)
