"""Sending to a websocket no faster than its link carries.

The buffers of the network can hold a minute of messages, out of the server's sight. A client that
asks for pacing answers each message with any text, and the server keeps only as much under way as
arrives within a quarter of a second.
"""

import asyncio
import time
from collections import deque

from fastapi import WebSocket

_LEAST_WINDOW, _MOST_WINDOW = 8 << 10, 8 << 20
_PROMPT_SECONDS = 0.25


class PacedSocket:
    def __init__(self, socket: WebSocket, paced: bool) -> None:
        self.socket, self._paced = socket, paced
        self.patience = 0.4 if paced else 2.0  # seconds that a message may wait for its turn
        self._under_way: deque[tuple[float, int]] = deque()
        self._bytes, self._window = 0, 4 * _LEAST_WINDOW
        self._answered = asyncio.Event()

    async def room(self) -> None:
        """Wait for it before choosing the next message, so that the choice is a fresh one."""
        while self._bytes >= self._window:
            self._answered.clear()
            await self._answered.wait()

    async def send(self, data: str | bytes) -> None:
        if self._paced:
            self._under_way.append((time.monotonic(), len(data)))
            self._bytes += len(data)
        await (
            self.socket.send_text(data) if isinstance(data, str) else self.socket.send_bytes(data)
        )

    def hear_answer(self) -> None:
        if self._under_way:
            (sent, size), was_full = self._under_way.popleft(), 2 * self._bytes >= self._window
            self._bytes -= size
            if time.monotonic() - sent > _PROMPT_SECONDS:
                self._window = max(_LEAST_WINDOW, self._window // 2)
            elif was_full:
                self._window = min(_MOST_WINDOW, self._window + size)
            self._answered.set()
