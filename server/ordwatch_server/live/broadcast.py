"""Handing messages from a stream's thread to clients, without ever waiting for one."""

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Iterator

from ordwatch.pipeline.results import Trace

Message = str | Trace

LONGEST_BACKLOG = 60.0
_MOST_BYTES, _BACKLOG_BYTES = 16 << 20, 13 << 20


def _size(message: Message) -> int:
    return 100 + (len(message) if isinstance(message, str) else 2 * message.raw.nbytes)


class Subscription:
    """One client's bounded queue. When it overflows, the backlog goes and the newest stays."""

    def __init__(self, wants_traces: bool) -> None:
        self.wants_traces = wants_traces
        self.dropped = 0
        self._loop = asyncio.get_running_loop()
        self._ready = asyncio.Event()
        self._lock = threading.Lock()
        self._queue: deque[Message] = deque()
        self._bytes = 0

    def put(self, message: Message) -> None:
        with self._lock:
            was_empty = not self._queue
            if self._bytes > _MOST_BYTES:
                self.dropped += len(self._queue)
                self._queue.clear()
                self._bytes = 0
            self._queue.append(message)
            self._bytes += _size(message)
        if was_empty:
            with contextlib.suppress(RuntimeError):  # the server has shut down
                self._loop.call_soon_threadsafe(self._ready.set)

    async def get(self, timeout: float) -> Message | None:
        """The next message, or None if none comes in time."""
        if self._queue:
            await asyncio.sleep(0)  # a long backlog must not keep other clients waiting
        else:
            self._ready.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(timeout):
                    await self._ready.wait()
        with self._lock:
            if not self._queue:
                return None
            self._bytes -= _size(self._queue[0])
            return self._queue.popleft()


class Broadcast:
    """It keeps the latest traces, so that a page that opens is not blank."""

    def __init__(self) -> None:
        self.subscriptions: tuple[Subscription, ...] = ()
        self._lock = threading.Lock()
        self._traces: deque[Trace] = deque()
        self._bytes = 0

    @contextlib.contextmanager
    def subscribe(self, wants_traces: bool, backlog: float = 0.0) -> Iterator[Subscription]:
        """Call it on the event loop. ``backlog`` is seconds of past traces to begin with."""
        subscription = Subscription(wants_traces)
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
            if not isinstance(message, str):
                self._traces.append(message)
                self._bytes += _size(message)
                oldest = message.time - LONGEST_BACKLOG
                while self._bytes > _BACKLOG_BYTES or (
                    self._traces and self._traces[0].time < oldest
                ):
                    self._bytes -= _size(self._traces.popleft())
        for subscription in subscriptions:
            if subscription.wants_traces or isinstance(message, str):
                subscription.put(message)

    def forget_traces(self) -> None:
        with self._lock:
            self._traces.clear()
            self._bytes = 0
