"""The one state of all alarms, which every viewer sees and a restart keeps."""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from ordwatch.pipeline.settings import Priority
from ordwatch_server.messages.service import PRIORITIES, Alarm, Alarms, AlarmStep, LoggedStep
from ordwatch_server.store.store import Store

log = logging.getLogger(__name__)

LONGEST_PAUSE = 600.0


class Condition(NamedTuple):
    kind: Literal["signal", "technical"]
    priority: Priority
    source: str | None
    source_name: str
    message: str


def urgency(alarm: Alarm) -> tuple[bool, int, float]:
    """Sorts the most urgent first."""
    return alarm.acknowledged_at is not None, PRIORITIES.index(alarm.priority), -alarm.raised_at


class AlarmBoard:
    """An alarm lasts while its condition holds. A high one also lasts until it is acknowledged."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._lock = threading.Lock()
        self._alarms = {each["key"]: Alarm(**each) for each in store.state.get("alarms", [])}
        self._paused_until: float = store.state.get("paused_until", 0.0)
        self.listeners: list[Callable[[AlarmStep], None]] = []

    def summary(self) -> Alarms:
        with self._lock:
            paused_for = min(LONGEST_PAUSE, max(0.0, self._paused_until - time.time()))
            return Alarms(alarms=sorted(self._alarms.values(), key=urgency), paused_for=paused_for)

    def get(self, key: str) -> Alarm | None:
        return self._alarms.get(key)

    def set(self, key: str, condition: Condition | None) -> None:
        """Say whether a condition holds now. It may be said any number of times."""
        with self._lock:
            alarm = self._alarms.get(key)
            if condition is None:
                if alarm and alarm.active:
                    self._step("cleared", alarm.model_copy(update={"active": False}))
            elif alarm and alarm.active and alarm.priority == condition.priority:
                self._alarms[key] = alarm.model_copy(update={"message": condition.message})
            else:
                fields = {
                    "id": uuid.uuid4().hex,
                    "key": key,
                    "raised_at": time.time(),
                    "active": True,
                }
                self._step("raised", Alarm.model_validate(fields | condition._asdict()))
                if self._paused_until > time.time() and condition.priority == "high":
                    self._pause(0, "a new high alarm")

    def clear_others(self, prefix: str, kept: Iterable[str]) -> None:
        for key in {key for key in list(self._alarms) if key.startswith(prefix)} - set(kept):
            self.set(key, None)

    def acknowledge(self, alarm_id: str, by: str) -> Alarm | None:
        """The alarm, or None if there is none with this id any more."""
        with self._lock:
            alarm = next((each for each in self._alarms.values() if each.id == alarm_id), None)
            if alarm and alarm.acknowledged_at is None:
                alarm = alarm.model_copy(update={"acknowledged_at": time.time()})
                self._step("acknowledged", alarm, by)
            return alarm

    def pause(self, seconds: float, by: str) -> None:
        with self._lock:
            self._pause(seconds, f"{seconds:g} s, by {by}" if seconds else by)

    def expire_pause(self) -> None:
        with self._lock:
            if self._paused_until and not 0 < self._paused_until - time.time() <= LONGEST_PAUSE:
                self._pause(0, "its time ran out")

    def _pause(self, seconds: float, note: str) -> None:
        self._paused_until = time.time() + seconds if seconds else 0.0
        self._store.remember("paused_until", self._paused_until)
        self._announce(
            AlarmStep(
                time=time.time(), step="paused" if seconds else "resumed", alarm=None, note=note
            )
        )

    def _step(
        self,
        step: Literal["raised", "cleared", "acknowledged"],
        alarm: Alarm,
        note: str | None = None,
    ) -> None:
        self._alarms[alarm.key] = alarm
        if not (alarm.active or (alarm.priority == "high" and alarm.acknowledged_at is None)):
            del self._alarms[alarm.key]
        self._store.remember("alarms", [each.model_dump() for each in self._alarms.values()])
        self._announce(AlarmStep(time=time.time(), step=step, alarm=alarm, note=note))

    def _announce(self, step: AlarmStep) -> None:
        alarm = step.alarm
        about = f"{alarm.priority} {alarm.source_name!r} {alarm.message!r}" if alarm else "sound"
        log.info("Alarm %s: %s%s", step.step, about, f" ({step.note})" if step.note else "")
        self._store.write("INSERT INTO alarm_steps (step) VALUES (?)", (step.model_dump_json(),))
        for listener in self.listeners:
            listener(step)

    def history(
        self, limit: int, after: int | None = None, before: int | None = None
    ) -> list[LoggedStep]:
        """The first ``limit`` steps after one, or else the last. Oldest first."""
        rows = self._store.database.rows(
            f"""SELECT seq, step FROM alarm_steps WHERE seq > ? AND seq < ?
            ORDER BY seq {"DESC" if after is None else ""} LIMIT ?""",
            after or 0,
            1 << 62 if before is None else before,
            limit,
        )
        return [
            LoggedStep(seq=seq, **dict(AlarmStep.model_validate_json(text)))
            for seq, text in sorted(rows)
        ]
