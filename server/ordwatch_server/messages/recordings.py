"""Recordings, and ranges of them. Times are seconds from a recording's first sample."""

from pydantic import BaseModel, Field

from ordwatch_server.messages import Number


class RecordingInfo(BaseModel):
    id: str = Field(description="The `run` of the stream that made it")
    stream: str
    name: str
    subject: str = Field(description="The subject's code, if one was given")
    simulated: bool
    active: bool
    started: float = Field(description="Unix time")
    start: float = Field(description="Above 0 once retention has deleted its beginning")
    end: float
    rate: float
    samples: int
    channels: list[str] = Field(description="Of the source, as recorded")
    units: list[str]
    raw_bytes: int


class Anchor(BaseModel):
    """From this time on, the time of day is `unix` plus the seconds since."""

    time: float
    unix: float


class Points(BaseModel):
    """Stretches without data have no point."""

    time: list[float] = Field(description="Where each point starts")
    span: list[float] = Field(description="The seconds that each point covers")
    channels: list[str]


class Trend(Points):
    """The arrays are channels by scales by points. A frame covers the hop that ends at it."""

    measure: str
    scales: list[int] = Field(
        description="0 stands for the mean over scales, or for a quantity's one value. "
        "A profile has its positions here"
    )
    low: list[list[list[Number]]]
    mean: list[list[list[Number]]]
    high: list[list[list[Number]]]


class Waveform(Points):
    """The arrays are channels by points, and equal where a point is a single sample."""

    filtered: bool = Field(description="False for a range too long to filter")
    low: list[list[Number]]
    high: list[list[Number]]
