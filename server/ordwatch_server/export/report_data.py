"""What a report shows, gathered from the store or from the frames of a file's analysis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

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


@dataclass
class ReportData:
    """By the name of a measure, a profile or a quantity."""

    signal: Signal
    span: tuple[float, float]
    changes: list[SettingsChange]
    events: Iterable[Any]
    started: float | None = None  # Unix time
    notes: list[str] = field(default_factory=list)
    columns: dict[str, list[int]] = field(default_factory=dict)  # as ranges.columns_of has them
    trends: dict[str, Reduced] = field(default_factory=dict)  # of the channels pooled
    means: dict[str, dict[str, float]] = field(default_factory=dict)  # of the last column


def report_of_recording(recording: StoredRecording, start: float, end: float) -> ReportData:
    changes = recording.settings_in(start, end)
    data = ReportData(
        recording.signal, (start, end), changes, recording.events(start, end), recording.started
    )
    labels = list(dict.fromkeys(label for change in changes for label in change.channels))
    analyses = [change.analysis for change in changes]
    for name in {
        n for each in analyses for n in (*each.measures, *each.profiles, *each.quantities)
    }:
        columns = data.columns[name] = ranges.columns_of(recording, name)
        data.trends[name] = ranges.trend(recording, name, [MEAN], columns, data.span, POINTS)
        rows = ranges.trend(recording, name, labels, columns[-1:], data.span, 200)
        whole = reduce_rows(rows, start, math.inf).mean
        data.means[name] = dict(zip(labels, whole[0, :, 0], strict=True)) if len(whole) else {}
    return data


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
            self._wholes[name].add(0.0, 1.0, matrix, matrix, matrix)
            mean: Floats = matrix[np.newaxis, -1:].astype(float)
            when = np.array([frame.time - self._steps[name]]), np.array([self._steps[name]])
            self._rows[name].append(Reduced(*when, mean, mean, mean))
            if len(self._rows[name]) > POINTS:
                while self._width * 4 * POINTS < frame.time:
                    self._width *= 2
                self._rows[name] = [self._merged(name, self._width)]

    def _merged(self, name: str, width: float) -> Reduced:
        return reduce_rows(
            Reduced(*map(np.concatenate, zip(*self._rows[name], strict=True))), 0.0, width
        )

    def fill(self, data: ReportData) -> ReportData:
        labels = data.changes[0].channels
        for series, whole in self._wholes.items():
            rows, means = self._merged(series, data.span[1] / POINTS), whole.parts()[1][:-1]
            columns = self._layouts[series].columns
            if series != CHANNELS:
                data.columns[series], data.trends[series] = list(map(int, columns)), rows
                data.means[series] = dict(zip(labels, means[:, -1], strict=True))
                continue
            for column, name in enumerate(map(str, columns)):
                data.columns[name] = [0]
                data.trends[name] = Reduced(*rows[:2], *(each[..., [column]] for each in rows[2:]))
                data.means[name] = dict(zip(labels, means[:, column], strict=True))
        return data
