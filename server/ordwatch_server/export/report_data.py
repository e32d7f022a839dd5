"""What a report shows, gathered from the store or from the frames of a file's analysis."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.stage import Schedule
from ordwatch.signal import Signal
from ordwatch_server.messages.analysis import Analysis
from ordwatch_server.messages.recordings import SettingsChange
from ordwatch_server.store import ranges
from ordwatch_server.store.archive import StoredRecording
from ordwatch_server.store.ranges import MEAN, Reduced, reduce_rows
from ordwatch_server.store.series import CHANNELS, Summary, layouts_of, series_of

POINTS = 900


class Period(NamedTuple):
    """A stretch with one set of settings."""

    change: SettingsChange
    span: tuple[float, float]
    # By name and channel: the last column's mean, and the seconds for which it was known.
    means: dict[str, dict[str, tuple[float, float]]]


@dataclass
class ReportData:
    """By the name of a measure, a profile or a quantity."""

    signal: Signal
    span: tuple[float, float]
    changes: list[SettingsChange]
    events: Iterable[Any]
    started: float | None = None  # Unix time
    notes: list[str] = field(default_factory=list)
    subject: str = ""
    columns: dict[str, list[int]] = field(default_factory=dict)  # as ranges.columns_of has them
    trends: dict[str, Reduced] = field(default_factory=dict)  # of the channels pooled
    periods: list[Period] = field(default_factory=list)


def _periods(changes: list[SettingsChange], start: float, end: float) -> list[Period]:
    """Values from different settings are not comparable, so each set has a period of its own."""

    def analysed(change: SettingsChange) -> object:
        return {k: v for k, v in change.settings.items() if k not in ("alarms", "source")}

    firsts = [next(group) for _, group in itertools.groupby(changes, analysed)]
    edges = [start, *(change.time for change in firsts[1:]), end]
    return [Period(*pair, {}) for pair in zip(firsts, itertools.pairwise(edges), strict=False)]


def report_of_recording(recording: StoredRecording, start: float, end: float) -> ReportData:
    changes, events = recording.settings_in(start, end), recording.events(start, end)
    data = ReportData(recording.signal, (start, end), changes, events)
    data.started, data.subject = recording.unix_at(start) - start, recording.subject
    data.periods = _periods(changes, start, end)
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
    data.trends = {name: _in_turn(each) for name, each in parts.items()}
    return data


def _in_turn(parts: list[Reduced]) -> Reduced:
    return Reduced(*map(np.concatenate, zip(*parts, strict=True)))


class FrameCollector:
    """Keeps a bounded summary of any number of frames, from one every ``step`` seconds."""

    def __init__(self, analysis: Analysis, step: float) -> None:
        self._layouts, self._width = layouts_of(analysis), step
        self._steps = {name: max(step, each.seconds) for name, each in self._layouts.items()}
        self._schedules = {name: Schedule(each) for name, each in self._steps.items()}
        self._schedule = Schedule(step)
        self._rows: dict[str, list[Reduced]] = {}
        self._wholes: dict[str, Summary] = {}

    def add(self, frame: Frame) -> None:
        if not (self._schedule.is_due(frame.time) or frame.profiles):
            return
        for name, matrix in series_of(frame).items():
            if not self._schedules[name].is_due(frame.time):
                continue
            if name not in self._wholes:
                self._wholes[name], self._rows[name] = Summary(0.0, matrix.shape), []
            self._wholes[name].add(
                self._wholes[name].end, self._steps[name], matrix, matrix, matrix
            )
            mean: Floats = matrix[np.newaxis, -1:].astype(float)
            when = np.array([frame.time - self._steps[name]]), np.array([self._steps[name]])
            self._rows[name].append(Reduced.of(*when, mean))
            if len(self._rows[name]) > POINTS:
                while self._width * 4 * POINTS < frame.time:
                    self._width *= 2
                self._rows[name] = [self._merged(name, self._width)]

    def _merged(self, name: str, width: float) -> Reduced:
        return reduce_rows(_in_turn(self._rows[name]), 0.0, width)

    def fill(self, data: ReportData) -> ReportData:
        labels, by_name = data.changes[0].channels, {}
        for series, whole in self._wholes.items():
            rows, (_, mean, _, share) = self._merged(series, data.span[1] / POINTS), whole.parts()
            means = np.stack([mean[:-1], share[:-1] * whole.end], axis=-1)
            columns = self._layouts[series].columns
            if series != CHANNELS:
                data.columns[series], data.trends[series] = list(map(int, columns)), rows
                by_name[series] = dict(zip(labels, means[:, -1], strict=True))
                continue
            for column, name in enumerate(map(str, columns)):
                data.columns[name] = [0]
                data.trends[name] = Reduced(*rows[:2], *(each[..., [column]] for each in rows[2:]))
                by_name[name] = dict(zip(labels, means[:, column], strict=True))
        data.periods = [Period(data.changes[0], data.span, by_name)]
        return data
