"""The routes for alarms. A ward has them too, for the alarms that it raises itself."""

from typing import Annotated

from fastapi import APIRouter, Body, HTTPException, Query

from ordwatch_server.alarms.board import LONGEST_PAUSE
from ordwatch_server.api.dependencies import LARGEST_ID, PROBLEMS, Actor, BoardParameter
from ordwatch_server.messages.service import Alarm, Alarms, LoggedStep

router = APIRouter(prefix="/api/v1/alarms", tags=["alarms"], responses=PROBLEMS)

Seq = Annotated[int | None, Query(ge=0, le=LARGEST_ID)]


@router.get("")
async def list_alarms(board: BoardParameter) -> Alarms:
    return board.summary()


@router.get("/log")
def alarm_log(
    board: BoardParameter,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 200,
    after: Seq = None,
    before: Seq = None,
) -> list[LoggedStep]:
    """Every step of every alarm: the first `limit` after `after`, or else the latest."""
    board.wait_until_stored()
    return board.history(limit, after, before)


@router.put("/pause")
async def pause_sound(
    board: BoardParameter,
    actor: Actor,
    seconds: Annotated[float, Body(embed=True, ge=0, le=LONGEST_PAUSE)],
) -> Alarms:
    """For every viewer. 0 ends a pause, and so does a new high alarm."""
    board.pause(seconds, actor)
    return board.summary()


@router.post("/{alarm_id}/acknowledge")
def acknowledge(board: BoardParameter, actor: Actor, alarm_id: str) -> Alarm:
    if (alarm := board.acknowledge(alarm_id, actor)) is None:
        raise HTTPException(404, "This alarm is over")
    return alarm
