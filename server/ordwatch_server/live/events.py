"""A stream's recent events, in memory."""

import itertools
import marshal
import threading
from collections import deque

from ordwatch.pipeline.results import Event
from ordwatch_server.messages.streams import EventMessage

_KEPT = 10_000  # of each type, so that spikes cannot push out the gaps; the store has all
_ID_BYTES = 8


class EventLog:
    """An entry is its id and then its fields, as bytes: a third of the memory of an object."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_type: dict[str, deque[bytes]] = {}
        self._last_id = 0

    def add(self, event: Event) -> EventMessage:
        with self._lock:
            self._last_id += 1
            message = EventMessage(id=self._last_id, **vars(event))
            fields = marshal.dumps(tuple(getattr(message, name) for name in vars(event)))
            entries = self._by_type.setdefault(event.trial_type, deque(maxlen=_KEPT))
            entries.append(message.id.to_bytes(_ID_BYTES) + fields)
        return message

    def page(
        self, limit: int, after: int | None, before: int | None, trial_types: list[str]
    ) -> list[EventMessage]:
        """The first ``limit`` events after an id, or else the last. Oldest first."""
        with self._lock:
            logs = [list(self._by_type.get(kind, ())) for kind in set(trial_types or self._by_type)]
        entries = [
            entry
            for entry in sorted(itertools.chain(*logs))
            if (after is None or _id(entry) > after) and (before is None or _id(entry) < before)
        ]
        return list(map(_message, entries[-limit:] if after is None else entries[:limit]))


def _id(entry: bytes) -> int:
    return int.from_bytes(entry[:_ID_BYTES])


def _message(entry: bytes) -> EventMessage:
    return EventMessage(id=_id(entry), **vars(Event(*marshal.loads(entry[_ID_BYTES:]))))
