"""Streams, and what their websockets send."""

from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, Field

from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.sections import AlarmRule
from ordwatch.reports.description import Analysis
from ordwatch.reports.tables import rounded
from ordwatch_server.messages import Number
from ordwatch_server.messages.findings import Coupling, Fatigue, ModelState, Uncertainty

StreamState = Literal["available", "live", "stalled", "lost"]


class StreamInfo(BaseModel):
    id: str = Field(description="The same after the sender or the server restarts")
    run: str = Field(
        description="The id of its recording. Times, counts and event ids start anew with it"
    )
    name: str
    subject: str = Field(description="The subject's code, if one was given")
    kind: Literal["signal", "markers"]
    content: str = Field(description="The LSL stream type, such as EEG")
    host: str
    source_id: str
    simulated: bool
    state: StreamState
    monitored: bool
    successor: str | None = Field(
        description="The stream in which its subject's monitoring goes on"
    )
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
    data_age: float | None = Field(description="Seconds since the newest analysed sample was taken")
    lag: float = Field(description="How much of that passed before the latest sample arrived")
    reason: str | None = Field(description="Why there is no current frame")
    frame_lifetime: float = Field(description="Seconds after its wall_time that a frame is stale")
    window_filled: float = Field(description="0 to 1; values are null until it reaches 1")
    analysis: Analysis | None
    alarm_rules: list[AlarmRule]
    notes: list[str]
    fault: str | None = Field(description="Why the stream cannot be read or analysed")


class StatusMessage(StreamInfo):
    type: Literal["status"] = "status"
    now: float = Field(description="The server's Unix time")
    dropped: int = Field(0, description="Messages left out so far because this client was slow")
    thinned: bool = Field(False, description="This client is getting fewer frames or points")


class MeasureValues(BaseModel):
    scales: tuple[int, ...]
    values: list[list[float | None]] = Field(description="Channels by scales; null if undefined")
    index: list[Number] = Field(description="By channel: the mean over scales")


class QuantityValues(BaseModel):
    value: Number = Field(description="Pooled over the channels")
    values: list[Number] = Field(description="By channel")


class FrameMessage(BaseModel):
    type: Literal["entropy"] = "entropy"
    time: float = Field(description="The window's end, in seconds from the first sample")
    sample: int = Field(description="The count of samples at the window's end")
    wall_time: float = Field(description="The server's Unix time when the window ended")
    stale: bool = Field(description="The values do not describe the present")
    channels: list[str]
    apart: list[int] = Field(description="The places of the channels that are not pooled")
    measures: dict[str, MeasureValues]
    quantities: dict[str, QuantityValues]
    profiles: dict[str, list[list[Number]]] = Field(
        description="Channels by positions, in the frames that bring a new one"
    )
    quality: list[str] = Field(description=f"By channel: {', '.join(REASONS)}")
    lasting_quality: list[str] = Field(
        description="The same, but good where a brief artefact has left enough of the window"
    )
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
        columns = dict(zip(frame.names, rounded(frame.table).T.tolist(), strict=True))
        quantities = {
            name: QuantityValues.model_construct(value=column[-1], values=column[:-1])
            for name, column in columns.items()
        }
        return cls(
            time=frame.time,
            sample=frame.sample,
            apart=np.delete(np.arange(len(frame.quality)), frame.pool.rows).tolist(),
            measures=measures,
            quantities=quantities,
            profiles={name: each.tolist() for name, each in frame.profiles.items()},
            quality=[REASONS[code] for code in frame.quality.tolist()],
            lasting_quality=[REASONS[code] for code in frame.lasting_quality.tolist()],
            **_released_fields(frame),
            **fields,
        )


def _released_fields(frame: Frame) -> dict[str, Any]:
    """The quantities that also have fields of their own, which programs rely on."""

    def listed(name: str) -> list[Number]:
        values: list[Number] = rounded(frame.reading(name).values).tolist()
        return values

    fatigue = None
    if "fatigue_change" in frame.names:
        fatigue = Fatigue(
            value=listed("fatigue"),
            baseline=listed("fatigue_baseline"),
            change=listed("fatigue_change"),
        )
    return {"spike_rate": listed("spike_rate"), "fatigue": fatigue}


class EventMessage(BaseModel):
    type: Literal["event"] = "event"
    id: int = Field(description="Rises by one with each event of the stream")
    onset: float = Field(description="Seconds from the first sample")
    duration: float | None
    trial_type: str = Field(
        description="One of the analysis's events, or rate, note, settings or alarm"
    )
    channel: str = Field(description="n/a for an event of the whole recording")
    score: float | None
    detected_at: float
    label: str | None = Field(description="The text of a marker, a note or the like")
