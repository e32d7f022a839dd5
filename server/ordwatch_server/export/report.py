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
from ordwatch_server.export.charts import clock, heat_chart, trend_chart
from ordwatch_server.export.report_data import ReportData

_MOST_ROWS = 300
_OTHER_TRENDS = {
    "spike_rate": ("Rate of {spikes}, mean of channels", "Per second"),
    "poor": ("Channels without a usable window", "Share"),
    "probability": ("The state model's probability", "Probability"),
    "fatigue": ("Fatigue index, during contractions", "rcdpe (0 to 1)"),
}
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

    def __init__(self, events: Iterable[Any], single: bool) -> None:
        self.counts: Counter[tuple[str, str]] = Counter()
        self.reasons: dict[str, set[str]] = defaultdict(set)
        self.rows: dict[str, list[Any]] = {"segment": [], "other": []}
        self.totals: Counter[str] = Counter()
        self.boundaries: list[float] = []
        self.lost = 0.0
        for event in events:
            kind, whole = event.trial_type, single or event.channel == WHOLE_RECORDING
            self.counts[kind, event.channel] += 1
            self.lost += (event.duration or 0.0) if kind == "gap" else 0.0
            if kind == "quality" and event.label != "good":
                self.reasons[event.channel].add(event.label)
            if kind == "boundary" and whole:
                self.boundaries.append(event.onset)
            if kind not in ("spike", "quality", "boundary") and whole:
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
    events = _Events(data.events, single=len(labels) == 1)
    spikes = (
        "sharp transients" if any(c.analysis.preset == "eeg" for c in data.changes) else "spikes"
    )
    facts = [
        f"{len(labels)} channels at {signal.rate:g} Hz",
        f"{clock(span[0])} to {clock(span[1])}",
    ]
    if data.started is not None:
        facts.append(f"started {datetime.fromtimestamp(data.started, UTC):%Y-%m-%d %H:%M:%S} UTC")
    facts.append(f"{events.lost:.1f} s lost in gaps")
    yield f"<h1>{escape(signal.name)}{' (simulated)' if signal.simulated else ''}</h1>"
    yield f"<p>{', '.join(facts)}. "
    yield f"OrdWatch {version('ordwatch')} is a research tool, not a medical device.</p>"
    yield from (f"<p>{escape(note)}</p>" for note in data.notes)

    yield "<h2>Trends</h2><p>Entropy is low where a signal is regular, and high where it is like "
    yield "noise. A band shows the extremes within each point, and a dashed line a boundary of the "
    yield "whole recording.</p>"
    marks = events.boundaries if len(events.boundaries) <= _MOST_ROWS else []
    for name, scales in data.scales.items():
        if len((rows := data.trends[name]).time):
            yield trend_chart(f"{name}, mean of channels and scales", "Entropy", rows, span, marks)
            yield heat_chart(f"{name} by scale, mean of channels", rows, scales, signal.rate, span)
    for name, (title, label) in _OTHER_TRENDS.items():
        if name in data.trends and (data.trends[name].high > 0).any():
            yield trend_chart(title.format(spikes=spikes), label, data.trends[name], span, [])

    yield "<h2>Segments</h2><p>Each ends at a boundary, so the last stretch is not listed.</p>"
    segments = (
        (clock(e.onset, 1), f"{e.duration:.1f}", _value(e.score)) for e in events.rows["segment"]
    )
    yield _table(["Start", "Duration (s)", "Mean entropy"], segments, events.totals["segment"])
    yield "<h2>Events</h2><p>Gaps, markers, notes, alarms and changes of settings.</p>"
    others = (
        (clock(e.onset, 1), e.trial_type, _value(e.duration or None, ".1f"), e.label or "")
        for e in events.rows["other"]
    )
    yield _table(["Time", "Type", "Duration (s)", "Text"], others, events.totals["other"])

    yield "<h2>Channels and quality</h2>"
    means = {
        name: defaultdict(lambda: np.nan, data.means.get(name, {}))
        for name in (*data.scales, "poor")
    }
    channels = (
        (
            label,
            _value(1 - means["poor"][label], ".1%"),
            ", ".join(sorted(events.reasons[label])),
            *(_value(means[name][label]) for name in data.scales),
            *(events.counts[kind, label] for kind in ("boundary", "spike")),
        )
        for label in labels
    )
    header = ["Channel", "Usable", "Problems", *(f"Mean {name}" for name in data.scales)]
    yield _table([*header, "Boundaries", spikes.capitalize()], channels)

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
