"""What a report shows, gathered from the store."""

import itertools
import math

from ordwatch.reports.contractions import EVENT_TYPES, Contraction, contractions_of
from ordwatch.reports.description import SettingsChange
from ordwatch.reports.report_data import POINTS, Period, ReportData
from ordwatch.reports.series import MEAN, Reduced, in_turn, reduce_rows
from ordwatch_server.store import ranges
from ordwatch_server.store.archive import StoredRecording


def _periods(changes: list[SettingsChange], start: float, end: float) -> list[Period]:
    """Values from different settings are not comparable, so each set has a period of its own."""

    def analysed(change: SettingsChange) -> object:
        return {k: v for k, v in change.settings.items() if k not in ("alarms", "source")}

    firsts = [next(group) for _, group in itertools.groupby(changes, analysed)]
    edges = [start, *(change.time for change in firsts[1:]), end]
    return [Period(*pair, {}) for pair in zip(firsts, itertools.pairwise(edges), strict=False)]


def contractions_in(recording: StoredRecording, start: float, end: float) -> list[Contraction]:
    """The reference may lie outside the range."""
    every = contractions_of(recording.events(0.0, math.inf, EVENT_TYPES))
    return [each for each in every if start <= each.onset < end]


def report_of_recording(recording: StoredRecording, start: float, end: float) -> ReportData:
    changes, events = recording.settings_in(start, end), recording.events(start, end)
    data = ReportData(recording.signal, (start, end), changes, events)
    data.started, data.subject = recording.unix_at(start) - start, recording.subject
    if recording.origin:
        data.notes = recording.origin.notes
        data.started = data.started if recording.origin.dated else None
    data.periods = _periods(changes, start, end)
    data.contractions = contractions_in(recording, start, end)
    parts: dict[str, list[Reduced]] = {}
    for change, span, means in data.periods:
        analysis, labels = change.analysis, change.channels
        points = max(1, round(POINTS * (span[1] - span[0]) / max(end - start, 1e-9)))
        for name in (*analysis.measures, *analysis.profiles, *analysis.quantities):
            columns = data.columns[name] = ranges.columns_of(recording, name)
            parts.setdefault(name, []).append(
                ranges.trend(recording, name, [MEAN], columns, span, points)
            )
            rows = reduce_rows(
                ranges.trend(recording, name, labels, columns[-1:], span, 200), start, math.inf
            )
            if len(rows.time):
                means[name] = dict(
                    zip(
                        labels,
                        zip(rows.mean[0, :, 0], rows.known[0, :, 0], strict=True),
                        strict=True,
                    )
                )
    data.trends = {name: in_turn(each) for name, each in parts.items()}
    return data
