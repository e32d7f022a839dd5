"""report.html: one file, with no script and nothing from elsewhere, that prints well."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from html import escape
from importlib.metadata import version
from typing import Any

import numpy as np

from ordwatch.pipeline.results import WHOLE_RECORDING
from ordwatch.reports.charts import clock, heat_chart, trend_chart
from ordwatch.reports.report_data import Period, ReportData

_MOST_ROWS = 300
_STYLE = """
body { font: 14px/1.4 system-ui, sans-serif; color: #111; background: #fff;
  max-width: 1000px; margin: 24px auto; padding: 0 16px }
h1, td + td { overflow-wrap: anywhere } h2 { margin: 28px 0 6px; break-after: avoid }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 2px 12px 2px 0;
  border-bottom: 1px solid #ccc; vertical-align: top }
tr, svg { break-inside: avoid } svg { width: 100%; margin: 4px 0 }
text { font-size: 12px } .title { font-weight: 700; font-size: 13px }
image { image-rendering: pixelated }
.box { fill: none; stroke: #555 } .band { fill: #0072b2; opacity: .25 }
.line { fill: none; stroke: #0072b2; stroke-width: 1.4;
  stroke-linecap: round; stroke-linejoin: round }
.boundary { stroke: #b35400; stroke-dasharray: 4 3 }
@page { margin: 14mm } @media print { body { margin: 0; font-size: 11px } }
"""


def _table(header: Sequence[str], rows: Iterable[Sequence[object]], total: int = 0) -> str:
    lines = ["".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows]
    if not lines:
        return "<p>None.</p>"
    head = "".join(f"<th>{escape(name)}</th>" for name in header)
    rest = f"<p>And {total - len(lines)} more, in events.tsv.</p>" if total > len(lines) else ""
    return f"<table><thead><tr>{head}</tr></thead><tr>{'</tr><tr>'.join(lines)}</tr></table>{rest}"


def _value(number: float | None, pattern: str = ".3f") -> str:
    return "\N{EN DASH}" if number is None or math.isnan(number) else format(number, pattern)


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
                table = kind if kind == "segment" else "other"
                self.totals[table] += 1
                self.rows[table] += [event] * (self.totals[table] <= _MOST_ROWS)


def report_html(data: ReportData) -> str:
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>{escape(data.signal.name)}: OrdWatch report</title><style>{_STYLE}</style></head>"
        f"<body><main>{''.join(_sections(data))}</main></body></html>\n"
    )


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
            _value(e.duration or None, ".1f"),
            e.label or "",
        )
        for e in events.rows["other"]
    )
    yield _table(["Time", "Type", "Duration (s)", "Text"], others, events.totals["other"])

    yield from _trends(data, events)

    yield "<h2>Segments</h2><p>Each ends at a boundary, so the last stretch is not listed.</p>"
    segments = (
        (clock(e.onset, 1), f"{e.duration:.1f}", _value(e.score)) for e in events.rows["segment"]
    )
    yield _table(["Start", "Duration (s)", "Mean entropy"], segments, events.totals["segment"])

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
    yield _table(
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
        yield _table(["Setting", "Value, in seconds and Hz"], changed)
        before = change.settings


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
            *(_value(found[name][0], f".{each[1]}f") for name, each in named.items()),
        ]

    header = ["Channel", "Usable", *(each[0] for each in named.values())]
    return _table(header, map(row, period.change.channels))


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
