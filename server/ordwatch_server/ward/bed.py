"""A bed's side: heartbeats, the journal from its store, and answers to the ward."""

import asyncio
import contextlib
import json
import logging
import sqlite3
import threading
import time
import uuid
from collections.abc import Callable

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import MaxPayloadError
from nats.js.errors import APIError
from pydantic import BaseModel

from ordwatch_server.live.hub import Hub
from ordwatch_server.live.tiles import glance
from ordwatch_server.messages.service import Problem
from ordwatch_server.messages.ward import BedEvent, BedRequest, BedStep, Entry, Heartbeat
from ordwatch_server.store.archive import IMPORTED, Archive
from ordwatch_server.store.ranges import trend_of
from ordwatch_server.ward.link import BEATS, JOURNAL, REQUESTS, Link, bed_id, open_journal
from ordwatch_server.ward.options import Broker

log = logging.getLogger(__name__)

_BEAT_SECONDS, _BATCH, _TREND_POINTS = 1.0, 200, 400
_MOST_ALARMS, _LONGEST_LABEL = 300, 10_000  # so that no message nears the broker's limit
_TOO_LARGE = 10054  # JetStream's code
_REFUSAL_SECONDS = 60.0
_EVENT_FIELDS = "id, onset, duration, trial_type, channel, score, detected_at, label"


