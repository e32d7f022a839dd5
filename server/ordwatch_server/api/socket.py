"""The live websocket."""

import asyncio
import contextlib
import time
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, WebSocket, WebSocketDisconnect

from ordwatch_server.api.dependencies import SOCKETS, HubParameter
from ordwatch_server.api.waveform import encode_waveform
from ordwatch_server.live.broadcast import LONGEST_BACKLOG, Subscription
from ordwatch_server.live.stream import Stream
from ordwatch_server.messages.streams import StatusMessage

router = APIRouter()

_NO_SUCH_STREAM, _TRY_LATER = 4404, 1013
_STATUS_SECONDS = 0.5

Waveform = Literal["raw", "filtered"] | None


@router.websocket("/api/v1/streams/{stream_id}/live")
async def live(
    socket: WebSocket,
    hub: HubParameter,
    stream_id: str,
    waveform: Waveform = None,
    points: Annotated[int, Query(ge=10, le=100_000)] = 1000,
    backlog: Annotated[float, Query(ge=0, le=LONGEST_BACKLOG)] = 0,
) -> None:
    stream = hub.get(stream_id)
    if stream is None:
        await socket.accept()
        await socket.close(_NO_SUCH_STREAM, "No such stream")
        return
    with stream.broadcast.subscribe(waveform is not None, backlog) as subscription:
        if socket.state.role == "operator" and not stream.declined:
            hub.monitor(stream)
        await converse(socket, lambda: _send(socket, stream, subscription, waveform, points))


async def converse(socket: WebSocket, send: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Run ``send`` until the client leaves."""
    await socket.accept()
    try:
        with SOCKETS.take():
            sender = asyncio.create_task(send())
            try:
                while (await socket.receive())["type"] != "websocket.disconnect":
                    pass
            finally:
                sender.cancel()
                with contextlib.suppress(asyncio.CancelledError, WebSocketDisconnect, RuntimeError):
                    await sender
    except HTTPException:
        await socket.close(_TRY_LATER, SOCKETS.refusal)


async def _send(
    socket: WebSocket, stream: Stream, subscription: Subscription, waveform: Waveform, points: int
) -> None:
    status_due, announced = 0.0, None
    while not stream.retired:
        if (now := time.monotonic()) >= status_due or stream.state != announced:
            summary = dict(stream.summary())
            status = StatusMessage(**summary, now=time.time(), dropped=subscription.dropped)
            status_due, announced = now + _STATUS_SECONDS, status.state
            await socket.send_text(status.model_dump_json())
        message = await subscription.get(status_due - time.monotonic())
        if isinstance(message, str):
            await socket.send_text(message)
        elif message is not None:
            samples = message.raw if waveform == "raw" else message.filtered
            rate = stream.outlet.signal.rate
            await socket.send_bytes(encode_waveform(samples, message.time, rate, points))
    await socket.close(_NO_SUCH_STREAM, "The stream is gone")
