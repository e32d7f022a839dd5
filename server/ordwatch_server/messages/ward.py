"""What beds send to a ward, and what the ward shows of them."""

from typing import Literal

from pydantic import BaseModel, Field

from ordwatch_server.messages.service import Alarm, Alarms, AlarmStep, Glance
from ordwatch_server.messages.streams import EventMessage


class Heartbeat(BaseModel):
    """All that a tile needs, so that a ward is up to date after one."""

    version: Literal[1] = 1
    bed: str
    instance: str = Field(pattern=r"^\w{1,64}$", description="New at each start of the bed")
    sent: float = Field(allow_inf_nan=False, description="Unix time, by the bed's clock")
    streams: list[Glance]
    alarms: list[Alarm]


class BedEvent(EventMessage):
    uid: str
    recording: str
    stream_name: str
    wall_time: float = Field(description="The onset in Unix time, by the bed's clock")


class BedStep(AlarmStep):
    uid: str


class Entry(BaseModel):
    """One message of the journal. With neither an event nor a step, it says that the bed exists."""

    version: Literal[1] = 1
    bed: str
    uid: str
    event: BedEvent | None = None
    step: BedStep | None = None


class BedRequest(BaseModel):
    acknowledge: str | None = None
    by: str = ""
    trend_of: str | None = None
    measure: str | None = None
    seconds: float = Field(default=3600, gt=0, le=366 * 86_400)


class Bed(BaseModel):
    type: Literal["bed"] = "bed"
    id: str = Field(description="The name as it stands in subjects and paths")
    name: str
    state: Literal["live", "stale"]
    age: float | None = Field(description="Seconds since it was last heard")
    sent: float | None = Field(description="When it sent that, in Unix time by its own clock")
    conflict: bool = Field(description="Two beds have this name")
    streams: list[Glance] = Field(description="Their values are null while the bed is stale")
    alarms: list[Alarm]


class WardStatus(Alarms):
    """The alarms are those of the ward itself."""

    type: Literal["status"] = "status"
    now: float
    beds: int
