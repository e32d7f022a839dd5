"""The routes that open files, analyse recordings again, and add notes to them."""

import asyncio
import hashlib
import shutil
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request
from starlette.requests import ClientDisconnect

from ordwatch.analysis.folder import stamp_of
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import WHOLE_RECORDING, Event
from ordwatch.pipeline.rules import check_rules
from ordwatch.pipeline.settings import (
    Settings,
    build_settings,
    changed_settings,
    stored_settings,
    with_unit,
)
from ordwatch_server.api.dependencies import PROBLEMS, ImportsParameter, StoreParameter
from ordwatch_server.api.recordings import Span, Stored, stream_of
from ordwatch_server.messages.recordings import Import
from ordwatch_server.messages.streams import EventMessage
from ordwatch_server.review.uploads import main_file
from ordwatch_server.store import upkeep
from ordwatch_server.store.archive import Origin

router = APIRouter(prefix="/api/v1", tags=["review"], responses=PROBLEMS)

_LEFT_FREE = 1 << 30  # bytes, for a monitor on the same disk
_NAME = r"^[^/\\:*?\"<>|\x00-\x1f.][^/\\:*?\"<>|\x00-\x1f]*$"

Preset = Literal["eeg", "emg", "neural"]


async def _job(imports: ImportsParameter, import_id: str) -> Import:
    if (job := imports.get(import_id)) is None:
        raise HTTPException(404, f"There is no import with the id {import_id!r}")
    return job


Job = Annotated[Import, Depends(_job)]


def _check_open(job: Import) -> None:
    if job.state not in ("receiving", "failed"):
        raise HTTPException(409, f"This import is {job.state}")


@router.get("/presets/{name}")
def preset(name: Preset) -> Settings:
    return build_settings(name)


@router.get("/imports")
def list_imports(imports: ImportsParameter) -> list[Import]:
    """The oldest first."""
    return imports.listed()


@router.post("/imports", status_code=201)
def begin_import(imports: ImportsParameter) -> Import:
    """Then send its files, and start it."""
    return imports.add("")


@router.put("/imports/{import_id}/file", status_code=204)
async def send_file(
    request: Request,
    imports: ImportsParameter,
    job: Job,
    name: Annotated[str, Query(max_length=200, pattern=_NAME)],
) -> None:
    """The body is the file itself. A format such as BrainVision takes one request for each."""
    _check_open(job)
    path = imports.folder(job) / name
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            async for piece in request.stream():
                if shutil.disk_usage(path.parent).free < _LEFT_FREE:
                    raise OSError(0, "it would fill the server's disk")
                await asyncio.to_thread(file.write, piece)
    except (OSError, UnicodeError, ClientDisconnect) as error:
        imports.remove(job)
        reason = getattr(error, "strerror", None) or "it did not arrive whole"
        raise HTTPException(400, f"The file was not taken: {reason}") from None


@router.post("/imports/{import_id}/start")
def start_import(
    imports: ImportsParameter,
    job: Job,
    preset: Annotated[Preset | None, Body(description="By default, the server's settings")] = None,
    rate: Annotated[float | None, Body(gt=0, le=1e6)] = None,
    unit: Annotated[str | None, Body(max_length=20)] = None,
    stream: Annotated[str | None, Body(max_length=200)] = None,
) -> Import:
    """The options are those of `analyze`. After a failure it can be started with others."""
    _check_open(job)
    usual, path = imports.usual.settings, main_file(imports.folder(job))
    settings = with_unit(usual if preset in (None, usual.preset) else build_settings(preset), unit)
    request = replace(imports.usual, settings=settings, rate=rate, stream=stream)
    digest = hashlib.sha256(stamp_of(path, "", request).request.encode())
    for each in sorted(imports.folder(job).iterdir()):
        with each.open("rb") as file:
            digest.update(each.name.encode() + hashlib.file_digest(file, "sha256").digest())
    job.name = path.name
    imports.start(job, Origin(file=path.name, digest=digest.hexdigest()), request, path)
    return job


@router.delete("/imports/{import_id}", status_code=204)
def end_import(imports: ImportsParameter, job: Job) -> None:
    """It stops if it is running. A recording that is complete stays."""
    imports.remove(job)


@router.post("/recordings/{recording_id}/analyses", status_code=201)
def analyse_again(
    imports: ImportsParameter,
    recording: Stored,
    span: Span,
    changes: Annotated[dict[str, Any], Body(examples=[{"window": 5.0}])],
) -> Import:
    """Makes a new recording from its samples. It takes the keys of a `--config` file."""
    if not (recording.parts() and span[0] < min(span[1], recording.end)):
        raise HTTPException(409, "No samples were recorded in this range")
    last = [each.settings for each in recording.settings.values()][-1:]
    settings = changed_settings(
        stored_settings(last[0]) if last else imports.usual.settings, changes
    )
    check_rules(settings.alarms, Pipeline(recording.signal, settings, imports.usual.model))
    before = recording.origin or Origin()
    origin = Origin(file=before.file, copy_of=recording.id, dated=before.dated)
    rate, job = recording.signal.rate, imports.add(before.file or recording.signal.name)
    start = next((time for time, _ in recording.raw(*span, [0])), span[0])
    end = min(span[1], recording.end + 0.5 / rate)
    imports.start(job, origin, replace(imports.usual, settings=settings), None, (start, end))
    return job


@router.delete("/recordings/{recording_id}", status_code=204)
def remove_recording(recording: Stored) -> None:
    """Only one that was read from a file or analysed again. The file itself stays."""
    if not (recording.origin and recording.origin.complete):
        raise HTTPException(409, "Only a finished copy can be removed, not what was monitored")
    upkeep.delete(recording.database, recording)


@router.post("/recordings/{recording_id}/notes", status_code=201)
def add_note(
    request: Request,
    store: StoreParameter,
    recording: Stored,
    text: Annotated[str, Body(min_length=1, max_length=2000)],
    onset: Annotated[float, Body(ge=0, le=1e9)],
) -> EventMessage:
    stream = stream_of(request, recording)
    if onset > (stream.now if stream else recording.end) + 5:
        raise HTTPException(400, "The onset lies after the recording's end")
    if stream:
        return stream.annotate("note", text, onset)
    if recording.origin and not recording.origin.complete:
        raise HTTPException(409, "It is still being analysed")
    store.commit()
    return recording.add_event(
        Event(onset, 0.0, "note", WHOLE_RECORDING, None, recording.end, text)
    )
