"""A stream's recent events, in memory."""

import itertools
import threading
from collections import deque

from ordwatch.pipeline.results import Event
from ordwatch_server.models.streams import EventMessage

_KEPT = 10_000  # of each type, so that spikes cannot push out the gaps; the store has all


class EventLog:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_type: dict[str, deque[tuple[int, Event]]] = {}
        self._last_id = 0

    def add(self, event: Event) -> EventMessage:
        with self._lock:
            self._last_id += 1
            entry = self._last_id, event
            self._by_type.setdefault(event.trial_type, deque(maxlen=_KEPT)).append(entry)
        return _message(*entry)

    def page(
        self, limit: int, after: int | None, before: int | None, trial_types: list[str]
    ) -> list[EventMessage]:
        """The first ``limit`` events after an id, or else the last. Oldest first."""
        with self._lock:
            logs = [list(self._by_type.get(kind, ())) for kind in set(trial_types or self._by_type)]
        entries = sorted(
            entry
            for entry in itertools.chain(*logs)
            if (after is None or entry[0] > after) and (before is None or entry[0] < before)
        )
        return list(
            itertools.starmap(_message, entries[-limit:] if after is None else entries[:limit])
        )


def _message(number: int, event: Event) -> EventMessage:
    return EventMessage(id=number, **vars(event))
