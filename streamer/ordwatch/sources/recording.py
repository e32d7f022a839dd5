"""A signal that can be read from its start, as fast as the reader likes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from ordwatch.signal import Item, Signal

VALUES_PER_PIECE = 1 << 19  # what a reader holds in memory at a time


@dataclass(frozen=True)
class Recording:
    signal: Signal
    samples: int | None  # may be an estimate; None when it never ends
    items: Callable[[], Iterator[Item]]
    notes: list[str] = field(default_factory=list)  # for the user; reading may add more
    has_markers: bool = False
