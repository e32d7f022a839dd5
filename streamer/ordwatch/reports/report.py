"""report.html of one recording."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from html import escape
from importlib.metadata import version
from typing import Any

import numpy as np

from ordwatch.pipeline.results import WHOLE_RECORDING
from ordwatch.reports.charts import clock, heat_chart, trend_chart
from ordwatch.reports.contractions import Contraction
from ordwatch.reports.html import document, number, table
from ordwatch.reports.report_data import Period, ReportData

_MOST_ROWS = 300


class _Events:
    """One pass over any number of events."""

    def __init__(self, events: Iterable[Any], single: bool, frequent: set[str]) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()
        self.reasons: dict[str, set[str]] = defaultdict(set)
        self.rows: dict[str, list[Any]] = {"segment": [], "other": []}
        self.totals: Counter[str] = Counter()
        self.onsets: dict[str, list[float]] = {"boundary": [], "transition": []}
        self.lost = 0.0
        for event in events:
            kind, whole = event.trial_type, single or event.channel == WHOLE_RECORDING
            self.counts[kind, event.channel] += 1
            self.lost += (event.duration or 0.0) if kind == "gap" else 0.0
            if kind == "quality" and event.label != "good":
                self.reasons[event.channel].add(event.label)
            if kind in self.onsets and whole:
                self.onsets[kind].append(event.onset)
            if (kind == "segment" and whole) or kind not in frequent:
                listed = kind if kind == "segment" else "other"
                self.totals[listed] += 1
                self.rows[listed] += [event] * (self.totals[listed] <= _MOST_ROWS)


def report_html(data: ReportData) -> str:
    return document(data.signal.name, _sections(data))


def _sections(data: ReportData) -> Iterator[str]:
    signal, span = data.signal, data.span
    labels = list(dict.fromkeys(label for change in data.changes for label in change.channels))
    kinds = {name: each for c in data.changes for name, each in c.analysis.events.items()}
    frequent = {name for name, each in kinds.items() if not each.prominent}
    events = _Events(data.events, len(labels) == 1, frequent)
    facts = [
        f"{len(labels)} channel{'s' * (len(labels) != 1)} at {signal.rate:g} Hz",
        f"{clock(span[0])} to {clock(span[1])}",
    ]
    if data.subject:
        facts.insert(0, f"Subject {escape(data.subject)}")
    if data.started is not None:
        facts.append(f"started {datetime.fromtimestamp(data.started, UTC):%Y-%m-%d %H:%M:%S} UTC")
    facts.append(f"{events.lost:.1f} s lost in gaps")
    yield f"<h1>{escape(signal.name)}{' (simulated)' if signal.simulated else ''}</h1>"
    yield f"<p>{', '.join(facts)}. "
    yield f"OrdWatch {version('ordwatch')} is a research tool, not a medical device.</p>"
    yield from (f"<p>{escape(note)}</p>" for note in data.notes)

    yield "<h2>What happened</h2><p>Transitions, alarms, gaps, markers, notes and the like.</p>"
    others = (
        (
            clock(e.onset, 1),
            e.trial_type + ("" if e.channel == WHOLE_RECORDING else f" ({e.channel})"),
            number(e.duration or None, ".1f"),
            e.label or "",
        )
        for e in events.rows["other"]
    )
    yield table(["Time", "Type", "Duration (s)", "Text"], others, events.totals["other"])

    yield from _trends(data, events)

    if data.contractions:
        yield "<h2>Contractions</h2>" + _contraction_table(data.contractions)

    yield "<h2>Segments</h2><p>Each ends at a boundary, so the last stretch is not listed.</p>"
    segments = (
        (clock(e.onset, 1), f"{e.duration:.1f}", number(e.score)) for e in events.rows["segment"]
    )
    yield table(["Start", "Duration (s)", "Mean entropy"], segments, events.totals["segment"])

    yield "<h2>Channels and quality</h2><p>Each value is a mean over the time that had one. "
    yield "Usable is the share of all the time, gaps included.</p>"
    for period in data.periods:
        if len(data.periods) > 1:
            yield f"<h3>From {clock(period.span[0])} to {clock(period.span[1])}</h3>"
        yield _channel_table(period)
    counted = [name for name in kinds if name in frequent - {"segment", "quality"}]
    channels = (
        (
            label,
            ", ".join(sorted(events.reasons[label])),
            *(events.counts[kind, label] for kind in counted),
        )
        for label in labels
    )
    yield "<h2>Events by channel</h2>"
    yield table(
        ["Channel", "Problems", *(f"{kinds[kind].label.capitalize()} count" for kind in counted)],
        channels,
    )

    yield "<h2>Settings</h2>"
    before: dict[str, Any] = {}
    for change in data.changes:
        yield f"<p>From {clock(max(change.time, span[0]))}: {escape(change.analysis.filters)}.</p>"
        changed = (
            (k, json.dumps(v, ensure_ascii=False).replace('"', ""))
            for k, v in change.settings.items()
            if v != before.get(k)
        )
        yield table(["Setting", "Value, in seconds and Hz"], changed)
        before = change.settings


def _contraction_table(contractions: list[Contraction]) -> str:
    rows = (
        (
            each.channel,
            each.number,
            clock(each.onset, 1),
            f"{each.duration:.2f}",
            f"{each.rms:.4g} {each.unit}",
            number(each.percent_of_reference, ".0f"),
            number(each.median_frequency, ".1f"),
            number(each.entropy),
        )
        for each in contractions[:_MOST_ROWS]
    )
    header = ["Muscle", "Number", "Onset", "Duration (s)", "RMS", "% of reference"]
    return table([*header, "Median frequency (Hz)", "Entropy"], rows, len(contractions))


def _channel_table(period: Period) -> str:
    analysis, seconds = period.change.analysis, period.span[1] - period.span[0]
    named = {
        name: (q.label, q.decimals) for name, q in analysis.quantities.items() if name != "poor"
    }
    named |= {name: (name, 3) for name in analysis.measures}
    # No window can end before the recording's first is full.
    seconds -= max(0.0, analysis.window - analysis.hop - period.span[0])

    def row(label: str) -> list[str]:
        found = {
            name: period.means.get(name, {}).get(label, (np.nan, 0.0)) for name in (*named, "poor")
        }
        poor, watched = found["poor"]
        usable = min(1.0, (1 - poor) * watched / seconds) if watched and seconds > 0 else 0.0
        return [
            label,
            f"{usable:.1%}",
            *(number(found[name][0], f".{each[1]}f") for name, each in named.items()),
        ]

    header = ["Channel", "Usable", *(each[0] for each in named.values())]
    return table(header, map(row, period.change.channels))


def _trends(data: ReportData, events: _Events) -> Iterator[str]:
    analyses, span = [change.analysis for change in data.changes], data.span
    known = {name: rows for name, rows in data.trends.items() if np.isfinite(rows.mean).any()}
    kind = "transition" if any("transition" in each.events for each in analyses) else "boundary"
    marks = events.onsets[kind] if len(events.onsets[kind]) <= _MOST_ROWS else []
    yield "<h2>Trends</h2><p>A band shows the extremes within each point, and a dashed line a "
    yield f"{kind} of the whole recording.</p>"
    for name, about in {n: q for each in analyses for n, q in each.quantities.items()}.items():
        if name not in known:
            yield f"<p><b>{escape(about.label)}</b> has no value. {escape(about.absent)}</p>"
        elif not np.nan_to_num(known[name][2:5]).any():
            yield f"<p><b>{escape(about.label)}</b> is 0 throughout.</p>"
        else:
            yield trend_chart(
                f"{about.label}, {about.pooling}", about.unit, known[name], span, marks
            )
            yield f"<p>{escape(about.explanation)} <b>{escape(about.caveat)}</b></p>"
    for name, profile in {n: p for each in analyses for n, p in each.profiles.items()}.items():
        if name in known:
            title = f"{profile.label} ({profile.unit}), mean of channels"
            yield heat_chart(title, profile.axis, known[name], [*data.columns[name]], span)
    yield "<h2>Entropy by scale</h2>"
    yield "<p>Entropy is low where a signal is regular, and high where it is like noise.</p>"
    for name, measure in {n: m for each in analyses for n, m in each.measures.items()}.items():
        if name in known:
            rows, rate = known[name], measure.rate or data.signal.rate
            heights = [1000 * scale / rate for scale in data.columns[name][:-1]]
            yield trend_chart(f"{name}, mean of channels and scales", "Entropy", rows, span, marks)
            yield heat_chart(
                f"{name} by scale, mean of channels", "Scale (ms)", rows, heights, span
            )
