"""Settings in seconds and Hz: a preset, with the user's TOML file on top."""

import math
import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from ordwatch.channels.vocabulary import Kind
from ordwatch.errors import InputError
from ordwatch.ordinal.measure import MAX_ORDER, MIN_ORDER, Measure, scale_tuple, whole_number
from ordwatch.text_encoding import encoding_of
from ordwatch.units import microvolts

PRESETS = ("eeg", "emg", "neural")
STANDARD = "standard"
_MOST_BYTES = 1 << 20  # of a TOML file
_RESERVED = {"spike_rate", "probability", "fatigue_change", "raw", "channels"}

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


class Settings(Section):
    preset: str
    window: Seconds
    hop: float = Field(ge=0.001, le=86_400)
    headline: Name = Field(description="The quantity or measure that is shown first")
    channels: ChannelSettings = ChannelSettings()
    filter: FilterSettings
    quality: QualitySettings
    measures: dict[Name, MeasureSettings] = Field(max_length=17)
    boundaries: BoundarySettings
    spikes: SpikeSettings
    uncertainty: UncertaintySettings = UncertaintySettings()
    coupling: CouplingSettings = CouplingSettings()
    fatigue: FatigueSettings = FatigueSettings()
    index: IndexSettings = IndexSettings()
    transitions: TransitionSettings = TransitionSettings()
    baseline: BaselineSettings = BaselineSettings()
    spectrum: SpectrumSettings = SpectrumSettings()
    source: SourceSettings = SourceSettings()
    alarms: list[AlarmRule] = Field(default=[], max_length=100)

    @model_validator(mode="after")
    def _check_measures(self) -> Self:
        if not any(measure.enabled for measure in self.measures.values()):
            raise ValueError("at least one measure must be enabled")
        if taken := self.measures.keys() & _RESERVED:
            raise ValueError(f"a measure cannot be named {taken.pop()}")
        if len({rule.name for rule in self.alarms}) < len(self.alarms):
            raise ValueError("each alarm rule needs a name of its own")
        return self

    def enabled_measures(self) -> dict[str, MeasureSettings]:
        """Those at the source's rate come first."""
        in_order = sorted(self.measures.items(), key=lambda entry: entry[1].rate is not None)
        return {name: chosen for name, chosen in in_order if chosen.enabled}


def load_settings(preset: str = "eeg", config: Path | None = None) -> Settings:
    if config is None:
        return build_settings(preset)
    try:
        return build_settings(preset, _read_toml(config))
    except OSError as error:
        raise InputError(f"cannot read {config}: {error.strerror}") from None
    except RecursionError:
        raise InputError(f"{config} is nested too deeply: no setting has over 4 levels") from None
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise InputError(f"{config}: {error}") from None


def _read_toml(path: Path) -> dict[str, Any]:
    """As a word processor or Windows may have saved it."""
    with path.open("rb") as file:
        content = file.read(_MOST_BYTES + 1)
    if len(content) > _MOST_BYTES:
        raise InputError("it is over the limit of 1 MiB")
    if (encoding := encoding_of(content)) is None:
        raise InputError("it is not text")
    text = content.decode(encoding, "replace").lstrip("\ufeff")
    if re.search(r"^[ \t\[]*(?:[\w\"'-]+ *\. *){100}", text, re.MULTILINE):
        raise RecursionError  # the parser's time grows with the square of a key's depth
    return tomllib.loads(re.sub("[\xa0\u202f\u2009]", " ", re.sub("\r\n?", "\n", text)))


def build_settings(preset: str = "eeg", overrides: Mapping[str, Any] | None = None) -> Settings:
    if preset not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}; got {preset!r}")
    if overrides and "preset" in overrides:
        raise InputError("preset is not a setting of the file; choose it with --preset")
    defaults = _read_preset(preset)
    del defaults["ready_alarms"]
    try:
        return Settings.model_validate({"preset": preset, **_overridden(defaults, overrides or {})})
    except ValidationError as error:
        raise InputError(explain(error)) from None


def stored_settings(stored: Mapping[str, Any]) -> Settings:
    """Settings that any release has written out. The preset fills in what that release lacked."""
    overrides = {key: value for key, value in stored.items() if key != "preset"}
    return build_settings(stored["preset"], overrides)


def ready_rules(preset: str) -> list[AlarmRule]:
    """The alarm rules that a preset offers. None is on until the user chooses it."""
    return [AlarmRule(**rule) for rule in _read_preset(preset)["ready_alarms"]]


def _read_preset(preset: str) -> dict[str, Any]:
    file = resources.files(__package__) / "presets" / f"{preset}.toml"
    return tomllib.loads(file.read_text("utf-8"))


def _overridden(base: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A measure named ``standard`` that is defined without a rate is the user's own.

    Release 0.1 had no such measure, so a user's must not inherit the preset's rate or order.
    """
    result, measures = merged(base, overrides), overrides.get("measures")
    own = measures.get(STANDARD) if isinstance(measures, Mapping) else None
    presets = base.get("measures", {}).get(STANDARD, {}).get("rate")
    if presets and isinstance(own, Mapping) and "rate" not in own and set(own) != {"enabled"}:
        others = {name: each for name, each in base["measures"].items() if name != STANDARD}
        ordered = {**others, **overrides["measures"]}
        result["measures"] = {name: result["measures"][name] for name in ordered}
        result["measures"][STANDARD] = {**own, "rate": None}
    return result


def changed_settings(current: Settings, changes: Mapping[str, Any]) -> Settings:
    """Another ``preset`` is a fresh start for all but the channels, the source and the alarms."""
    overrides = {key: value for key, value in changes.items() if key != "preset"}
    preset = changes.get("preset", current.preset)
    kept = (
        {"channels", "source", "alarms"}
        if preset != current.preset
        else Settings.model_fields.keys() - {"preset"}
    )
    return build_settings(preset, _overridden(current.model_dump(include=kept), overrides))


def with_unit(settings: Settings, unit: str | None) -> Settings:
    return changed_settings(settings, {"channels": {"unit": unit}}) if unit else settings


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
