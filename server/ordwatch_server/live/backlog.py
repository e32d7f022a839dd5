"""What a stream has recorded, on its way from the intake to the analyser."""

import threading
from collections import deque
from typing import NamedTuple

from ordwatch._arrays import Floats
from ordwatch.signal import Chunk, Item
from ordwatch_server.alarms.vitals import STALE_SECONDS

_MOST_VALUES = 1 << 25


class Passage(NamedTuple):
    item: Item | None  # None where a connection has ended
    time: float  # where the recording had come to before it
    samples: int
    born: Floats | None = None  # on the Clock, for each sample of a chunk


def _size(passage: Passage) -> int:
    return 100 + (passage.item.samples.size if isinstance(passage.item, Chunk) else 0)


class Backlog:
    """The intake never waits. If the analyser falls too far behind, it skips the oldest samples."""

    def __init__(self) -> None:
        self._passages: deque[Passage] = deque()
        self._changed, self._values = threading.Condition(), 0

    def __len__(self) -> int:
        return len(self._passages)

    def is_behind(self, now: float) -> bool:
        """Whether samples wait that are no longer current."""
        with self._changed:
            born = next((each.born for each in self._passages if each.born is not None), None)
        return born is not None and now - float(born[-1]) > STALE_SECONDS

    def put(self, passage: Passage) -> None:
        with self._changed:
            if self._values > _MOST_VALUES:
                rest = [each for each in self._passages if not isinstance(each.item, Chunk)]
                self._passages = deque(rest[-10_000:])
                self._values = sum(map(_size, self._passages))
            self._passages.append(passage)
            self._values += _size(passage)
            self._changed.notify()

    def get(self, timeout: float) -> Passage | None:
        with self._changed:
            if not (self._passages or (timeout and self._changed.wait(timeout))):
                return None
            self._values -= _size(self._passages[0])
            return self._passages.popleft()
