"""The live websocket."""

import asyncio
import contextlib
import math
import time
from collections.abc import Callable, Coroutine
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, WebSocket, WebSocketDisconnect

from ordwatch_server.api.dependencies import SOCKETS, DisplayParameter, HubParameter
from ordwatch_server.api.pacing import PacedSocket
from ordwatch_server.api.waveform import Viewer, encode_waveform
from ordwatch_server.live.broadcast import LONGEST_BACKLOG, Subscription
from ordwatch_server.live.hub import Hub
from ordwatch_server.live.stream import Stream
from ordwatch_server.messages.streams import StatusMessage

router = APIRouter()

_NO_SUCH_STREAM, _TRY_LATER, _LOGGED_OUT = 4404, 1013, 1008
_STATUS_SECONDS = 0.5
_FEWEST_POINTS, _THINNING_SECONDS, _RECOVERY_SECONDS = 16, 1.5, 3.0

Waveform = Literal["raw", "filtered", "display"] | None


@router.websocket("/api/v1/streams/{stream_id}/live")
async def live(
    socket: WebSocket,
    hub: HubParameter,
    stream_id: str,
    display: DisplayParameter,
    waveform: Waveform = None,
    points: Annotated[int, Query(ge=10, le=100_000)] = 1000,
    backlog: Annotated[float, Query(ge=0, le=LONGEST_BACKLOG)] = 0,
    paced: bool = False,
) -> None:
    stream, link = hub.get(stream_id), PacedSocket(socket, paced)
    if stream is None:
        await socket.accept()
        await socket.close(_NO_SUCH_STREAM, "No such stream")
        return
    with stream.run.broadcast.subscribe(bool(waveform), backlog, link.patience) as subscription:
        if socket.state.role == "operator" and not (stream.monitored or stream.declined):
            await asyncio.to_thread(hub.monitor, stream)
        shown = Viewer(display) if waveform == "display" else waveform
        await converse(link, lambda: _send(link, hub, stream, subscription, shown, points))


async def converse(link: PacedSocket, send: Callable[[], Coroutine[Any, Any, None]]) -> None:
    """Run ``send`` until the client leaves, or its login ends."""
    socket = link.socket

    async def watch_login() -> None:
        while socket.app.state.access.still_holds(socket):
            await asyncio.sleep(1)
        await socket.close(_LOGGED_OUT, "The login has ended")

    await socket.accept()
    try:
        with SOCKETS.take():
            tasks = [asyncio.create_task(work()) for work in (send, watch_login)]
            try:
                while (await socket.receive())["type"] != "websocket.disconnect":
                    link.hear_answer()
            finally:
                for task in tasks:
                    task.cancel()
                for task in tasks:
                    with contextlib.suppress(
                        asyncio.CancelledError, WebSocketDisconnect, RuntimeError
                    ):
                        await task
    except HTTPException:
        await socket.close(_TRY_LATER, SOCKETS.refusal)


class _Thinning:
    """Fewer points of the waveform for as long as a client keeps falling behind."""

    def __init__(self, points: int) -> None:
        self._wanted = self.points = points
        self._behind_at = self._changed_at = -math.inf

    @property
    def is_thin(self) -> bool:
        return self.points < self._wanted

    def update(self, now: float, behind_at: float) -> None:
        if behind_at != self._behind_at:
            if behind_at - self._behind_at < _THINNING_SECONDS:
                self.points = min(self.points, max(_FEWEST_POINTS, self.points // 4))
            self._behind_at = self._changed_at = behind_at
        elif now - self._changed_at > _RECOVERY_SECONDS:
            self.points, self._changed_at = min(self._wanted, 2 * self.points), now


async def _send(
    link: PacedSocket,
    hub: Hub,
    stream: Stream,
    subscription: Subscription,
    waveform: Viewer | str | None,
    points: int,
) -> None:
    status_due, announced, thinning = 0.0, None, _Thinning(points)
    while hub.get(stream.id) is stream:
        await link.room()
        thinning.update(now := time.monotonic(), subscription.behind_at)
        if now >= status_due or stream.vitals.state(stream.clock.now()) != announced:
            status = StatusMessage(
                **dict(stream.summary(brief=True)),
                now=stream.clock.unix(),
                dropped=subscription.dropped,
                thinned=thinning.is_thin or now - subscription.behind_at < _RECOVERY_SECONDS,
            )
            status_due, announced = now + _STATUS_SECONDS, status.state
            await link.send(status.model_dump_json())
        message = await subscription.get(status_due - time.monotonic())
        if isinstance(message, str):
            await link.send(message)
        elif message is not None:
            samples = message.raw if waveform == "raw" else message.filtered
            rate, pipeline = stream.outlet.signal.rate, stream.analyser.pipeline
            if isinstance(waveform, Viewer):
                if pipeline is None or message.time < pipeline.began - 0.5 / rate:
                    continue  # it is of other settings
                if rows := waveform.rows(pipeline):
                    await link.send(rows.model_dump_json())
                if len(message.raw) != len(pipeline.labels):
                    continue
                samples = waveform.display.push(message.time, message.raw)
            await link.send(encode_waveform(samples, message.time, rate, thinning.points))
    await link.socket.close(_NO_SUCH_STREAM, "The stream is gone")
