"""The one state of all alarms, which every viewer sees and a restart keeps."""

import logging
import sqlite3
import threading
import uuid
from collections import deque
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from ordwatch.pipeline.sections import Priority
from ordwatch.sources.clock import Clock
from ordwatch_server.messages.service import PRIORITIES, Alarm, Alarms, AlarmStep, LoggedStep
from ordwatch_server.store.store import Store

log = logging.getLogger(__name__)

LONGEST_PAUSE = 600.0
_STEPS_IN_MEMORY = 1000

Kind = Literal["signal", "technical"]
StepName = Literal["raised", "cleared", "acknowledged", "paused", "resumed"]


class Condition(NamedTuple):
    kind: Kind
    priority: Priority
    source: str | None
    source_name: str
    message: str
    channels: tuple[str, ...] = ()


def urgency(alarm: Alarm) -> tuple[bool, int, float]:
    """Sorts the most urgent first."""
    return alarm.acknowledged_at is not None, PRIORITIES.index(alarm.priority), -alarm.raised_at


class AlarmBoard:
    """An alarm lasts while its condition holds. A high one also lasts until it is acknowledged.

    It lives in memory, and only queues its writes, so it works while the disk does not.
    """

    def __init__(self, store: Store, clock: Clock) -> None:
        self._store, self._clock, self._lock = store, clock, threading.Lock()
        self._alarms = {each["key"]: Alarm(**each) for each in store.state.get("alarms", [])}
        self._paused_until: float = store.state.get("paused_until", 0.0)
        self._recent: deque[LoggedStep] = deque(maxlen=_STEPS_IN_MEMORY)
        self.listeners: list[Callable[[LoggedStep], None]] = []
        try:
            [(stored,)] = store.database.rows("SELECT coalesce(max(seq), 0) FROM alarm_steps")
        except sqlite3.Error:  # the clock gives a number that no stored step has
            stored = round(1000 * clock.unix())
        self.last_seq: int = stored
        self._saved_seq = self.last_seq

    def summary(self) -> Alarms:
        with self._lock:
            paused_for = min(LONGEST_PAUSE, max(0.0, self._paused_until - self._clock.unix()))
            return Alarms(alarms=sorted(self._alarms.values(), key=urgency), paused_for=paused_for)

    def get(self, key: str) -> Alarm | None:
        return self._alarms.get(key)

    def conditions(self, prefix: str) -> dict[str, Condition]:
        """Those that hold, by the rest of their keys."""
        with self._lock:
            return {
                key.removeprefix(prefix): _condition_of(alarm)
                for key, alarm in self._alarms.items()
                if alarm.active and key.startswith(prefix)
            }

    def set(self, key: str, condition: Condition | None) -> None:
        """Say whether a condition holds now. It may be said any number of times."""
        with self._lock:
            self._set(key, condition)
            self._save()

    def match(
        self, prefix: str, conditions: Mapping[str, Condition], kind: Kind | None = None
    ) -> None:
        """These hold, and no others of this kind whose keys begin with ``prefix``."""
        with self._lock:
            for key, alarm in list(self._alarms.items()):
                is_covered = key.startswith(prefix) and kind in (None, alarm.kind)
                if is_covered and key.removeprefix(prefix) not in conditions:
                    self._set(key, None)
            for key, condition in conditions.items():
                self._set(prefix + key, condition)
            self._save()

    def _set(self, key: str, condition: Condition | None) -> None:
        alarm = self._alarms.get(key)
        if condition is None:
            if alarm and alarm.active:
                self._step("cleared", alarm.model_copy(update={"active": False}))
        elif alarm and alarm.active and not _is_news(alarm, condition):
            if condition != _condition_of(alarm):
                self._alarms[key] = alarm.model_copy(update=condition._asdict())
        else:
            now = self._clock.unix()
            fields = {"id": uuid.uuid4().hex, "key": key, "raised_at": now, "active": True}
            self._step("raised", Alarm.model_validate(fields | condition._asdict()))
            if condition.priority == "high":
                self._end_pause("a new high alarm")

    def acknowledge(self, alarm_id: str, by: str) -> Alarm | None:
        """The alarm, or None if there is none with this id any more. It waits for a sound disk."""
        with self._lock:
            alarm = next((each for each in self._alarms.values() if each.id == alarm_id), None)
            if alarm and alarm.acknowledged_at is None:
                alarm = alarm.model_copy(update={"acknowledged_at": self._clock.unix()})
                self._step("acknowledged", alarm, by)
                self._save()
        if alarm:
            self._store.wait_until_written()
        return alarm

    def wait_until_stored(self) -> None:
        self._store.wait_until_written()

    def pause(self, seconds: float, by: str) -> None:
        with self._lock:
            self._pause(seconds, f"{seconds:g} s, by {by}" if seconds else by)

    def end_pause(self, cause: str) -> None:
        with self._lock:
            self._end_pause(cause)

    def _end_pause(self, cause: str) -> None:
        if self._paused_until > self._clock.unix():
            self._pause(0, cause)

    def expire_pause(self) -> None:
        with self._lock:
            left = self._paused_until - self._clock.unix()
            if self._paused_until and not 0 < left <= LONGEST_PAUSE:
                self._pause(0, "its time ran out")

    def _pause(self, seconds: float, note: str) -> None:
        self._paused_until = self._clock.unix() + seconds if seconds else 0.0
        self._store.remember("paused_until", self._paused_until)
        self._announce("paused" if seconds else "resumed", None, note)

    def _step(self, step: StepName, alarm: Alarm, note: str | None = None) -> None:
        self._alarms[alarm.key] = alarm
        if not (alarm.active or (alarm.priority == "high" and alarm.acknowledged_at is None)):
            del self._alarms[alarm.key]
        self._announce(step, alarm, note)

    def _save(self) -> None:
        if self._saved_seq != self.last_seq:
            self._saved_seq = self.last_seq
            self._store.remember("alarms", [each.model_dump() for each in self._alarms.values()])

    def _announce(self, name: StepName, alarm: Alarm | None, note: str | None) -> None:
        self.last_seq += 1
        step = LoggedStep(
            seq=self.last_seq, time=self._clock.unix(), step=name, alarm=alarm, note=note
        )
        about = f"{alarm.priority} {alarm.source_name!r} {alarm.message!r}" if alarm else "sound"
        log.info("Alarm %s: %s%s", name, about, f" ({note})" if note else "")
        self._recent.append(step)
        row = step.seq, step.model_dump_json(exclude={"seq"})
        self._store.write("INSERT OR IGNORE INTO alarm_steps VALUES (?, ?)", row)
        for listener in self.listeners:
            listener(step)

    def history(
        self, limit: int, after: int | None = None, before: int | None = None
    ) -> list[LoggedStep]:
        """The first ``limit`` steps after one, or else the last. Oldest first.

        The latest come from memory, so alarms are delivered while the disk fails.
        """
        with self._lock:
            recent, first = list(self._recent), self.last_seq + 1 - len(self._recent)
        low, high = after or 0, 1 << 62 if before is None else before
        steps = self._stored(limit, low, min(high, first), after is None) if low + 1 < first else []
        steps += [step for step in recent if low < step.seq < high]
        return steps[-limit:] if after is None else steps[:limit]

    def _stored(self, limit: int, after: int, before: int, latest: bool) -> list[LoggedStep]:
        query = f"""SELECT seq, step FROM alarm_steps WHERE seq > ? AND seq < ?
            ORDER BY seq {"DESC" if latest else ""} LIMIT ?"""
        try:
            rows = self._store.database.rows(query, after, before, limit)
        except sqlite3.Error:  # the store has an alarm of its own
            return []
        return [
            LoggedStep(seq=seq, **dict(AlarmStep.model_validate_json(text)))
            for seq, text in sorted(rows)
        ]


def _condition_of(alarm: Alarm) -> Condition:
    return Condition(*(getattr(alarm, name) for name in Condition._fields))


def _is_news(alarm: Alarm, condition: Condition) -> bool:
    """Another priority, or a channel that the alarm did not name, must be heard afresh."""
    return alarm.priority != condition.priority or not {*condition.channels} <= {*alarm.channels}
