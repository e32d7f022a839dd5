"""The routes for recordings. Times are seconds from a recording's first sample."""

import itertools
import math
import time
from collections.abc import Iterator
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from ordwatch.pipeline.stages.deviation import BASELINE
from ordwatch.reports.description import SettingsChange
from ordwatch_server.api.dependencies import (
    EXPORTS,
    LARGEST_ID,
    PROBLEMS,
    QUERIES,
    DisplayParameter,
    StoreParameter,
    as_json,
)
from ordwatch_server.export.files import FILES, file_bytes, zip_bytes
from ordwatch_server.export.stored_report import contractions_in
from ordwatch_server.live.hub import Hub
from ordwatch_server.live.stream import Stream
from ordwatch_server.messages.baseline import Baseline
from ordwatch_server.messages.recordings import (
    Anchor,
    Contraction,
    RecordingInfo,
    Traces,
    Trend,
    Waveform,
)
from ordwatch_server.messages.streams import EventMessage
from ordwatch_server.review.traces import traces_of
from ordwatch_server.store import ranges
from ordwatch_server.store.archive import Archive, StoredRecording
from ordwatch_server.store.store import Store

router = APIRouter(prefix="/api/v1/recordings", tags=["recordings"], responses=PROBLEMS)

_LATEST_TIME, _LONGEST_RANGE = 1e9, 366 * 86_400
_MEDIA = {
    "csv": "text/csv",
    "tsv": "text/tab-separated-values",
    "html": "text/html",
    "json": "application/json",
}

Time = Annotated[float | None, Query(ge=0, le=_LATEST_TIME)]
Points = Annotated[int, Query(ge=1, le=20_000, description="The most points in the answer")]
Texts = Annotated[list[str] | None, Query(max_length=256)]


def _archive(store: Store) -> Archive:
    return Archive(store.database, store.folder)


def _recording(store: StoreParameter, recording_id: str) -> StoredRecording:
    """One that has just begun is waited for, until its settings are stored."""
    while (recording := _archive(store).get(recording_id)) is None or not recording.settings:
        if not store.has_just_begun(recording_id):
            break
        time.sleep(0.02)
    if recording is None:
        raise HTTPException(404, f"There is no recording with the id {recording_id!r}")
    return recording


Stored = Annotated[StoredRecording, Depends(_recording)]


async def _span(recording: Stored, start: Time = None, end: Time = None) -> tuple[float, float]:
    first = recording.start if start is None else start
    last = max(first, recording.end) if end is None else end
    if not 0 <= last - first <= _LONGEST_RANGE:
        raise HTTPException(400, "The end must follow the start, by at most 366 days")
    return first, last


Span = Annotated[tuple[float, float], Depends(_span)]


def stream_of(request: Request, recording: StoredRecording) -> Stream | None:
    """The one that is making it now."""
    hub: Hub | None = getattr(request.app.state, "hub", None)
    stream = hub.get(recording.stream) if hub else None
    is_running = stream is not None and stream.monitored and not stream.closed
    return stream if is_running and stream and stream.run.id == recording.id else None


def _summary(request: Request, recording: StoredRecording) -> RecordingInfo:
    is_growing = recording.origin is not None and not recording.origin.complete
    return recording.summary(is_growing or stream_of(request, recording) is not None)


@router.get("")
def list_recordings(request: Request, store: StoreParameter) -> list[RecordingInfo]:
    """The newest first."""
    return [_summary(request, recording) for recording in _archive(store).recordings()]


@router.get("/{recording_id}")
def get_recording(request: Request, recording: Stored) -> RecordingInfo:
    return _summary(request, recording)


@router.get("/{recording_id}/settings")
def settings_changes(recording: Stored) -> list[SettingsChange]:
    return list(recording.settings.values())


@router.get("/{recording_id}/clock")
def clock(recording: Stored, span: Span, points: Points = 1000) -> list[Anchor]:
    """The times of day in a range. They follow the clock, however the amplifier's drifts."""
    anchors = recording.anchors(*span)
    thinned = [*anchors[: -1 : math.ceil(len(anchors) / points)], anchors[-1]]
    return [Anchor(time=time, unix=unix) for time, unix in thinned]


