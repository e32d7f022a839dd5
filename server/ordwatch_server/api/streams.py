"""The routes for streams."""

import time
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response

from ordwatch.pipeline.selection import find_label
from ordwatch_server.api.dependencies import (
    PROBLEMS,
    QUERIES,
    HubParameter,
    StreamParameter,
    as_json,
)
from ordwatch_server.live.tiles import glance
from ordwatch_server.messages import plain
from ordwatch_server.messages import streams as messages
from ordwatch_server.messages.findings import Uncertainty
from ordwatch_server.messages.service import Overview

router = APIRouter(prefix="/api/v1", tags=["streams"], responses=PROBLEMS)

_MOST_ASSESSED = 64


@router.get("/overview")
def overview(hub: HubParameter) -> Overview:
    """Each monitored stream in a few numbers, the alarms, and the disk."""
    alarms, storage = hub.context.board.summary(), hub.context.store.summary()
    return Overview(
        **dict(alarms), now=time.time(), streams=list(map(glance, hub.monitored())), storage=storage
    )


@router.get("/streams")
def list_streams(
    hub: HubParameter,
    brief: Annotated[bool, Query(description="Leave out `analysis.sources`")] = False,
) -> list[messages.StreamInfo]:
    """Every stream on the network, and the monitored ones that were lost."""
    return [stream.summary(brief) for stream in hub.streams()]


@router.get("/streams/{stream_id}")
def get_stream(stream: StreamParameter) -> messages.StreamInfo:
    return stream.summary()


@router.get("/streams/{stream_id}/entropy", response_model=messages.FrameMessage)
def latest_frame(stream: StreamParameter) -> Response:
    """The latest frame. Check `stale` before you use it. 404 until the first window is full."""
    if (frame := stream.latest_frame()) is not None:
        return as_json(frame)
    if stream.outlet.is_markers:
        raise HTTPException(404, "A marker stream has no entropy")
    why = "its first window is not full yet" if stream.monitored else "it is not monitored"
    raise HTTPException(404, f"The stream has no frame: {stream.vitals.fault or why}")


@router.get("/streams/{stream_id}/events")
def list_events(
    stream: StreamParameter,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    after: Annotated[int | None, Query(ge=0, description="Page forwards from this id")] = None,
    before: Annotated[int | None, Query(ge=0, description="Page back from this id")] = None,
    trial_type: Annotated[list[str] | None, Query()] = None,
) -> list[messages.EventMessage]:
    """Events in the order of their ids: the first `limit` after `after`, or else the latest."""
    return stream.run.events.page(limit, after, before, trial_type or [])


@router.get("/streams/{stream_id}/uncertainty", response_model=Uncertainty)
def uncertainty(
    stream: StreamParameter,
    channel: Annotated[list[str] | None, Query(max_length=_MOST_ASSESSED)] = None,
) -> Response:
    """Intervals, bias and pattern histograms of the present window.

    By default for the first 64 channels. They are null while the stream's own are null or stale.
    """
    with QUERIES.take():
        with stream.analyser.lock:
            if (pipeline := stream.analyser.pipeline) is None:
                raise HTTPException(404, "The stream is not monitored")
            labels = channel or pipeline.labels[:_MOST_ASSESSED]
            rows = [find_label(label, pipeline.labels, "channel") for label in labels]
            job = pipeline.assess(rows, stream.verdict().reason is None)
        return as_json(Uncertainty.model_validate(plain(job.run())))
