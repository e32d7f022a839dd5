"""The routes that change how a stream is monitored, or add to it."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, HTTPException

from ordwatch.pipeline.settings import Settings, changed_settings
from ordwatch.pipeline.stages.deviation import BASELINE
from ordwatch.pipeline.stages.fatigue import Fatigue
from ordwatch_server.api.dependencies import PROBLEMS, HubParameter, PresentStream
from ordwatch_server.messages import streams as messages
from ordwatch_server.messages.baseline import Baseline

router = APIRouter(prefix="/api/v1/streams/{stream_id}", tags=["streams"], responses=PROBLEMS)


@router.put("/monitor")
def start_monitoring(hub: HubParameter, stream: PresentStream) -> messages.StreamInfo:
    """It resumes after a restart. An operator who opens the stream's websocket starts it too."""
    hub.choose(stream)
    return stream.summary()


@router.delete("/monitor")
def stop_monitoring(hub: HubParameter, stream: PresentStream) -> messages.StreamInfo:
    hub.release(stream)
    return stream.summary()


@router.post("/subject", status_code=201)
def new_subject(
    hub: HubParameter,
    stream: PresentStream,
    keep_rules: Annotated[bool, Body(description="Or else only those of --config remain")],
    code: Annotated[str, Body(max_length=60, description="Not a name: it goes into exports")] = "",
) -> messages.StreamInfo:
    """Another subject is at this amplifier: a fresh recording and baseline, with a new `run`."""
    if stream.outlet.is_markers:
        raise HTTPException(409, "A marker stream has no subject")
    printable = "".join(character for character in code if character.isprintable())
    return hub.begin_subject(stream, printable.strip(), keep_rules).summary()


@router.get("/settings")
def get_settings(stream: PresentStream) -> Settings:
    return stream.subject.settings


@router.patch("/settings")
def change_settings(
    stream: PresentStream,
    changes: Annotated[dict[str, Any], Body(examples=[{"window": 5.0}])],
) -> Settings:
    """Takes the keys of a `--config` file. Another `preset` resets all but channels, source
    and alarms.

    No sample is lost. Unless only `alarms`, `baseline` or `source` change, values are null until
    the window has refilled. A `baseline` whose range has passed is taken from the recording.
    """
    if stream.outlet.is_markers:
        raise HTTPException(409, "A marker stream has no settings")
    with stream.analyser.configuring:
        settings = changed_settings(stream.subject.settings, changes)
        stream.analyser.configure(settings)
    return settings


@router.post("/notes", status_code=201)
def add_note(
    stream: PresentStream,
    text: Annotated[str, Body(min_length=1, max_length=2000)],
    onset: Annotated[float | None, Body(ge=0, le=1e9, description="By default, now")] = None,
) -> messages.EventMessage:
    if stream.run.recorder is None:
        raise HTTPException(409, "The stream has no samples yet, so no moment for a note")
    if onset is not None and onset > stream.now + 5:
        raise HTTPException(
            400, f"The onset lies in the future; the stream is at {stream.now:.1f} s"
        )
    return stream.annotate("note", text, onset)


@router.get("/baseline")
def get_baseline(stream: PresentStream) -> Baseline | None:
    """null while it is being taken."""
    kept = stream.subject.record.memories.get(BASELINE)
    return Baseline(**kept) if kept else None


@router.delete("/baseline", status_code=204)
def reset_baseline(stream: PresentStream) -> None:
    """The next two usable minutes become the baseline."""
    if not (stream.analyser.pipeline and stream.subject.settings.baseline.enabled):
        raise HTTPException(409, "No baseline is being kept; baseline.enabled turns it on")
    change_settings(stream, {"baseline": dict.fromkeys(("start", "end", "trailing"))})
    stream.analyser.take_baseline(stream.subject.settings)
    stream.annotate("settings", "Baseline reset")


@router.delete("/fatigue-baseline", status_code=204)
def reset_fatigue_baseline(stream: PresentStream) -> None:
    """The next contractions become the baseline."""
    with stream.analyser.lock:
        if not (fatigue := stream.analyser.pipeline and stream.analyser.pipeline.stage(Fatigue)):
            raise HTTPException(409, "Fatigue is not being tracked; the emg preset turns it on")
        fatigue.tracker.reset()
        stream.annotate("settings", "Fatigue baseline reset")