@router.get("/{recording_id}/baseline")
def baseline(recording: Stored, at: Time = None) -> Baseline | None:
    """The one in force at a time, or else the first after it. By default the last."""
    kept = recording.memory(BASELINE, _LATEST_TIME if at is None else at)
    return Baseline(**kept) if kept else None


@router.get("/{recording_id}/trends", response_model=Trend)
def trends(
    recording: Stored,
    span: Span,
    points: Points = 1000,
    measure: Annotated[
        str | None,
        Query(description="The name of a measure, a quantity or a profile"),
    ] = None,
    channel: Texts = None,
    scale: Annotated[list[int] | None, Query(max_length=256)] = None,
) -> Response:
    """By default the first measure, the channels pooled (`mean`), and every scale."""
    with QUERIES.take():
        return as_json(ranges.trend_of(recording, measure, channel, scale, span, points))


@router.get("/{recording_id}/raw", response_model=Waveform)
def raw(
    recording: Stored,
    span: Span,
    points: Points = 1000,
    channel: Texts = None,
    filtered: bool = False,
) -> Response:
    """Samples of the source's channels: single ones where `points` allows, else their extremes."""
    labels = recording.signal.labels
    if unknown := set(channel or ()) - set(labels):
        raise HTTPException(400, f"There is no channel {unknown.pop()!r} in this recording")
    with QUERIES.take():
        chosen = [labels.index(label) for label in channel or labels]
        rows, applied = ranges.waveform(recording, chosen, span, points, filtered)
        return as_json(
            Waveform.model_construct(
                channels=channel or labels,
                filtered=applied,
                time=rows.time.tolist(),
                span=rows.span.tolist(),
                low=rows.low[..., 0].T.tolist(),
                high=rows.high[..., 0].T.tolist(),
            )
        )


@router.get("/{recording_id}/traces", response_model=Traces)
def traces(
    recording: Stored, span: Span, display: DisplayParameter, points: Points = 4000
) -> Response:
    """A page of the signal in microvolts, with a montage and filters for display."""
    with QUERIES.take():
        return as_json(traces_of(recording, span, points, display))


@router.get("/{recording_id}/contractions")
def contractions(
    recording: Stored, span: Span, limit: Annotated[int, Query(ge=1, le=10_000)] = 1000
) -> list[Contraction]:
    """The last ones that begin in the range."""
    with QUERIES.take():
        return [Contraction(**row._asdict()) for row in contractions_in(recording, *span)[-limit:]]


@router.get("/{recording_id}/events")
def events(
    recording: Stored,
    start: Time = None,
    end: Time = None,
    trial_type: Texts = None,
    channel: Texts = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    offset: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0,
    newest_first: bool = False,
) -> list[EventMessage]:
    """In the order of their onsets."""
    edges = start or 0.0, _LATEST_TIME if end is None else end
    with QUERIES.take():
        return list(
            recording.events(*edges, trial_type or (), channel or (), limit, offset, newest_first)
        )


@router.get("/{recording_id}/export", response_class=Response)
def export(
    recording: Stored,
    span: Span,
    format: Literal[
        "zip",
        "edf",
        "csv",
        "entropy",
        "trends",
        "channels",
        "events",
        "contractions",
        "report",
        "settings",
    ] = "zip",
) -> Response:
    """`zip` holds all but the samples as CSV."""
    name = "export.zip" if format == "zip" else FILES[format][0]

    def pieces() -> Iterator[bytes]:
        with EXPORTS.take():
            yield from (
                zip_bytes(recording, *span)
                if format == "zip"
                else file_bytes(format, recording, *span)
            )

    content = pieces()
    first = next(content)  # so that a refusal is still an error status
    disposition = (
        f'{"inline" if format == "report" else "attachment"}; filename="{recording.id}-{name}"'
    )
    media = _MEDIA.get(name.split(".")[1], "application/octet-stream")
    return StreamingResponse(
        itertools.chain([first], content), 200, {"Content-Disposition": disposition}, media
    )
