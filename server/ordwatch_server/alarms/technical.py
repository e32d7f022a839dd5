"""The alarms that say the monitor itself cannot be relied on."""

import time
from collections.abc import Callable, Iterator

from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.settings import Priority
from ordwatch_server.alarms.board import AlarmBoard, Condition
from ordwatch_server.live.stream import STALE_SECONDS, Stream
from ordwatch_server.store.store import Store

_HOLD_SECONDS = {"lag": 2.0, "electrodes": 2.0, "blind": 30.0, "absent": 10.0}
_LOW_DISK_SECONDS = 6 * 3600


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
        found = dict(self._conditions(streams))
        self._since = {key: self._since.get(key, now) for key in found}
        for key, condition in found.items():
            if now - self._since[key] >= _HOLD_SECONDS.get(key.split("/")[1], 0.0):
                board.set(key, condition)
        by_id = {stream.id: stream for stream in streams}
        for alarm in board.summary().alarms:
            stream = by_id.get(alarm.source or "")
            if alarm.source is None:
                ended = alarm.key not in found
            elif stream is None:  # from before a restart: nothing says that it is over
                ended = alarm.acknowledged_at is not None and now - self._started > 10
            elif not stream.monitored:
                ended = stream.declined or now - self._started > 10
            else:
                ended = (
                    alarm.kind == "technical"
                    and alarm.key not in found
                    and stream.state != "available"
                )
            if ended:
                board.set(alarm.key, None)

    def _conditions(self, streams: list[Stream]) -> Iterator[tuple[str, Condition]]:
        for stream in streams:
            self._expected.discard(stream.outlet.signal.name)
            if stream.monitored and not stream.outlet.is_markers and not stream.superseded:
                for name, priority, message in _problems(stream):
                    condition = Condition(
                        "technical", priority, stream.id, stream.outlet.signal.name, message
                    )
                    yield f"{stream.id}/{name}", condition
        for name in self._expected:
            yield (
                f"server/absent/{name}",
                Condition("technical", "medium", None, name, "Stream not found"),
            )
        storage = self._store.summary()
        if storage.fault:
            yield "server/disk", Condition("technical", "medium", None, "Disk", storage.fault)
        elif storage.seconds_left is not None and storage.seconds_left < _LOW_DISK_SECONDS:
            message = f"Room for {storage.seconds_left / 3600:.1f} more hours"
            yield "server/room", Condition("technical", "low", None, "Disk", message)
        for name, fault in self.others.items():
            if text := fault():
                yield f"server/{name}", Condition("technical", "low", None, name, text)


def _problems(stream: Stream) -> Iterator[tuple[str, Priority, str]]:
    state, frame = stream.state, stream.frame
    if stream.fault:
        yield "fault", "medium", f"Not monitored: {stream.fault}"
    elif state in ("lost", "stalled"):
        yield "lost", "medium", "Stream lost" if state == "lost" else "Stream stalled"
    elif stream.lag > STALE_SECONDS:
        yield "lag", "medium", f"Lagging {stream.lag:.0f} s behind"
    elif frame and stream.pipeline and stream.pipeline.filled == 1 and frame.frame.quality.any():
        pairs = zip(frame.channels, frame.frame.quality, strict=True)
        poor = [f"{label} {REASONS[code]}" for label, code in pairs if code]
        listed = ", ".join(poor[:4]) + (f" and {len(poor) - 4} more" if len(poor) > 4 else "")
        yield (
            "electrodes",
            "medium" if len(poor) == len(frame.channels) else "low",
            f"Electrode poor: {listed}",
        )
    if state == "live" and stream.blind_rules and stream.pipeline and stream.pipeline.filled == 1:
        yield "blind", "low", f"No value for the alarm rule {', '.join(stream.blind_rules)}"
