"""What the API sends."""

from typing import Literal

import numpy as np
from pydantic import BaseModel, Field

from ordwatch._arrays import Floats
from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.results import Frame

State = Literal["available", "live", "stalled", "lost"]


def rounded(values: Floats) -> Floats:
    """Entropy values as every output gives them, so that all outputs agree to the digit."""
    return np.round(values, 8)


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


class Stream(BaseModel):
    id: str = Field(description="The same after the sender or the server restarts")
    run: str = Field(description="Changes when times, counts and event ids start again from 0")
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
    units: list[str]
    samples: int = Field(description="Samples processed")
    lost_samples: int
    time: float = Field(description="Seconds from the first sample to the last, gaps included")
    age: float | None = Field(description="Seconds since a sample last arrived")
    lag: float = Field(description="Seconds of signal that have arrived and wait to be processed")
    window_filled: float = Field(description="0 to 1; values are null until it reaches 1")
    analysis: Analysis | None
    notes: list[str]
    fault: str | None = Field(description="Why the stream cannot be monitored")


class StatusMessage(Stream):
    type: Literal["status"] = "status"
    now: float = Field(description="The server's Unix time")
    dropped: int = Field(0, description="Messages left out so far because this client was slow")


class MeasureValues(BaseModel):
    scales: tuple[int, ...]
    values: list[list[float | None]] = Field(description="Channels by scales; null if undefined")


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

    @classmethod
    def of(cls, frame: Frame, channels: list[str], wall_time: float, stale: bool) -> "FrameMessage":
        measures = {  # not validated, for speed; NaN is written as null
            name: MeasureValues.model_construct(
                scales=each.scales, values=rounded(each.values).tolist()
            )
            for name, each in frame.measures.items()
        }
        return cls(
            time=frame.time,
            sample=frame.sample,
            wall_time=wall_time,
            stale=stale,
            channels=channels,
            measures=measures,
            quality=[REASONS[code] for code in frame.quality],
            spike_rate=rounded(frame.spike_rate).tolist(),
        )


class EventMessage(BaseModel):
    type: Literal["event"] = "event"
    id: int = Field(description="Rises by one with each event of the stream")
    onset: float = Field(description="Seconds from the first sample")
    duration: float | None
    trial_type: str = Field(description="boundary, segment, spike, quality, gap, break or marker")
    channel: str = Field(description="n/a for an event of the whole recording")
    score: float | None
    detected_at: float
    label: str | None = Field(description="A marker's text")


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str


class Problem(BaseModel):
    detail: str
