"""What routes ask FastAPI for."""

from typing import Annotated

from fastapi import Depends, HTTPException
from starlette.requests import HTTPConnection

from ordwatch_server.live.hub import Hub
from ordwatch_server.live.stream import Stream


async def _hub(connection: HTTPConnection) -> Hub:
    hub: Hub = connection.app.state.hub
    return hub


HubParameter = Annotated[Hub, Depends(_hub)]


async def _stream(hub: HubParameter, stream_id: str) -> Stream:
    if (stream := hub.get(stream_id)) is None:
        raise HTTPException(404, f"There is no stream with the id {stream_id!r}")
    return stream


StreamParameter = Annotated[Stream, Depends(_stream)]
