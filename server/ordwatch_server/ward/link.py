"""The connection to the broker, which never gives up, and the subjects."""

import asyncio
import contextlib
import logging
import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable

from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.errors import NoServersError
from nats.js import api, errors

from ordwatch_server.ward.options import Broker

log = logging.getLogger(__name__)

BEATS, JOURNAL, REQUESTS = "ordwatch.beat", "ordwatch.journal", "ordwatch.request"
STREAM = "ORDWATCH"
_RETRY_SECONDS = 0.5
_KEPT_SECONDS, _DEDUPLICATED_SECONDS = 30 * 86_400, 3600


def bed_id(name: str) -> str:
    """A name as one token of a subject: no dot, wildcard or space survives, and no two collide."""
    return re.sub(rb"[^A-Za-z0-9_-]", lambda found: b"~%02X" % found[0][0], name.encode()).decode()


async def open_journal(client: Client) -> str:
    """Make the JetStream stream unless it exists. The result changes if it is ever made anew."""
    jetstream = client.jetstream()
    try:
        info = await jetstream.stream_info(STREAM)
    except errors.NotFoundError:
        config = api.StreamConfig(
            name=STREAM,
            subjects=[f"{JOURNAL}.*"],
            max_age=_KEPT_SECONDS,
            duplicate_window=_DEDUPLICATED_SECONDS,
        )
        await jetstream.add_stream(config)
        info = await jetstream.stream_info(STREAM)
    return str(info.created)[:19]


class Link(threading.Thread, ABC):
    """Runs :meth:`talk` on one new connection after another.

    nats-py's own reconnection is off. It stops after 60 tries, and it would deliver buffered
    heartbeats as if they were new.
    """

    def __init__(self, broker: Broker, stop: threading.Event) -> None:
        super().__init__(name="nats", daemon=True)
        self._broker, self._closing = broker, stop
        self.loop = asyncio.new_event_loop()
        self.client: Client | None = None
        self.problem: str | None = None  # None while connected, and before the first attempt ends
        self._was_sound = False

    @abstractmethod
    async def talk(self, client: Client) -> None:
        """Use the connection until it fails."""

    def run(self) -> None:
        self.loop.run_until_complete(self._keep_talking())

    async def _keep_talking(self) -> None:
        while not self._closing.is_set():
            try:
                await self._converse()
            except Exception as error:
                while isinstance(error, ExceptionGroup):
                    error = error.exceptions[0]
                problem = f"No connection to the broker: {str(error) or type(error).__name__}"
                if self.problem is None:
                    log.warning("%s", problem)
                self.problem = problem
            await asyncio.sleep(_RETRY_SECONDS)

    async def _converse(self) -> None:
        broker, client = self._broker, Client()
        causes: list[Exception] = []

        async def note(error: Exception) -> None:
            causes[:] = [error]

        try:
            await client.connect(
                broker.servers,
                error_cb=note,
                allow_reconnect=False,
                max_reconnect_attempts=1,
                reconnect_time_wait=0,
                ping_interval=2,
                tls=broker.tls(),
                user_credentials=broker.credentials,
            )
            self.client = client
            await self.talk(client)
        except NoServersError as error:
            raise (causes or [error])[0] from None
        finally:
            self.client = None
            with contextlib.suppress(Exception):
                await asyncio.wait_for(client.close(), 1)

    async def keep_journal(self, client: Client, work: Callable[[Client], Awaitable[None]]) -> None:
        """Run ``work`` again and again. JetStream can fail while the rest of the broker works."""
        while not self._closing.is_set():
            try:
                await work(client)
            except (errors.Error, NatsError, TimeoutError) as error:
                if not client.is_connected:
                    raise
                cause = getattr(error, "description", None) or str(error) or "it does not answer"
                if self.problem is None:
                    log.warning("The broker's journal fails: %s", cause)
                self.problem = f"The broker's journal (JetStream) fails, so events wait: {cause}"
            await asyncio.sleep(_RETRY_SECONDS)

    def mark_sound(self) -> None:
        if self.problem or not self._was_sound:
            log.info("Connected to the broker")
        self.problem, self._was_sound = None, True
