"""What routes ask FastAPI for, and how they answer."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Query, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel
from pydantic_core import to_json
from starlette.requests import HTTPConnection

from ordwatch.pipeline.display import MontageName, Wanted
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.live.hub import Hub
from ordwatch_server.live.stream import Stream
from ordwatch_server.messages.service import Problem
from ordwatch_server.review.imports import Imports
from ordwatch_server.store.store import Store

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


async def _store(connection: HTTPConnection) -> Store:
    store: Store = connection.app.state.store
    return store


async def _imports(connection: HTTPConnection) -> Imports:
    imports: Imports = connection.app.state.imports
    return imports


Edge = Annotated[
    float | None, Query(ge=0, le=1e6, description="Hz, or 0 for none. By default the analysis's")
]


async def _display(
    montage: MontageName = "analysed",
    highpass: Edge = None,
    lowpass: Edge = None,
    notch: Edge = None,
    first: Annotated[int, Query(ge=0, le=100_000, description="The first row")] = 0,
    count: Annotated[int, Query(ge=1, le=256, description="The most rows")] = 64,
) -> Wanted:
    return Wanted(montage, highpass, lowpass, notch, first, count)


async def _actor(connection: HTTPConnection) -> str:
    return (
        f"{connection.state.role} at {connection.client.host if connection.client else 'unknown'}"
    )


HubParameter = Annotated[Hub, Depends(_hub)]
BoardParameter = Annotated[AlarmBoard, Depends(_board)]
StoreParameter = Annotated[Store, Depends(_store)]
ImportsParameter = Annotated[Imports, Depends(_imports)]
DisplayParameter = Annotated[Wanted, Depends(_display)]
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


class JsonWithNulls(JSONResponse):
    """NaN is sent as null, which older versions of FastAPI refuse to do."""

    def render(self, content: object) -> bytes:
        return to_json(content, inf_nan_mode="null")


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
