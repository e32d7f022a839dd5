"""Handing messages from a stream's thread to clients, without ever waiting for one."""

import asyncio
import contextlib
import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from ordwatch.pipeline.results import Trace

LONGEST_BACKLOG = 60.0
_MOST_BYTES, _BACKLOG_BYTES = 16 << 20, 13 << 20
_LONGEST_TRACE_WAIT = 5.0


class Text(NamedTuple):
    json: str
    topic: str | None = None  # a newer message on one topic replaces an older, for a slow client
    fresh_for: float = math.inf  # seconds until a frame is stale


Message = Text | Trace


class _Waiting(NamedTuple):
    message: Message
    since: float


def _size(message: Message) -> int:
    return 100 + (len(message.json) if isinstance(message, Text) else 2 * message.raw.nbytes)


class Subscription:
    """One client's queue. A client that falls ``patience`` seconds behind skips to the newest."""

    def __init__(self, wants_traces: bool, patience: float) -> None:
        self.wants_traces, self._patience = wants_traces, patience
        self.dropped = self.overflows = 0
        self.behind_at = -math.inf  # when it last had to skip
        self.loop = asyncio.get_running_loop()
        self.ready = asyncio.Event()
        self._lock = threading.Lock()
        self._queue: deque[_Waiting] = deque()
        self._bytes = 0

    def put(self, message: Message) -> bool:
        """Returns whether the client may be asleep."""
        with self._lock:
            was_empty, now = not self._queue, time.monotonic()
            self._queue.append(_Waiting(message, now))
            self._bytes += _size(message)
            self._catch_up(now)
            if self._bytes - _size(message) > _MOST_BYTES:
                self.overflows += 1
                self._keep([self._queue[-1]])
        return was_empty

    def _catch_up(self, now: float) -> None:
        """The newest of each topic goes first. Events all stay, and so do recent traces."""
        if now - max(self._queue[0].since, self.behind_at) <= self._patience:
            return
        self.behind_at, newest, rest = now, {}, []
        for waiting in self._queue:
            message = waiting.message
            if isinstance(message, Text) and message.topic:
                newest[message.topic] = waiting
            elif isinstance(message, Text) or now - waiting.since < _LONGEST_TRACE_WAIT:
                rest.append(waiting)
        self._keep([*newest.values(), *rest])

    def _keep(self, kept: list[_Waiting]) -> None:
        self.dropped += len(self._queue) - len(kept)
        self._queue, self._bytes = deque(kept), sum(_size(each.message) for each in kept)

    async def get(self, timeout: float) -> str | Trace | None:
        """The next message, or None if none comes in time."""
        if self._queue:
            await asyncio.sleep(0)  # a long backlog must not keep other clients waiting
        else:
            self.ready.clear()
            timer = self.loop.call_later(timeout, self.ready.set)
            try:
                await self.ready.wait()
            finally:
                timer.cancel()
        with self._lock:
            now = time.monotonic()
            if self._queue:
                self._catch_up(now)
            if not self._queue:
                return None
            message, since = self._queue.popleft()
            self._bytes -= _size(message)
        if isinstance(message, Trace):
            return message
        is_stale = now - since > message.fresh_for
        return (
            message.json.replace('"stale":false', '"stale":true', 1) if is_stale else message.json
        )


def _wake(subscriptions: list[Subscription]) -> None:
    for subscription in subscriptions:
        subscription.ready.set()


class Broadcast:
    """It keeps the latest traces, so that a page that opens is not blank."""

    def __init__(self) -> None:
        self.subscriptions: tuple[Subscription, ...] = ()
        self._lock = threading.Lock()
        self._traces: deque[Trace] = deque()
        self._bytes = 0

    @contextlib.contextmanager
    def subscribe(
        self, wants_traces: bool, backlog: float = 0.0, patience: float = 2.0
    ) -> Iterator[Subscription]:
        """Call it on the event loop. ``backlog`` is seconds of past traces to begin with."""
        subscription = Subscription(wants_traces, patience)
        with self._lock:
            for trace in self._traces if wants_traces else ():
                if trace.time > self._traces[-1].time - backlog:
                    subscription.put(trace)
            self.subscriptions += (subscription,)
        try:
            yield subscription
        finally:
            self.subscriptions = tuple(s for s in self.subscriptions if s is not subscription)

    def send(self, message: Message) -> None:
        with self._lock:
            subscriptions = self.subscriptions
            if isinstance(message, Trace):
                self._traces.append(message)
                self._bytes += _size(message)
                oldest = message.time - LONGEST_BACKLOG
                while self._bytes > _BACKLOG_BYTES or (
                    self._traces and self._traces[0].time < oldest
                ):
                    self._bytes -= _size(self._traces.popleft())
        wanting = (each for each in subscriptions if each.wants_traces or isinstance(message, Text))
        if asleep := [each for each in wanting if each.put(message)]:
            with contextlib.suppress(RuntimeError):  # the server has shut down
                asleep[0].loop.call_soon_threadsafe(_wake, asleep)  # one system call for all

    def forget_traces(self) -> None:
        with self._lock:
            self._traces.clear()
            self._bytes = 0
