"""Streams, and what their websockets send."""

from dataclasses import asdict
from typing import Any, Literal

from pydantic import BaseModel, Field

from ordwatch.detect.quality import REASONS
from ordwatch.ordinal.uncertainty import short_scales
from ordwatch.pipeline.filters import describe
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.reference import white_noise_curves
from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.settings import AlarmRule
from ordwatch_server.models import Number, rounded
from ordwatch_server.models.findings import Coupling, Fatigue, ModelState, Uncertainty

State = Literal["available", "live", "stalled", "lost"]


class MeasureInfo(BaseModel):
    method: str
    order: int
    delay: int
    scales: tuple[int, ...]
    weighting: str
    a: float
    ties: str
    functional: str
    q: float | None
    normalize: bool
    too_short: list[int] = Field(
        description="Scales at which the window fails the length criterion"
    )
    white_noise: list[Number] = Field(description="What white noise gives after the same filters")


class Analysis(BaseModel):
    """The settings in force, as fitted to the stream's rate."""

    preset: str
    window: float = Field(description="Seconds")
    hop: float = Field(description="Seconds between frames")
    filters: str
    montage: str
    left_out: list[str] = Field(description="The source's channels that are not analysed")
    delays: dict[str, float] = Field(description="The most seconds from an onset to its event")
    measures: dict[str, MeasureInfo]
    extras: list[str] = Field(description="Which of a frame's optional fields are in use")

    @classmethod
    def of(cls, pipeline: Pipeline) -> "Analysis":
        fit, rate = pipeline.fit, pipeline.signal.rate
        curves = white_noise_curves(fit, rate)
        measures = {
            name: MeasureInfo(
                **asdict(each),
                too_short=short_scales(each, fit.window),
                white_noise=curves[name].round(5).tolist(),
            )
            for name, each in fit.measures.items()
        }
        return cls(
            preset=pipeline.settings.preset,
            window=fit.window / rate,
            hop=fit.hop / rate,
            filters=describe(fit.filter),
            montage=pipeline.montage.kind,
            left_out=pipeline.montage.left_out,
            delays=pipeline.delays,
            measures=measures,
            extras=[*pipeline.slow.paces, *["fatigue"] * bool(pipeline.fatigue)],
        )


class Stream(BaseModel):
    id: str = Field(description="The same after the sender or the server restarts")
    run: str = Field(
        description="The id of its recording. Times, counts and event ids start anew with it"
    )
    name: str
    kind: Literal["signal", "markers"]
    content: str = Field(description="The LSL stream type, such as EEG")
    host: str
    source_id: str
    simulated: bool
    state: State
    monitored: bool
    rate: float = Field(description="Declared samples per second; 0 for an irregular stream")
    channels: list[str] = Field(description="Labels; once monitored, those that are analysed")
    source_channels: list[str]
    units: list[str]
    samples: int = Field(description="Samples processed")
    lost_samples: int
    gaps: int
    measured_rate: float | None = Field(description="By the stamps; null for the first seconds")
    time: float = Field(description="Seconds from the first sample to the last, gaps included")
    age: float | None = Field(description="Seconds since a sample last arrived")
    lag: float = Field(description="Seconds of signal that have arrived and wait to be processed")
    window_filled: float = Field(description="0 to 1; values are null until it reaches 1")
    analysis: Analysis | None
    alarm_rules: list[AlarmRule]
    notes: list[str]
    fault: str | None = Field(description="Why the stream cannot be monitored")


class StatusMessage(Stream):
    type: Literal["status"] = "status"
    now: float = Field(description="The server's Unix time")
    dropped: int = Field(0, description="Messages left out so far because this client was slow")


class MeasureValues(BaseModel):
    scales: tuple[int, ...]
    values: list[list[float | None]] = Field(description="Channels by scales; null if undefined")
    index: list[Number] = Field(description="By channel: the mean over scales")


class FrameMessage(BaseModel):
    type: Literal["entropy"] = "entropy"
    time: float = Field(description="The window's end, in seconds from the first sample")
    sample: int = Field(description="The count of samples at the window's end")
    wall_time: float = Field(description="The server's Unix time when the window ended")
    stale: bool = Field(description="The values do not describe the present")
    channels: list[str]
    measures: dict[str, MeasureValues]
    quality: list[str] = Field(description=f"By channel: {', '.join(REASONS)}")
    spike_rate: list[float | None] = Field(description="By channel, per second")
    fatigue: Fatigue | None = None
    uncertainty: Uncertainty | None = None
    coupling: Coupling | None = None
    state: ModelState | None = None

    @classmethod
    def of(cls, frame: Frame, **fields: Any) -> "FrameMessage":
        measures = {  # not validated, for speed; NaN is written as null
            name: MeasureValues.model_construct(
                scales=each.scales,
                values=rounded(each.values).tolist(),
                index=rounded(each.index).tolist(),
            )
            for name, each in frame.measures.items()
        }
        fatigue = frame.fatigue and {
            k: rounded(v).tolist() for k, v in frame.fatigue._asdict().items()
        }
        return cls(
            time=frame.time,
            sample=frame.sample,
            measures=measures,
            quality=[REASONS[code] for code in frame.quality],
            spike_rate=rounded(frame.spike_rate).tolist(),
            fatigue=Fatigue(**fatigue) if fatigue else None,
            **fields,
        )


class EventMessage(BaseModel):
    type: Literal["event"] = "event"
    id: int = Field(description="Rises by one with each event of the stream")
    onset: float = Field(description="Seconds from the first sample")
    duration: float | None
    trial_type: str = Field(
        description="boundary, segment, spike, quality, gap, break, rate, marker, "
        "note, settings or alarm"
    )
    channel: str = Field(description="n/a for an event of the whole recording")
    score: float | None
    detected_at: float
    label: str | None = Field(description="The text of a marker, a note or the like")
