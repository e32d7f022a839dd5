"""The state of the service as a whole, and its alarms."""

from typing import Literal

from pydantic import BaseModel, Field

from ordwatch.pipeline.sections import Priority
from ordwatch.reports.description import QuantityInfo
from ordwatch_server.messages import Number
from ordwatch_server.messages.streams import StreamState

Role = Literal["viewer", "operator"]
TREND_STEP, TREND_POINTS = 5.0, 120  # of a Glance
PRIORITIES: tuple[Priority, ...] = ("high", "medium", "low")


class Health(BaseModel):
    status: Literal["ok"] = "ok"
    version: str


class Problem(BaseModel):
    detail: str


class Session(BaseModel):
    role: Role | None = Field(description="null until logged in")
    protected: bool = Field(description="Whether a token is needed")
    ward: bool
    monitors: bool = Field(description="False for a ward, and for `ordwatch review`")


class Storage(BaseModel):
    recording: bool
    free_bytes: int | None
    bytes_per_second: float
    seconds_left: float | None = Field(
        description="Until the disk is full; null if it is not filling"
    )
    unrecorded_samples: int
    fault: str | None


class Alarm(BaseModel):
    id: str
    key: str = Field(description="The same each time that one condition is raised")
    kind: Literal["signal", "technical"]
    priority: Priority
    source: str | None = Field(description="The id of a stream, or on a ward the name of a bed")
    source_name: str
    message: str
    channels: tuple[str, ...] = Field(default=(), description="Those that it is about, if single")
    raised_at: float = Field(description="Unix time")
    active: bool = Field(description="False for a high alarm that has ended and is latched")
    acknowledged_at: float | None = None


class Alarms(BaseModel):
    alarms: list[Alarm] = Field(description="The most urgent first")
    paused_for: float = Field(description="Seconds for which the sound stays paused")


class AlarmStep(BaseModel):
    time: float = Field(description="Unix time")
    step: Literal["raised", "cleared", "acknowledged", "paused", "resumed"]
    alarm: Alarm | None
    note: str | None = None


class LoggedStep(AlarmStep):
    seq: int


class Headline(BaseModel):
    """The number that a stream's settings put first."""

    about: QuantityInfo
    mapped: str = Field(description="The measure for a heat map beside it")
    value: Number
    reason: str | None = Field(description="Why there is no value")
    low: float | None = Field(description="The alarm limit")
    high: float | None
    poor: int = Field(description="Channels with too little of the window left")
    trend: list[Number] = Field(description="The value every 5 s for 10 minutes, oldest first")


class Glance(BaseModel):
    """One stream in a few numbers."""

    id: str
    name: str
    subject: str = Field(default="", description="The subject's code, if one was given")
    state: StreamState
    simulated: bool
    measure: str
    value: Number = Field(description="The first measure's mean over channels and scales")
    reason: str | None = Field(description="Why there is no value")
    low: float | None
    high: float | None
    age: float | None
    data_age: float | None = None
    channels: int
    poor: int = Field(description="Channels without a usable window")
    trend: list[Number] = Field(description="The value every 5 s for 10 minutes, oldest first")
    headline: Headline | None = Field(default=None, description="null until it is analysed")
    beside: list[Headline] = Field(default=[], description="For a muscle, its other main trends")


class Overview(Alarms):
    now: float
    streams: list[Glance] = Field(description="Those that are monitored")
    storage: Storage
