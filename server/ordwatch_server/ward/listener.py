"""A ward's side of the broker: it hears heartbeats, copies the journal, and asks beds."""

import asyncio
import contextlib
import logging
import threading

from nats import errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext, api
from pydantic import ValidationError

from ordwatch_server.messages.ward import BedRequest, Entry, Heartbeat
from ordwatch_server.store.store import Store
from ordwatch_server.ward.beds import Beds
from ordwatch_server.ward.link import BEATS, REQUESTS, STREAM, Link, open_journal
from ordwatch_server.ward.options import Broker

log = logging.getLogger(__name__)

_ANSWER_SECONDS, _BATCH, _MOST_WAITING = 3.0, 256, 50_000


class Listener(Link):
    """Each ward reads the whole journal for itself, and keeps each id once."""

    def __init__(self, broker: Broker, store: Store, beds: Beds, stop: threading.Event) -> None:
        super().__init__(broker, stop)
        self._store, self._beds = store, beds
        self._strange: set[str] = set()

    async def talk(self, client: Client) -> None:
        await client.subscribe(f"{BEATS}.*", cb=self._hear)
        await self.keep_journal(client, self._read_journal)

    async def _read_journal(self, client: Client) -> None:
        journal, cursor = await open_journal(client), self._store.state.get("journal", {})
        config = api.ConsumerConfig(
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=1 + (cursor["seq"] if cursor.get("journal") == journal else 0),
            ack_policy=api.AckPolicy.NONE,
            inactive_threshold=30,
            mem_storage=True,
        )
        jetstream = client.jetstream()
        consumer = await jetstream.add_consumer(STREAM, config)
        reader = await jetstream.pull_subscribe_bind(consumer.name, STREAM)
        self.mark_sound()
        try:
            await self._copy_from(reader, journal)
        finally:
            with contextlib.suppress(errors.Error):
                await reader.unsubscribe()

    async def _copy_from(self, reader: JetStreamContext.PullSubscription, journal: str) -> None:
        delivered = 0
        while not self._closing.is_set():
            if self._store.waiting > _MOST_WAITING:
                await asyncio.sleep(0.2)
                continue
            try:
                messages = await reader.fetch(_BATCH, timeout=2)
            except TimeoutError:
                info = await reader.consumer_info()  # fails if the broker or the consumer is gone
                missed = info.delivered and info.delivered.consumer_seq > delivered
                if missed and not reader.pending_msgs:
                    return
                continue
            for message in messages:
                delivered += 1
                if message.metadata.sequence.consumer != delivered:
                    return  # one went missing, so start again from the cursor
                self._copy(message)
            self._store.remember(
                "journal", {"journal": journal, "seq": messages[-1].metadata.sequence.stream}
            )

    async def _hear(self, message: Msg) -> None:
        try:
            self._beds.hear(Heartbeat.model_validate_json(message.data))
        except ValidationError:
            self._complain(message)

    def _copy(self, message: Msg) -> None:
        try:
            entry = Entry.model_validate_json(message.data)
        except ValidationError:
            self._complain(message)
            return
        key, body = self._beds.know(entry.bed), entry.event or entry.step
        if key and body:
            values = entry.uid, key, "event" if entry.event else "step", body.model_dump_json()
            self._store.write("INSERT OR IGNORE INTO journal VALUES (NULL, ?, ?, ?, ?)", values)

    def _complain(self, message: Msg) -> None:
        if message.subject not in self._strange and len(self._strange) < 100:
            self._strange.add(message.subject)
            log.warning("A message on %r is not in a format that this ward reads", message.subject)

    async def ask(self, key: str, instance: str, request: BedRequest) -> bytes | None:
        """A bed's answer, or None if it gives none. Await it on any event loop."""

        async def send(client: Client) -> bytes:
            body = request.model_dump_json().encode()
            return (
                await client.request(f"{REQUESTS}.{key}.{instance}", body, _ANSWER_SECONDS)
            ).data

        if (client := self.client) is None:
            return None
        try:
            return await asyncio.wrap_future(
                asyncio.run_coroutine_threadsafe(send(client), self.loop)
            )
        except (errors.Error, OSError):
            return None
