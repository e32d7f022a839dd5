"""The alarms that say the monitor itself cannot be relied on."""

import time
from collections.abc import Callable, Iterator

from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.settings import Priority
from ordwatch_server.alarms.board import AlarmBoard, Condition
from ordwatch_server.live.stream import STALE_SECONDS, Stream
from ordwatch_server.messages.service import Alarm
from ordwatch_server.store.store import Store

_ABSENT_SECONDS, _LOW_DISK_SECONDS = 10.0, 6 * 3600


class TechnicalWatch:
    """Call :meth:`check` a few times a second."""

    def __init__(self, board: AlarmBoard, store: Store, expected: list[str]) -> None:
        self._board, self._store = board, store
        self._expected = set(expected)  # names of the streams asked for, until each is seen
        self._started = time.monotonic()
        self._since: dict[str, float] = {}
        self.others: dict[str, Callable[[], str | None]] = {}  # more faults, by name

    def check(self, streams: list[Stream]) -> None:
        now, board = time.monotonic(), self._board
        board.expire_pause()
        found = {key: (condition, hold) for key, condition, hold in self._conditions(streams)}
        self._since = {key: self._since.get(key, now) for key in found}
        for key, (condition, hold) in found.items():
            if now - self._since[key] >= hold:
                board.set(key, condition)
        by_id = {stream.id: stream for stream in streams}
        for alarm in board.summary().alarms:
            if alarm.key not in found and self._is_over(alarm, by_id.get(alarm.source or "")):
                board.set(alarm.key, None)

    def _is_over(self, alarm: Alarm, stream: Stream | None) -> bool:
        """An alarm from before a restart stands until something says that it is over."""
        settled = time.monotonic() - self._started > _ABSENT_SECONDS
        if stream is None:
            return alarm.source is None or (settled and alarm.acknowledged_at is not None)
        if not stream.monitored:
            return stream.declined or settled
        return stream.superseded or (alarm.kind == "technical" and stream.state != "available")

    def _conditions(self, streams: list[Stream]) -> Iterator[tuple[str, Condition, float]]:
        """Each with its key, and the seconds for which it must hold."""
        for stream in streams:
            name = stream.outlet.signal.name
            self._expected.discard(name)
            if stream.monitored and not stream.outlet.is_markers and not stream.superseded:
                for cause, priority, message, hold in _problems(stream):
                    condition = Condition("technical", priority, stream.id, name, message)
                    yield f"{stream.id}/{cause}", condition, hold
        for name in self._expected:
            condition = Condition("technical", "medium", None, name, "Stream not found")
            yield f"server/absent/{name}", condition, _ABSENT_SECONDS
        storage = self._store.summary()
        if storage.fault:
            yield "server/disk", Condition("technical", "medium", None, "Disk", storage.fault), 0
        elif storage.seconds_left is not None and storage.seconds_left < _LOW_DISK_SECONDS:
            message = f"Room for {storage.seconds_left / 3600:.1f} more hours"
            yield "server/room", Condition("technical", "low", None, "Disk", message), 0
        for name, fault in self.others.items():
            if text := fault():
                yield f"server/{name}", Condition("technical", "low", None, name, text), 0


def _problems(stream: Stream) -> Iterator[tuple[str, Priority, str, float]]:
    state, latest = stream.state, stream.frame
    if stream.fault:
        yield "fault", "medium", f"Not monitored: {stream.fault}", 0
    elif state != "live":
        if state != "available":
            yield "lost", "medium", f"Stream {state}", 0
    elif stream.lag > STALE_SECONDS:
        yield "lag", "medium", f"Lagging {stream.lag:.0f} s behind", 2
    elif stream.progress.filled < 1:
        hold = 2 * stream.settings.window + 5
        yield "unfilled", "medium", "Too many gaps: the window does not fill", hold
    elif latest:
        pairs = zip(latest.channels, latest.frame.lasting_quality, strict=True)
        if poor := [f"{label} {REASONS[code]}" for label, code in pairs if code]:
            listed = ", ".join(poor[:4]) + (f" and {len(poor) - 4} more" if poor[4:] else "")
            priority: Priority = "medium" if len(poor) == len(latest.channels) else "low"
            yield "electrodes", priority, f"Electrode poor: {listed}", 2
        if stream.blind_rules:
            yield "blind", "low", f"No value for the alarm rule {', '.join(stream.blind_rules)}", 30
