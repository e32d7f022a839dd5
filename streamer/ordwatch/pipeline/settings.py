"""Settings in seconds and Hz: a preset, with the user's TOML file on top."""

import re
import tomllib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from ordwatch.errors import InputError
from ordwatch.pipeline.sections import (
    AlarmRule,
    BaselineSettings,
    BoundarySettings,
    ChannelSettings,
    CouplingSettings,
    FatigueSettings,
    FilterSettings,
    IndexSettings,
    MeasureSettings,
    Name,
    QualitySettings,
    Seconds,
    Section,
    SourceSettings,
    SpectrumSettings,
    SpikeSettings,
    TransitionSettings,
    UncertaintySettings,
)
from ordwatch.text_encoding import encoding_of

PRESETS = ("eeg", "emg", "neural")
STANDARD = "standard"
_MOST_BYTES = 1 << 20  # of a TOML file
_RESERVED = {"spike_rate", "probability", "fatigue_change", "raw", "channels"}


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
