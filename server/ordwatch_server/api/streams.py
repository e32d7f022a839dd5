"""The routes for streams."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query

from ordwatch_server import models
from ordwatch_server.api.dependencies import HubParameter, StreamParameter

router = APIRouter(
    prefix="/api/v1/streams", tags=["streams"], responses={404: {"model": models.Problem}}
)


@router.get("")
def list_streams(hub: HubParameter) -> list[models.Stream]:
    """Every stream on the network, and the monitored ones that were lost."""
    return [stream.summary() for stream in hub.streams()]


@router.get("/{stream_id}")
def get_stream(stream: StreamParameter) -> models.Stream:
    return stream.summary()


@router.put("/{stream_id}/monitor")
def start_monitoring(hub: HubParameter, stream: StreamParameter) -> models.Stream:
    """Opening the stream's websocket does the same."""
    hub.monitor(stream)
    return stream.summary()


@router.delete("/{stream_id}/monitor")
def stop_monitoring(hub: HubParameter, stream: StreamParameter) -> models.Stream:
    hub.release(stream)
    return stream.summary()


@router.get("/{stream_id}/entropy")
def latest_frame(stream: StreamParameter) -> models.FrameMessage:
    """The latest frame. Check `stale` before you use it. 404 until the first window is full."""
    if (frame := stream.latest_frame()) is not None:
        return frame
    if stream.outlet.is_markers:
        raise HTTPException(404, "A marker stream has no entropy")
    why = "its first window is not full yet" if stream.monitored else "it is not monitored"
    raise HTTPException(404, f"The stream has no frame: {stream.fault or why}")


@router.get("/{stream_id}/events")
def list_events(
    stream: StreamParameter,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    after: Annotated[int | None, Query(ge=0, description="Page forwards from this id")] = None,
    before: Annotated[int | None, Query(ge=0, description="Page back from this id")] = None,
    trial_type: Annotated[list[str] | None, Query()] = None,
) -> list[models.EventMessage]:
    """Events in the order of their ids: the first `limit` after `after`, or else the latest."""
    return stream.events.page(limit, after, before, trial_type or [])
