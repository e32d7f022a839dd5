"""The ward's routes."""

import asyncio
import json
import time
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response, WebSocket
from pydantic import TypeAdapter

from ordwatch_server.api.dependencies import LARGEST_ID, PROBLEMS, Actor, BoardParameter
from ordwatch_server.api.pacing import PacedSocket
from ordwatch_server.api.socket import converse
from ordwatch_server.messages.recordings import Trend
from ordwatch_server.messages.service import Alarm
from ordwatch_server.messages.ward import Bed, BedEvent, BedRequest, BedStep, WardStatus
from ordwatch_server.ward.beds import Beds

router = APIRouter(prefix="/api/v1/beds", tags=["beds"], responses=PROBLEMS)

_STATUS_SECONDS = 0.5
_BED_LIST = TypeAdapter(list[Bed])

Limit = Annotated[int, Query(ge=1, le=10_000)]
Offset = Annotated[int, Query(ge=0, le=LARGEST_ID, description="Skip this many of the latest")]


async def _key(request: Request, bed: str) -> str:
    beds: Beds = request.app.state.ward
    if (key := beds.find(bed)) is None:
        raise HTTPException(404, f"There is no bed {bed!r}")
    return key


Key = Annotated[str, Depends(_key)]


@router.get("", response_model=list[Bed])
def list_beds(request: Request) -> Response:
    """The most urgent first. `WS /api/v1/beds/live` sends each one as it changes."""
    return Response(
        _BED_LIST.dump_json(request.app.state.ward.every()), media_type="application/json"
    )


@router.delete("/{bed}", status_code=204)
def forget_bed(request: Request, key: Key) -> None:
    """Take a bed that is out of use off this ward. It comes back if it is heard again."""
    if request.app.state.ward.get(key).state == "live":
        raise HTTPException(409, "This bed is live")
    request.app.state.ward.forget(key)


def _journal(request: Request, key: str, kind: str, limit: int, offset: int) -> Response:
    query = "SELECT body FROM journal WHERE bed = ? AND kind = ? ORDER BY seq DESC LIMIT ? OFFSET ?"
    rows = request.app.state.store.database.rows(query, key, kind, limit, offset)
    return Response(
        f"[{','.join(body for (body,) in reversed(rows))}]", media_type="application/json"
    )


@router.get("/{bed}/events", response_model=list[BedEvent])
def bed_events(request: Request, key: Key, limit: Limit = 1000, offset: Offset = 0) -> Response:
    """The latest, oldest first, from the ward's own copy."""
    return _journal(request, key, "event", limit, offset)


@router.get("/{bed}/alarms/log", response_model=list[BedStep])
def bed_alarm_log(request: Request, key: Key, limit: Limit = 1000, offset: Offset = 0) -> Response:
    return _journal(request, key, "step", limit, offset)


async def _ask(request: Request, key: str, about: str, question: BedRequest) -> Any:
    if (instance := request.app.state.ward.instance_with(key, about)) is None:
        raise HTTPException(404, "The bed has no such alarm or stream now")
    if (answer := await request.app.state.listener.ask(key, instance, question)) is None:
        raise HTTPException(409, "The bed does not answer")
    if "detail" in (content := json.loads(answer)):
        raise HTTPException(404, content["detail"])
    return content


@router.get("/{bed}/trends")
async def bed_trends(
    request: Request,
    key: Key,
    stream: str,
    seconds: Annotated[float, Query(gt=0, le=366 * 86_400)] = 3600,
    measure: Annotated[str | None, Query(max_length=40)] = None,
) -> Trend:
    """The latest `seconds` of one of the bed's streams, from the bed's own store.

    A bed of release 0.1 answers with its first measure, whichever `measure` is asked for.
    """
    question = BedRequest(trend_of=stream, seconds=seconds, measure=measure)
    return Trend(**await _ask(request, key, stream, question))


@router.post("/{bed}/alarms/{alarm_id}/acknowledge")
async def acknowledge_at_bed(
    request: Request, board: BoardParameter, actor: Actor, key: Key, alarm_id: str
) -> Alarm:
    """It succeeds only once the bed has confirmed it."""
    question = BedRequest(acknowledge=alarm_id, by=actor)
    own = await asyncio.to_thread(board.acknowledge, alarm_id, actor)
    return own or Alarm(**await _ask(request, key, alarm_id, question))


@router.websocket("/live")
async def live(socket: WebSocket, board: BoardParameter, paced: bool = False) -> None:
    beds: Beds = socket.app.state.ward
    link = PacedSocket(socket, paced)

    async def send() -> None:
        status_due, overflows = 0.0, -1
        while True:
            await link.room()
            if overflows != subscription.overflows:  # at the start, and after messages were lost
                overflows = subscription.overflows
                for bed in beds.every():
                    await link.send(bed.model_dump_json())
            if time.monotonic() >= status_due:
                status_due, state = time.monotonic() + _STATUS_SECONDS, board.summary()
                own = [alarm for alarm in state.alarms if alarm.source is None]
                status = WardStatus(
                    alarms=own, paused_for=state.paused_for, now=time.time(), beds=len(beds)
                )
                await link.send(status.model_dump_json())
            if isinstance(message := await subscription.get(status_due - time.monotonic()), str):
                await link.send(message)

    with beds.broadcast.subscribe(False, patience=link.patience) as subscription:
        await converse(link, send)
