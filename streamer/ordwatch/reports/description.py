"""What a pipeline measures: its settings as fitted to the rate, and its declarations."""

import json
from dataclasses import asdict
from importlib.metadata import version
from typing import Any, Literal

from pydantic import BaseModel, Field

from ordwatch.channels.vocabulary import Kind
from ordwatch.ordinal.uncertainty import short_scales
from ordwatch.pipeline.filters import describe
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.reference import white_noise_curves
from ordwatch.pipeline.sections import AlarmRule
from ordwatch.pipeline.selection import Use
from ordwatch.pipeline.settings import ready_rules


class MeasureInfo(BaseModel):
    method: str
    order: int
    delay: int
    scales: tuple[int, ...]
    weighting: str
    a: float
    ties: str
    functional: str
    q: float | None
    normalize: bool
    rate: float | None = Field(default=None, description="Hz; null for the source's own")
    too_short: list[int] = Field(
        description="Scales at which the window fails the length criterion"
    )
    white_noise: list[float | None] = Field(
        description="What white noise gives after the same filters"
    )


class QuantityInfo(BaseModel):
    name: str
    label: str
    unit: str
    range: tuple[float | None, float | None] = Field(description="null where it has no bound")
    explanation: str
    pooling: str = Field(description="How the channels' values become one")
    decimals: int = 3
    steady: float = Field(default=0.0, description="The least change that matters; 0 for a tenth")
    absent: str = Field(default="", description="Why it can be null though the signal is good")
    caveat: str = Field(default="", description="What a reader must know of these values")
    prominent: bool = Field(default=False, description="Whether it stands beside the headline")


class EventInfo(BaseModel):
    name: str
    label: str
    explanation: str
    scope: Literal["whole", "channel", "both"]
    labels: tuple[str, ...] = Field(description="Those that its events can have, if they are few")
    prominent: bool = Field(description="Whether it is rare enough to read through")


class ProfileInfo(BaseModel):
    """A row of numbers for each channel, such as a spectrum."""

    name: str
    label: str
    unit: str
    axis: str
    positions: tuple[int, ...]
    seconds: float = Field(description="From one to the next")


class ChannelInfo(BaseModel):
    """What one of the source's channels is taken to be."""

    source: str = Field(description="Its label in the source")
    label: str
    kind: Kind
    reason: str
    unit: str
    unit_reason: str
    gain: float
    use: Use = Field(description="`apart` is analysed by itself, and kept out of pooled values")


class Analysis(BaseModel):
    """The settings in force, as fitted to the stream's rate."""

    preset: str
    window: float = Field(description="Seconds")
    hop: float = Field(description="Seconds between frames")
    filters: str
    montage: str
    left_out: list[str] = Field(description="The source's channels that are not analysed")
    apart: list[str] = Field(default=[], description="The analysed channels that are not pooled")
    sources: list[ChannelInfo] = Field(default=[], description="Each of the source's channels")
    delays: dict[str, float] = Field(description="The most seconds from an onset to its event")
    measures: dict[str, MeasureInfo]
    extras: list[str] = Field(description="Which of a frame's optional fields are in use")
    headline: str = Field(description="The quantity or measure that is shown first")
    quantities: dict[str, QuantityInfo]
    events: dict[str, EventInfo]
    profiles: dict[str, ProfileInfo] = {}
    ready_rules: list[AlarmRule] = Field(default=[], description="What the preset offers")

    @classmethod
    def of(cls, pipeline: Pipeline) -> "Analysis":
        fit, settings, catalogue = pipeline.fit, pipeline.settings, pipeline.catalogue
        curves = white_noise_curves(fit, settings.filter)
        measures = {
            name: MeasureInfo(
                **asdict(each),
                rate=fit.rates.get(name),
                too_short=short_scales(each, fit.window_at(fit.rates.get(name))),
                white_noise=curves[name].round(5).tolist(),
            )
            for name, each in fit.measures.items()
        }
        quantities = {
            name: QuantityInfo.model_validate(vars(each) | {"pooling": each.pooling.label})
            for name, each in catalogue.quantities.items()
        }
        offered = [
            rule
            for rule in ready_rules(settings.preset)
            if rule.measure in quantities or rule.event in catalogue.events
        ]
        pooled = set(pipeline.montage.pool.pick(pipeline.labels))
        uses = zip(pipeline.montage.selection.identities, pipeline.montage.uses, strict=True)
        return cls(
            preset=settings.preset,
            window=fit.window / fit.rate,
            hop=fit.hop / fit.rate,
            filters=describe(fit.filter),
            montage=pipeline.montage.kind,
            left_out=pipeline.montage.left_out,
            apart=[label for label in pipeline.labels if label not in pooled],
            sources=[ChannelInfo.model_validate(vars(each) | {"use": use}) for each, use in uses],
            delays=catalogue.delays,
            measures=measures,
            extras=[*catalogue.paces, *["fatigue"] * settings.fatigue.enabled],
            headline=catalogue.headline,
            quantities=quantities,
            events={name: EventInfo(**vars(each)) for name, each in catalogue.events.items()},
            profiles={name: ProfileInfo(**vars(each)) for name, each in catalogue.profiles.items()},
            ready_rules=offered,
        )


class SettingsChange(BaseModel):
    time: float
    settings: dict[str, Any]
    analysis: Analysis
    channels: list[str] = Field(description="Those analysed")


def settings_json(changes: list[SettingsChange], **about: Any) -> str:
    head = {"format": "ordwatch-settings", "version": 1, "ordwatch": version("ordwatch")}
    listed = [change.model_dump(mode="json") for change in changes]
    return json.dumps(head | about | {"changes": listed}, indent=1) + "\n"
