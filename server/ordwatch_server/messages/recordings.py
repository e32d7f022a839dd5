"""Recordings, and ranges of them. Times are seconds from a recording's first sample."""

from typing import Literal

from pydantic import BaseModel, Field

from ordwatch.pipeline.display import Display
from ordwatch.pipeline.sections import FilterSettings
from ordwatch_server.messages import Number

_ROW_FIELDS = ("labels", "units", "apart", "first", "band", "note")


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
    file: str | None = Field(default=None, description="The name of the file that it was read from")
    copy_of: str | None = Field(default=None, description="The recording that it analyses again")
    dated: bool = Field(default=True, description="False for a file that states no date")
    notes: list[str] = Field(default=[], description="What `analyze` would say of a file")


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


class Rows(BaseModel):
    """What the traces show. The lists are of all the rows, of which some are sent."""

    type: Literal["rows"] = "rows"
    labels: list[str]
    units: list[str] = Field(description="uV for every voltage")
    apart: list[bool] = Field(description="It is of another kind than the pooled channels")
    first: int = Field(description="The first row that is sent")
    band: FilterSettings = Field(description="The filters in force")
    note: str = Field(description="What could not be done")

    @classmethod
    def of(cls, display: Display) -> "Rows":
        return cls.model_validate({name: getattr(display, name) for name in _ROW_FIELDS})


class Piece(BaseModel):
    time: float
    duration: float
    channels: int
    points: int
    values: str = Field(description="Little-endian float32 in base64, row after row")


class Traces(BaseModel):
    rows: Rows
    pieces: list[Piece] = Field(description="Single samples, or lows and highs in turn")


class Contraction(BaseModel):
    channel: str
    number: int
    onset: float
    duration: float
    rms: float
    unit: str
    median_frequency: Number
    entropy: Number
    percent_of_reference: Number


class Import(BaseModel):
    """A file, or a recording that is analysed again, on its way into the store."""

    id: str
    name: str
    state: Literal["receiving", "waiting", "running", "done", "failed"]
    share: float = Field(default=0.0, description="Of the samples, 0 to 1")
    recording: str | None = Field(default=None, description="It can be read while it grows")
    problem: str | None = None
