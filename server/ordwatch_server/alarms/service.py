"""The technical alarms of the service itself: its disk, and the ways that alarms go out."""

from collections.abc import Callable, Iterable

from ordwatch_server.alarms.board import AlarmBoard, Condition
from ordwatch_server.alarms.supervisor import ABSENT_SECONDS
from ordwatch_server.store.store import Store

SERVICE = "server/"
_LOW_DISK_SECONDS = 6 * 3600


class ServiceWatch:
    def __init__(
        self, board: AlarmBoard, store: Store, expected: Iterable[str], now: float
    ) -> None:
        self._board, self._store, self._started = board, store, now
        self._expected = set(expected)  # names of the streams asked for, until each is seen
        self.others: dict[str, Callable[[], str | None]] = {}  # more faults, by name

    def check(self, now: float, names: Iterable[str]) -> None:
        """``names`` are those of the streams that are listed."""
        self._expected -= set(names)
        standing, found = self._board.conditions(SERVICE), {}
        for name in self._expected:
            if now - self._started >= ABSENT_SECONDS or f"absent/{name}" in standing:
                condition = Condition("technical", "medium", None, name, "Stream not found")
                found[f"absent/{name}"] = condition
        storage = self._store.summary()
        if storage.fault:
            found["disk"] = Condition("technical", "medium", None, "Disk", storage.fault)
        elif storage.seconds_left is not None and storage.seconds_left < _LOW_DISK_SECONDS:
            message = f"Room for {storage.seconds_left / 3600:.1f} more hours"
            found["room"] = Condition("technical", "low", None, "Disk", message)
        for name, fault in self.others.items():
            if text := fault():
                found[name] = Condition("technical", "low", None, name, text)
        self._board.match(SERVICE, found)
