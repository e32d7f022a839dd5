"""The results of the slow analyses. Each carries the time at which its own window ended."""

from pydantic import BaseModel, Field

from ordwatch_server.messages import Number

Matrix = list[list[Number]]


class MeasureUncertainty(BaseModel):
    """Channels by scales."""

    scales: list[int]
    estimate: Matrix
    low: Matrix
    high: Matrix
    bias: Matrix = Field(description="This and the next two are for plain Shannon PE only")
    variance: Matrix
    cramer_rao: Matrix
    histogram: list[Matrix] | None = Field(description="Shares by pattern, up to order 5")


class Uncertainty(BaseModel):
    time: float
    level: float
    channels: list[str]
    measures: dict[str, MeasureUncertainty]


class PairCoupling(BaseModel):
    """Mutual mode entropy by scale."""

    channels: list[str]
    value: list[Number]
    unmatched: list[Number] = Field(description="The share of shapes with no match")
    p: list[Number] = Field(description="Two-sided rank test against IAAFT surrogates")
    surrogate_low: list[Number]
    surrogate_high: list[Number]


class Coupling(BaseModel):
    time: float
    scales: list[int]
    pairs: list[PairCoupling]


class ModelState(BaseModel):
    time: float
    positive: str
    probability: Number


class Fatigue(BaseModel):
    """By channel."""

    value: list[Number] = Field(description="rcdpe; null while the muscle rests")
    baseline: list[Number]
    change: list[Number] = Field(description="Of the latest contractions, from the baseline")
