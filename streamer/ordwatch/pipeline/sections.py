"""The tables of the settings, each with its own limits."""

import math
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from ordwatch.channels.vocabulary import Kind
from ordwatch.ordinal.measure import MAX_ORDER, MIN_ORDER, Measure, scale_tuple, whole_number
from ordwatch.units import microvolts

Seconds = Annotated[float, Field(gt=0, le=86_400)]
Positive = Annotated[float, Field(gt=0)]
Order = Annotated[int, Field(ge=MIN_ORDER, le=MAX_ORDER)]
Name = Annotated[str, Field(pattern=r"^\w[\w.-]{0,39}$")]
Label = Annotated[str, Field(max_length=200)]
Pair = Annotated[list[Label], Field(min_length=2, max_length=2)]
Priority = Literal["low", "medium", "high"]
Rule = Literal["calibrated", "published", "off"]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


class FilterSettings(Section):
    highpass: float = Field(ge=0, description="Hz; 0 for none")
    lowpass: float = Field(ge=0, description="Hz; 0 for none")
    notch: list[Annotated[float, Field(ge=1)]] = Field(
        max_length=16, description="Mains frequencies, Hz"
    )

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        if any(0 < edge < 0.001 for edge in (self.highpass, self.lowpass)):
            raise ValueError("an edge must be 0 for none, or at least 0.001 Hz")
        if 0 < self.lowpass <= self.highpass:
            raise ValueError(f"highpass {self.highpass:g} must be below lowpass {self.lowpass:g}")
        return self


class MeasureSettings(Section):
    enabled: bool = True
    method: str = "rcmpe"
    order: int = 4
    delay: int = Field(default=1, le=1_000_000)
    scales: int | list[int] = Field(
        default=20, description="A list, or N for up to N as the rate allows"
    )
    weighting: str = "none"
    a: float = 0.5
    ties: str = "auto"
    functional: str = "shannon"
    q: float | None = None
    normalize: bool = True
    rate: float | None = Field(
        default=None, ge=1, le=500_000, description="Hz to resample to; None for the source's rate"
    )

    @model_validator(mode="after")
    def _check_measure(self) -> Self:
        self.measure()
        return self

    def measure(self) -> Measure:
        scales = self.scales
        if isinstance(scales, int):
            scales = list(range(1, whole_number("scales", scales, 1, 1000) + 1))
        if len(scales) > 1000:
            raise ValueError(f"scales may list at most 1000, got {len(scales)}")
        keywords = self.model_dump(exclude={"enabled", "scales", "rate"})
        return Measure(scales=tuple(sorted(set(scale_tuple(scales)))), **keywords)


class ChannelDescription(Section):
    """What the user knows better. An empty field leaves the decision as it was."""

    kind: Literal[Kind, ""] = ""
    label: Label = ""
    unit: Label = ""
    gain: float = Field(default=1.0, ge=-1e12, le=1e12, description="Samples are multiplied by it")

    @field_validator("gain")
    @classmethod
    def _check_gain(cls, gain: float) -> float:
        if not gain:
            raise ValueError("must not be 0")
        return gain


class ChannelSettings(Section):
    include: list[Label] = Field(default=[], description="Labels; empty for every body signal")
    exclude: list[Label] = []
    montage: Literal["none", "average", "bipolar"] = "none"
    pairs: list[Pair] = Field(default=[], max_length=4096, description="For the bipolar montage")
    unit: Label = Field(default="", description="Such as uV; empty for what the source states")
    describe: dict[Label, ChannelDescription] = Field(
        default={}, max_length=4096, description="By the source's label"
    )

    @property
    def named(self) -> list[str]:
        """The labels that a reader must not pass over."""
        described = [name for name, each in self.describe.items() if each.kind or each.label]
        return [*self.include, *described, *(name for pair in self.pairs for name in pair)]

    @field_validator("unit")
    @classmethod
    def _check_unit(cls, unit: str) -> str:
        if unit and math.isnan(microvolts(unit)):
            raise ValueError(f"must be V, mV, uV or nV, got {unit!r}")
        return unit


class QualitySettings(Section):
    enabled: bool = True
    block: float = Field(gt=0, le=10, description="Seconds judged at a time")
    artefact: float = Field(gt=1, le=1e9, description="RMS over the usual RMS")
    mains: float = Field(default=25.0, gt=0, description="RMS of steady hum over that of the rest")
    compare: bool = Field(default=True, description="Also compare each channel with the others")


class PublishedRule(Section):
    window: float = Field(gt=0, le=600)
    order: Order
    weighting: Literal["amplitude", "none"] = Field(default="amplitude", description="AAPE or PE")
    prefilter: Literal["none", "wavelet", "ssa"] = "none"
    level: int = Field(default=1, ge=1, le=6, description="Of the db8 wavelet")


