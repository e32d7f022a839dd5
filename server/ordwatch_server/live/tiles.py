"""A stream in a few numbers, for a tile on the page or on a ward."""

import math
import time
from collections import deque
from typing import TYPE_CHECKING

from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.rules import series_values
from ordwatch.pipeline.settings import STANDARD, AlarmRule
from ordwatch_server.messages.analysis import Analysis, QuantityInfo
from ordwatch_server.messages.service import TREND_POINTS, TREND_STEP, Glance, Headline

if TYPE_CHECKING:
    from ordwatch_server.live.stream import Stream

_STATES = {"lost": "Stream lost", "stalled": "Stream stalled", "available": "Waiting for samples"}


def _value(frame: Frame, name: str) -> float:
    return round(series_values(frame, name)[0], 4)


class Sparkline:
    """By the clock, so that it runs on, empty, while no frames come."""

    def __init__(self, name: str = "") -> None:
        self._name = name
        self._points: deque[tuple[int, float]] = deque(maxlen=TREND_POINTS)

    def add(self, frame: Frame) -> None:
        """Each step keeps its first value that is known."""
        step = int(time.monotonic() / TREND_STEP)
        is_new = not self._points or self._points[-1][0] != step
        if is_new and not math.isnan(value := _value(frame, self._name)):
            self._points.append((step, value))

    def values(self) -> list[float | None]:
        now, known = int(time.monotonic() / TREND_STEP), dict(self._points.copy())
        return [known.get(step) for step in range(now - TREND_POINTS + 1, now + 1)]


def _reason(stream: "Stream") -> str | None:
    if stream.fault:
        return "Fault"
    if stream.state != "live":
        return _STATES[stream.state]
    if stream.pipeline and stream.pipeline.filled < 1:
        return f"Filling the window: {math.floor(100 * stream.pipeline.filled)}%"
    if stream.is_stale():
        return "Lagging" if stream.lag > 1 else "No current value"
    return None


def _limits(rules: list[AlarmRule], name: str) -> tuple[float | None, float | None]:
    """The tightest on the pooled value."""
    own = [
        rule for rule in rules if (rule.measure, rule.channel, rule.scale) == (name, "mean", None)
    ]
    return (
        max((rule.low for rule in own if rule.low is not None), default=None),
        min((rule.high for rule in own if rule.high is not None), default=None),
    )


def _headline(
    stream: "Stream", analysis: Analysis, frame: Frame | None, reason: str | None
) -> Headline:
    name = analysis.headline
    about = analysis.quantities.get(name) or QuantityInfo(
        name=name,
        label=name,
        unit="",
        range=(0, None),
        explanation="The mean over scales.",
        pooling="mean of channels",
    )
    value = _value(frame, name) if frame else math.nan
    poor = int((frame.lasting_quality > 0).sum()) if frame else 0
    if frame and math.isnan(value):
        reason = about.absent if about.absent and poor < len(frame.quality) else "Poor signal"
    low, high = _limits(stream.settings.alarms, name)
    return Headline(
        about=about,
        mapped=STANDARD if STANDARD in analysis.measures else next(iter(analysis.measures)),
        value=None if math.isnan(value) else value,
        reason=reason,
        low=low,
        high=high,
        poor=poor,
        trend=stream.sparklines.get(name, Sparkline()).values(),
    )


def glance(stream: "Stream") -> Glance:
    reason, latest, pipeline, analysis = (
        _reason(stream),
        stream.frame,
        stream.pipeline,
        stream.analysis,
    )
    frame = latest.frame if latest and not reason else None
    measure = next(iter(stream.settings.enabled_measures()))
    value = _value(frame, measure) if frame else math.nan
    low, high = _limits(stream.settings.alarms, measure)
    return Glance(
        id=stream.id,
        name=stream.outlet.signal.name,
        state=stream.state,
        simulated=stream.outlet.signal.simulated,
        measure=measure,
        value=None if math.isnan(value) else value,
        reason=reason or ("Poor signal" if math.isnan(value) else None),
        low=low,
        high=high,
        age=None if stream.heard_at is None else time.monotonic() - stream.heard_at,
        channels=len(pipeline.labels if pipeline else stream.outlet.signal.labels),
        poor=int((frame.quality > 0).sum()) if frame else 0,
        trend=stream.sparklines.get(measure, Sparkline()).values(),
        headline=_headline(stream, analysis, frame, reason) if analysis else None,
    )
