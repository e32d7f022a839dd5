"""What a ward knows of its beds. A bed is live by the ward's own clock, and by nothing else."""

import math
import threading
import time
from dataclasses import dataclass

from ordwatch_server.alarms.board import AlarmBoard, Condition, urgency
from ordwatch_server.live.broadcast import Broadcast, Text
from ordwatch_server.messages.service import TREND_STEP, Alarm, Glance, Headline
from ordwatch_server.messages.ward import Bed, Heartbeat
from ordwatch_server.store.store import Store
from ordwatch_server.ward.link import bed_id

STALE_SECONDS = 5.0
MOST_BEDS = 10_000


@dataclass
class _Sender:
    beat: Heartbeat
    first_heard: float
    heard: float  # less the time that the heartbeat waited on its way
    least_delay: float
    arrived: float
    on_pace: int = 0  # heartbeats in a row that came about a second apart


def _aged(trend: list[float | None], seconds: float) -> list[float | None]:
    """A trend that ended ``seconds`` ago, moved on to end now."""
    steps = min(len(trend), int(seconds / TREND_STEP))
    return [*trend[steps:], *[None] * steps]


def _is_urgent(alarm: Alarm) -> bool:
    return alarm.priority == "high" and alarm.acknowledged_at is None


def _silenced(glance: Glance, seconds: float) -> Glance:
    """What is left of a glance when its bed has been silent for so long."""
    unknown = {"value": None, "reason": "Bed silent", "poor": 0}

    def blanked(each: Headline) -> Headline:
        return each.model_copy(update=unknown | {"trend": _aged(each.trend, seconds)})

    headline, beside = (
        glance.headline and blanked(glance.headline),
        list(map(blanked, glance.beside)),
    )
    rest = {"state": "lost", "age": None, "data_age": None, "trend": _aged(glance.trend, seconds)}
    return glance.model_copy(update=unknown | rest | {"headline": headline, "beside": beside})


class Beds:
    def __init__(self, store: Store, board: AlarmBoard) -> None:
        self._store, self._board = store, board
        self._lock = threading.RLock()
        self._started = time.monotonic()
        self._names = {bed_id(name): name for name in store.state.get("beds", [])}
        self._senders: dict[str, dict[str, _Sender]] = {}
        self.broadcast = Broadcast()
        board.listeners.append(lambda step: self._due.add(str(step.alarm and step.alarm.source)))
        self._due: set[str] = set()  # beds whose alarms on this ward have changed

    def __len__(self) -> int:
        return len(self._names)

    def find(self, name_or_id: str) -> str | None:
        return next((key for key in (name_or_id, bed_id(name_or_id)) if key in self._names), None)

    def know(self, name: str) -> str | None:
        with self._lock:
            if (key := bed_id(name)) not in self._names:
                if len(self._names) >= MOST_BEDS:
                    return None
                self._names[key] = name
                self._due.add(key)
                self._store.remember("beds", list(self._names.values()))
            return key

    def forget(self, key: str) -> None:
        with self._lock:
            self._names.pop(key, None)
            self._senders.pop(key, None)
            self._store.remember("beds", list(self._names.values()))
        self._board.match(f"{key}/", {})

    def hear(self, beat: Heartbeat) -> None:
        now, delay = time.monotonic(), time.time() - beat.sent
        with self._lock:
            if (key := self.know(beat.bed)) is None:
                return
            senders = self._senders.setdefault(key, {})
            heard = {alarm.id for each in senders.values() for alarm in each.beat.alarms}
            if any(_is_urgent(alarm) and alarm.id not in heard for alarm in beat.alarms):
                self._board.end_pause(f"a new high alarm at {beat.bed!r}")
            old = senders.get(beat.instance) or _Sender(beat, now, now, delay, now)
            on_pace = old.on_pace + 1 if 0.5 < now - old.arrived < 2 else 0
            # Heartbeats that come at the bed's own pace have not piled up in a queue. If they
            # seem late all the same, one of the two clocks has been set.
            least = delay if on_pace >= 3 else min(delay, old.least_delay)
            senders[beat.instance] = _Sender(
                beat, old.first_heard, now - (delay - least), least, now, on_pace
            )
            for instance in [
                name for name, each in senders.items() if now - each.arrived > STALE_SECONDS
            ]:
                del senders[instance]
            self._announce(key)

    def _current(self, key: str) -> list[_Sender]:
        """One sender after a restart; more only if they have been heard side by side."""
        senders = self._senders.get(key, {}).values()
        newest = max((each.first_heard for each in senders), default=0.0)
        return [each for each in senders if each.arrived >= newest]

    def instance_with(self, key: str, alarm_or_stream: str) -> str | None:
        with self._lock:
            for sender in self._current(key):
                beat = sender.beat
                if alarm_or_stream in [each.id for each in beat.alarms] + [
                    each.id for each in beat.streams
                ]:
                    return beat.instance
        return None

    def _age(self, senders: list[_Sender]) -> float | None:
        return max((time.monotonic() - each.heard for each in senders), default=None)

    def get(self, key: str) -> Bed:
        with self._lock:
            senders, name = self._current(key), self._names.get(key, key)
        age = self._age(senders)
        live = age is not None and age < STALE_SECONDS
        streams = [glance for each in senders for glance in each.beat.streams]
        if not live:
            streams = [_silenced(each, age or 0.0) for each in streams]
        own = (self._board.get(f"{key}/{cause}") for cause in ("silent", "conflict"))
        alarms: list[Alarm] = [
            *filter(None, own),
            *(a for each in senders for a in each.beat.alarms),
        ]
        return Bed(
            id=key,
            name=name,
            state="live" if live else "stale",
            age=age,
            sent=max((each.beat.sent for each in senders), default=None),
            conflict=len(senders) > 1,
            streams=streams,
            alarms=sorted(alarms, key=urgency),
        )

    def every(self) -> list[Bed]:
        """The most urgent first."""
        beds = map(self.get, list(self._names))
        return sorted(
            beds, key=lambda bed: (urgency(bed.alarms[0])[:2] if bed.alarms else (2, 0), bed.name)
        )

    def _announce(self, key: str) -> None:
        if self.broadcast.subscriptions and key in self._names:
            self.broadcast.send(Text(self.get(key).model_dump_json(), key))

    def check(self) -> None:
        """Raise and clear the alarms that only the ward can know of. Call it often."""
        settled = time.monotonic() - self._started >= STALE_SECONDS
        for key, name in list(self._names.items()):
            with self._lock:
                senders = self._current(key)
                age = self._age(senders)
                if age is None and not settled:
                    continue
                causes = {
                    "silent": (math.inf if age is None else age) >= STALE_SECONDS and "Bed silent",
                    "conflict": len(senders) > 1 and "Two beds have this name",
                }
                for cause, text in causes.items() if key in self._names else ():
                    condition = Condition("technical", "medium", key, name, text) if text else None
                    self._board.set(f"{key}/{cause}", condition)
                if causes["silent"] and age and age % TREND_STEP < 0.3:  # its trend has moved on
                    self._due.add(key)
        while self._due:
            with self._lock:
                self._announce(self._due.pop())
