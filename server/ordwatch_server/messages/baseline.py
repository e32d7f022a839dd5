"""A subject's baseline."""

from pydantic import BaseModel, Field

from ordwatch_server.messages import Number


class Baseline(BaseModel):
    """What `deviation` is measured from. The matrices are channels by scales."""

    taken_at: float = Field(description="Unix time")
    recording: str = Field(description="The one that it was taken in")
    span: tuple[float, float] | None = Field(description="Seconds in that recording")
    measure: str
    scales: list[int]
    channels: list[str] = Field(description="Those that have a baseline")
    centre: list[list[Number]] = Field(description="The median")
    spread: list[list[Number]] = Field(description="The robust standard deviation")
