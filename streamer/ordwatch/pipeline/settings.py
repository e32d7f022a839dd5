"""Settings in seconds and Hz: a preset, with the user's TOML file on top."""

import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ordwatch.errors import InputError
from ordwatch.ordinal.measure import MAX_ORDER, MIN_ORDER, Measure, scale_tuple, whole_number

PRESETS = ("eeg", "emg", "neural")
OTHER_QUANTITIES = ("spike_rate", "probability", "fatigue_change")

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
        keywords = self.model_dump(exclude={"enabled", "scales"})
        return Measure(scales=tuple(sorted(set(scale_tuple(scales)))), **keywords)


class ChannelSettings(Section):
    include: list[Label] = Field(
        default=[], description="Labels; empty for all but triggers and AUX"
    )
    exclude: list[Label] = []
    montage: Literal["none", "average", "bipolar"] = "none"
    pairs: list[Pair] = Field(default=[], max_length=4096, description="For the bipolar montage")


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


class AlarmRule(Section):
    name: str = Field(min_length=1, max_length=80)
    measure: Name = Field(description=f"A measure's name, or one of {', '.join(OTHER_QUANTITIES)}")
    channel: Label = Field(default="mean", description="A label, mean, or any")
    scale: int | None = Field(default=None, description="None for the mean over scales")
    low: float | None = None
    high: float | None = None
    hold: float = Field(default=5.0, ge=0, le=86_400, description="Seconds past a limit, to raise")
    hysteresis: float = Field(default=0.0, ge=0, description="How far back inside, to clear")
    priority: Priority = "medium"

    @model_validator(mode="after")
    def _check_limits(self) -> Self:
        if self.low is None and self.high is None:
            raise ValueError(f"{self.name!r} needs a low or a high limit")
        if (
            self.low is not None
            and self.high is not None
            and self.high - self.low <= 2 * self.hysteresis
        ):
            raise ValueError(f"{self.name!r}: high must exceed low by over twice the hysteresis")
        return self


class Settings(Section):
    preset: str
    window: Seconds
    hop: float = Field(ge=0.001, le=86_400)
    channels: ChannelSettings = ChannelSettings()
    filter: FilterSettings
    quality: QualitySettings
    measures: dict[Name, MeasureSettings] = Field(max_length=16)
    boundaries: BoundarySettings
    spikes: SpikeSettings
    uncertainty: UncertaintySettings = UncertaintySettings()
    coupling: CouplingSettings = CouplingSettings()
    fatigue: FatigueSettings = FatigueSettings()
    alarms: list[AlarmRule] = Field(default=[], max_length=100)

    @model_validator(mode="after")
    def _check_measures(self) -> Self:
        if not any(measure.enabled for measure in self.measures.values()):
            raise ValueError("at least one measure must be enabled")
        if taken := self.measures.keys() & {*OTHER_QUANTITIES, "raw", "channels"}:
            raise ValueError(f"a measure cannot be named {taken.pop()}")
        if len({rule.name for rule in self.alarms}) < len(self.alarms):
            raise ValueError("each alarm rule needs a name of its own")
        return self


def load_settings(preset: str = "eeg", config: Path | None = None) -> Settings:
    if config is None:
        return build_settings(preset)
    try:
        return build_settings(preset, tomllib.loads(config.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise InputError(f"cannot read {config}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{config} is not UTF-8 text, which TOML must be") from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{config}: {error}") from None


def build_settings(preset: str = "eeg", overrides: Mapping[str, Any] | None = None) -> Settings:
    if preset not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}; got {preset!r}")
    if overrides and "preset" in overrides:
        raise InputError("preset is not a setting of the file; choose it with --preset")
    text = (resources.files(__package__) / "presets" / f"{preset}.toml").read_text("utf-8")
    try:
        return Settings.model_validate(
            {"preset": preset, **merged(tomllib.loads(text), overrides or {})}
        )
    except ValidationError as error:
        raise InputError(explain(error)) from None


def changed_settings(current: Settings, changes: Mapping[str, Any]) -> Settings:
    """Another ``preset`` is a fresh start for all but the channels and the alarms."""
    overrides = {key: value for key, value in changes.items() if key != "preset"}
    preset = changes.get("preset", current.preset)
    kept = (
        {"channels", "alarms"}
        if preset != current.preset
        else Settings.model_fields.keys() - {"preset"}
    )
    return build_settings(preset, merged(current.model_dump(include=kept), overrides))


def merged(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in overrides.items():
        both_tables = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = merged(base[key], value) if both_tables else value
    return result


def explain(error: ValidationError) -> str:
    """The first problem, with the key and the value."""
    problem = error.errors()[0]
    key = ".".join(str(part) for part in problem["loc"] if part not in ("int", "[key]"))
    if problem["type"] == "extra_forbidden":
        return f"{key} is not a setting"
    if problem["type"] == "missing":
        return f"{key} is missing"
    if problem["type"] == "value_error":
        return f"{key}: {problem['ctx']['error']}".removeprefix(": ")
    return f"{key}: {problem['msg'].replace('Input should', 'must')}, got {problem['input']!r:.80}"
