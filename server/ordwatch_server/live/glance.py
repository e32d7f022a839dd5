"""A stream in a few numbers, for a tile on the page or on a ward."""

import math
import time
from collections import deque
from typing import TYPE_CHECKING

from ordwatch.pipeline.results import Frame, mean_of_known
from ordwatch_server.models.service import TREND_POINTS, TREND_STEP, Glance

if TYPE_CHECKING:
    from ordwatch_server.live.stream import Stream

_STATES = {"lost": "Stream lost", "stalled": "Stream stalled", "available": "Waiting for samples"}


def _value(frame: Frame) -> float:
    return round(float(mean_of_known(next(iter(frame.measures.values())).index)), 4)


class Sparkline:
    """By the clock, so that it runs on, empty, while no frames come."""

    def __init__(self) -> None:
        self._points: deque[tuple[int, float]] = deque(maxlen=TREND_POINTS)

    def add(self, frame: Frame) -> None:
        step = int(time.monotonic() / TREND_STEP)
        if not self._points or self._points[-1][0] != step:
            self._points.append((step, _value(frame)))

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


def glance(stream: "Stream") -> Glance:
    reason, latest, pipeline = _reason(stream), stream.frame, stream.pipeline
    value = _value(latest.frame) if latest and not reason else math.nan
    measure = next(name for name, each in stream.settings.measures.items() if each.enabled)
    rules = [
        r
        for r in stream.settings.alarms
        if (r.measure, r.channel, r.scale) == (measure, "mean", None)
    ]
    return Glance(
        id=stream.id,
        name=stream.outlet.signal.name,
        state=stream.state,
        simulated=stream.outlet.signal.simulated,
        measure=measure,
        value=None if math.isnan(value) else value,
        reason=reason or ("Poor signal" if math.isnan(value) else None),
        low=max((rule.low for rule in rules if rule.low is not None), default=None),
        high=min((rule.high for rule in rules if rule.high is not None), default=None),
        age=None if stream.heard_at is None else time.monotonic() - stream.heard_at,
        channels=len(pipeline.labels if pipeline else stream.outlet.signal.labels),
        poor=int((latest.frame.quality > 0).sum()) if latest and not reason else 0,
        trend=stream.sparkline.values(),
    )
