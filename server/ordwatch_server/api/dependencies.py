"""What routes ask FastAPI for, and how they answer."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Response
from pydantic import BaseModel
from starlette.requests import HTTPConnection

from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.live.hub import Hub
from ordwatch_server.live.stream import Stream
from ordwatch_server.messages.service import Problem

PROBLEMS: dict[int | str, dict[str, Any]] = {
    code: {"model": Problem} for code in (400, 404, 409, 429)
}
LARGEST_ID = 1 << 53


async def _hub(connection: HTTPConnection) -> Hub:
    hub: Hub = connection.app.state.hub
    return hub


async def _board(connection: HTTPConnection) -> AlarmBoard:
    board: AlarmBoard = connection.app.state.board
    return board


async def _actor(connection: HTTPConnection) -> str:
    return (
        f"{connection.state.role} at {connection.client.host if connection.client else 'unknown'}"
    )


HubParameter = Annotated[Hub, Depends(_hub)]
BoardParameter = Annotated[AlarmBoard, Depends(_board)]
Actor = Annotated[str, Depends(_actor)]


async def _stream(hub: HubParameter, stream_id: str) -> Stream:
    if (stream := hub.get(stream_id)) is None:
        raise HTTPException(404, f"There is no stream with the id {stream_id!r}")
    return stream


StreamParameter = Annotated[Stream, Depends(_stream)]


async def _present_stream(hub: HubParameter, stream: StreamParameter) -> Stream:
    return hub.present(stream)


# For a route that acts on the subject: an earlier stream's id leads to its present one.
PresentStream = Annotated[Stream, Depends(_present_stream)]


def as_json(model: BaseModel) -> Response:
    """Large answers skip FastAPI's second validation, which would run on the event loop."""
    return Response(model.model_dump_json(), media_type="application/json")


class Places:
    """A limit on how many of something run at once. One more is refused, not queued."""

    def __init__(self, count: int, what: str) -> None:
        self._free = threading.BoundedSemaphore(count)
        self.refusal = f"The limit of {count} {what} at once is reached; try again later"

    @contextlib.contextmanager
    def take(self) -> Iterator[None]:
        if not self._free.acquire(blocking=False):
            raise HTTPException(429, self.refusal)
        try:
            yield
        finally:
            self._free.release()


QUERIES, EXPORTS, SOCKETS = Places(24, "queries"), Places(4, "exports"), Places(256, "websockets")
