"""A stream in a few numbers, for a tile on the page or on a ward."""

import math

from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.sections import AlarmRule
from ordwatch.pipeline.settings import STANDARD
from ordwatch.reports.description import Analysis, QuantityInfo
from ordwatch_server.live.sparkline import Sparkline, on_tile, pooled
from ordwatch_server.live.stream import Stream
from ordwatch_server.messages.service import Glance, Headline


def _trend(stream: Stream, name: str) -> list[float | None]:
    return stream.analyser.sparklines.get(name, Sparkline()).values(stream.clock.now())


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
    stream: Stream, analysis: Analysis, name: str, frame: Frame | None, reason: str | None
) -> Headline:
    about = analysis.quantities.get(name) or QuantityInfo(
        name=name,
        label=name,
        unit="",
        range=(0, None),
        explanation="The mean over scales.",
        pooling="mean of channels",
    )
    value = pooled(frame, name) if frame else math.nan
    poor = frame.poor if frame else 0
    if frame and math.isnan(value):
        reason = about.absent if about.absent and poor < frame.pool.count else "Poor signal"
        reason = reason if frame.pool.count else "No channel of the preset's kind"
    low, high = _limits(stream.subject.settings.alarms, name)
    return Headline(
        about=about,
        mapped=STANDARD if STANDARD in analysis.measures else next(iter(analysis.measures)),
        value=None if math.isnan(value) else value,
        reason=reason,
        low=low,
        high=high,
        poor=poor,
        trend=_trend(stream, name),
    )


def glance(stream: Stream) -> Glance:
    verdict, latest = stream.verdict(), stream.vitals.latest
    reason, pipeline, analysis = verdict.reason, stream.analyser.pipeline, stream.analyser.analysis
    frame = latest.frame if latest and not reason else None
    measure = next(iter(stream.subject.settings.enabled_measures()))
    value = pooled(frame, measure) if frame else math.nan
    low, high = _limits(stream.subject.settings.alarms, measure)
    headline, beside = None, []
    if analysis:
        headline, *beside = (
            _headline(stream, analysis, n, frame, reason) for n in on_tile(analysis)
        )
    return Glance(
        id=stream.id,
        name=stream.outlet.signal.name,
        subject=stream.subject.record.code,
        state=verdict.state,
        simulated=stream.outlet.signal.simulated,
        measure=measure,
        value=None if math.isnan(value) else value,
        reason=reason or ("Poor signal" if math.isnan(value) else None),
        low=low,
        high=high,
        age=verdict.silence,
        data_age=verdict.data_age,
        channels=(pipeline and pipeline.montage.pool.count) or len(stream.outlet.signal.labels),
        poor=int((frame.quality[frame.pool.rows] > 0).sum()) if frame else 0,
        trend=_trend(stream, measure),
        headline=headline,
        beside=beside,
    )