class PublishedSpikeRule(PublishedRule):
    threshold: Positive = Field(default=4.0, description="Robust standard deviations")


class BoundarySettings(Section):
    rule: Rule = "calibrated"
    false_per_hour: float = Field(
        default=1.0, ge=1e-6, le=100, description="At most, in stationary noise"
    )
    block: float = Field(gt=0, le=60, description="Seconds; a decision takes 15 blocks")
    published: PublishedRule


class SpikeSettings(Section):
    rule: Rule = "calibrated"
    threshold: Positive = Field(description="AAPE weight over its running median")
    most_raised: float = Field(
        default=1.0, ge=1, le=10, description="Factor on the threshold, where spikes stand clear"
    )
    width: float = Field(gt=0, le=1, description="Seconds, of a typical spike")
    refractory: float = Field(gt=0, le=10)
    context: float = Field(gt=0, le=10, description="Seconds on each side that reveal a burst")
    memory: Seconds = Field(description="How slowly the running median follows the noise")
    a: float = Field(ge=0, le=1)
    rate_window: float = Field(gt=0, le=3600, description="Seconds that the spike rate covers")
    published: PublishedSpikeRule


class UncertaintySettings(Section):
    enabled: bool = False
    level: float = Field(default=0.95, gt=0, lt=1)
    every: Seconds = 1.0


class CouplingSettings(Section):
    pairs: list[Pair] = Field(default=[], max_length=64)
    m: int = Field(default=2, ge=1, le=8)
    k: Positive = 0.2
    scales: int = Field(default=10, ge=1, le=100)
    samples: int = Field(default=5040, ge=100, le=50_000, description="The most of the window used")
    surrogates: int = Field(default=39, ge=0, le=999)
    every: Seconds = 10.0


class FatigueSettings(Section):
    enabled: bool = False
    order: Order = 4
    window: Seconds = 0.5
    averaged: Seconds = Field(
        default=4.0, description="Contraction in the baseline, and in the change"
    )
    above_rest: float = Field(
        default=3.0, ge=0, description="RMS of a contraction over that of rest"
    )


class IndexSettings(Section):
    enabled: bool = Field(default=False, description="The ordinal index, and suppression")
    suppressed: Positive = Field(default=1.1, description="uV RMS below which EEG is suppressed")


class TransitionSettings(Section):
    enabled: bool = Field(default=True, description="It needs the index")
    threshold: float = Field(default=0.06, gt=0, lt=1, description="The least change of entropy")


class SpectrumSettings(Section):
    enabled: bool = True


class BaselineSettings(Section):
    """With no times, the baseline is the first two usable minutes."""

    enabled: bool = False
    start: float | None = Field(default=None, ge=0, le=1e9, description="Seconds from the start")
    end: float | None = Field(default=None, gt=0, le=1e9)
    trailing: Seconds | None = Field(default=None, description="Use the latest so many seconds")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.trailing and (self.start is not None or self.end is not None):
            raise ValueError("give start and end, or trailing, not both")
        if self.end is not None and self.end <= (self.start or 0.0):
            raise ValueError(f"end {self.end:g} must follow start {self.start:g}")
        return self


class SourceSettings(Section):
    """For live monitoring."""

    markers: list[Label] | None = Field(
        default=None, max_length=100, description="Names of marker streams, with * for any text"
    )
    own_clock: bool = Field(default=False, description="The stamps are not on its machine's clock")


class AlarmRule(Section):
    name: str = Field(min_length=1, max_length=80)
    measure: Name | None = Field(default=None, description="The name of a measure or a quantity")
    event: Name | None = Field(default=None, description="A type of event, in place of a measure")
    label: Label | None = Field(default=None, description="Only the events with this label")
    channel: Label = Field(default="mean", description="A label, mean, or any")
    scale: int | None = Field(default=None, description="None for the mean over scales")
    low: float | None = None
    high: float | None = None
    hold: float = Field(default=5.0, ge=0, le=86_400, description="Seconds past a limit, to raise")
    hysteresis: float = Field(default=0.0, ge=0, description="How far back inside, to clear")
    priority: Priority = "medium"

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if (self.measure is None) == (self.event is None):
            raise ValueError(f"{self.name!r} needs a measure or an event, and not both")
        if self.event:
            if (self.low, self.high, self.scale) != (None, None, None):
                raise ValueError(f"{self.name!r} watches an event, so takes no limit or scale")
            return self
        if self.label is not None:
            raise ValueError(f"{self.name!r} watches a measure, so takes no label")
        if self.low is None and self.high is None:
            raise ValueError(f"{self.name!r} needs a low or a high limit")
        if (
            self.low is not None
            and self.high is not None
            and self.high - self.low <= 2 * self.hysteresis
        ):
            raise ValueError(f"{self.name!r}: high must exceed low by over twice the hysteresis")
        return self