class BedLink(Link):
    """The store is the record. A cursor in it says how much the broker has confirmed."""

    def __init__(self, broker: Broker, name: str, hub: Hub, stop: threading.Event) -> None:
        super().__init__(broker, stop)
        self._bed, self._id, self._hub = name, bed_id(name), hub
        self._store, self._board = hub.context.store, hub.context.board
        if cursor := self._store.state.get("ward"):  # a crash may have lost steps that were sent
            self._store.remember(
                "ward", cursor | {"steps": min(cursor["steps"], self._board.last_seq)}
            )
        self._instance = uuid.uuid4().hex
        self._namesake_until = self._refused_until = 0.0
        self._changed, self._stored = asyncio.Event(), asyncio.Event()
        self._board.listeners.append(lambda _: self._wake(self._changed))
        self._board.listeners.append(lambda _: self._wake(self._stored))
        self._store.on_commit.append(lambda: self._wake(self._stored))

    @property
    def fault(self) -> str | None:
        if self.problem:
            return self.problem
        if time.monotonic() < self._namesake_until:
            return f"Another bed is also named {self._bed!r}"
        if time.monotonic() < self._refused_until:
            return "The broker refused an event as too large; the bed's own record has it"
        return None

    def _wake(self, event: asyncio.Event) -> None:
        if not event.is_set():
            self.loop.call_soon_threadsafe(event.set)

    async def talk(self, client: Client) -> None:
        await client.subscribe(f"{REQUESTS}.{self._id}.{self._instance}", cb=self._answer)
        await client.subscribe(f"{BEATS}.{self._id}", cb=self._overhear)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._beat(client))
            tasks.create_task(self.keep_journal(client, self._send_journal))

    async def _beat(self, client: Client) -> None:
        while not self._closing.is_set():
            self._changed.clear()
            alarms = self._board.summary().alarms
            beat = Heartbeat(
                bed=self._bed,
                instance=self._instance,
                sent=time.time(),
                streams=list(map(glance, self._hub.monitored())),
                alarms=alarms[:_MOST_ALARMS],
            )
            await client.publish(f"{BEATS}.{self._id}", beat.model_dump_json().encode())
            await _wait(self._changed)

    async def _overhear(self, message: Msg) -> None:
        if self._instance.encode() not in message.data:
            self._namesake_until = time.monotonic() + 5

    async def _send_journal(self, client: Client) -> None:
        async def send(entry: Entry) -> None:
            body, headers = entry.model_dump_json().encode(), {"Nats-Msg-Id": entry.uid}
            try:
                await client.jetstream().publish(f"{JOURNAL}.{self._id}", body, headers=headers)
            except (MaxPayloadError, APIError) as error:
                if isinstance(error, APIError) and error.err_code != _TOO_LARGE:
                    raise
                self._refused_until = time.monotonic() + _REFUSAL_SECONDS
                log.error("The broker refuses the message %s as too large", entry.uid)

        journal, cursor = await open_journal(client), self._store.state.get("ward", {})
        if cursor.get("journal") != journal:  # a broker that has lost its data gets everything
            cursor = {"journal": journal, "steps": 0, "events": 0}
        await send(Entry(bed=self._bed, uid=self._instance))
        readers: dict[str, Callable[[int], list[tuple[int, Entry]]]]
        readers = {"steps": self._steps_after, "events": self._events_after}
        while not self._closing.is_set():
            self._stored.clear()
            before = cursor
            for name, read in readers.items():
                with contextlib.suppress(sqlite3.Error):  # the store reports its own faults
                    if entries := await asyncio.to_thread(read, cursor[name]):
                        await asyncio.gather(*(send(entry) for _, entry in entries))
                        cursor = cursor | {name: entries[-1][0]}
                        self._store.remember("ward", cursor)
            self.mark_sound()
            if cursor == before:
                await _wait(self._stored)

    def _steps_after(self, seq: int) -> list[tuple[int, Entry]]:
        entries = []
        for step in self._board.history(_BATCH, after=seq):
            uid = f"{step.alarm.id if step.alarm else f'{self._id}-{step.time}'}-{step.step}"
            body = BedStep(uid=uid, **step.model_dump(exclude={"seq"}))
            entries.append((step.seq, Entry(bed=self._bed, uid=uid, step=body)))
        return entries

    def _events_after(self, seq: int) -> list[tuple[int, Entry]]:
        rows = self._store.database.rows(
            f"""SELECT seq, r.id, json_extract(signal, '$.name'),
                coalesce((SELECT unix - time FROM anchors a WHERE a.recording = number
                    AND time <= onset ORDER BY time DESC LIMIT 1), started),
                e.{_EVENT_FIELDS}
            FROM events e JOIN recordings r ON number = recording
            WHERE seq > ? AND stream != ? ORDER BY seq LIMIT {_BATCH}""",
            seq,
            IMPORTED,
        )
        entries = []
        for number, recording, name, started, *values in rows:
            fields = dict(zip(_EVENT_FIELDS.split(", "), values, strict=True))
            fields["label"] = fields["label"] and fields["label"][:_LONGEST_LABEL]
            uid, wall_time = f"{recording}-{fields['id']}", started + fields["onset"]
            event = BedEvent(
                uid=uid, recording=recording, stream_name=name, wall_time=wall_time, **fields
            )
            entries.append((number, Entry(bed=self._bed, uid=uid, event=event)))
        return entries

    async def _answer(self, message: Msg) -> None:
        answer: BaseModel
        try:
            answer = await asyncio.to_thread(self._serve, BedRequest(**json.loads(message.data)))
        except (ValueError, TypeError, sqlite3.Error) as error:
            answer = Problem(detail=str(error))
        await message.respond(answer.model_dump_json().encode())

    def _serve(self, request: BedRequest) -> BaseModel:
        if request.acknowledge:
            alarm = self._board.acknowledge(request.acknowledge, f"the ward: {request.by!r:.100}")
            return alarm or Problem(detail="This alarm is over")
        stream = self._hub.get(request.trend_of or "")
        recording = stream and Archive(self._store.database, self._store.folder).get(stream.run.id)
        if not (stream and recording):
            return Problem(detail="The bed has no recording of this stream")
        span = max(recording.start, stream.now - request.seconds), stream.now
        return trend_of(recording, request.measure, None, None, span, _TREND_POINTS)


async def _wait(event: asyncio.Event) -> None:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(_BEAT_SECONDS):
            await event.wait()
