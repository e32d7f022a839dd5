"""What a report shows, gathered from the store or from the frames of a file's analysis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Frame
from ordwatch.signal import Signal
from ordwatch_server.models.recordings import SettingsChange
from ordwatch_server.store import ranges
from ordwatch_server.store.archive import StoredRecording
from ordwatch_server.store.ranges import MEAN, Reduced, reduce_rows
from ordwatch_server.store.series import CHANNELS, QUANTITIES, Summary, series_of

POINTS = 900


@dataclass
class ReportData:
    """Each series is a measure, with its index in the last column, or one of QUANTITIES."""

    signal: Signal
    span: tuple[float, float]
    changes: list[SettingsChange]
    events: Iterable[Any]
    started: float | None = None  # Unix time
    notes: list[str] = field(default_factory=list)
    scales: dict[str, list[int]] = field(default_factory=dict)
    trends: dict[str, Reduced] = field(default_factory=dict)  # of the mean of the channels
    means: dict[str, dict[str, float]] = field(default_factory=dict)  # by series, by channel


def report_of_recording(recording: StoredRecording, start: float, end: float) -> ReportData:
    changes = recording.settings_in(start, end)
    data = ReportData(
        recording.signal, (start, end), changes, recording.events(start, end), recording.started
    )
    labels = list(dict.fromkeys(label for change in changes for label in change.channels))
    measures = dict.fromkeys(name for change in changes for name in change.analysis.measures)
    data.scales = {name: ranges.scales_of(recording, name) for name in measures}
    for name in (*measures, *QUANTITIES):
        columns = [*data.scales.get(name, ()), 0]
        data.trends[name] = ranges.trend(recording, name, [MEAN], columns, data.span, POINTS)
        rows = ranges.trend(recording, name, labels, [0], data.span, 200)
        whole = reduce_rows(rows, start, math.inf).mean
        data.means[name] = dict(zip(labels, whole[0, :, 0], strict=True)) if len(whole) else {}
    return data


class FrameCollector:
    """Keeps a bounded summary of any number of frames, each ``step`` seconds after the last."""

    def __init__(self, step: float) -> None:
        self._step = self._width = step
        self._rows: dict[str, list[Reduced]] = {}
        self._wholes: dict[str, Summary] = {}

    def add(self, frame: Frame, probability: float) -> None:
        when = np.array([frame.time - self._step]), np.array([self._step])
        for name, matrix in series_of(frame, probability).items():
            if name not in self._wholes:
                self._wholes[name], self._rows[name] = Summary(0.0, matrix.shape), []
            self._wholes[name].add(0.0, 1.0, matrix, matrix, matrix)
            mean: Floats = matrix[np.newaxis, -1:].astype(float)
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
        [change] = data.changes
        for series, whole in self._wholes.items():
            rows, means = self._merged(series, data.span[1] / POINTS), whole.parts()[1][:-1]
            if series != CHANNELS:
                data.scales[series] = list(change.analysis.measures[series].scales)
                data.trends[series] = rows
                data.means[series] = dict(zip(change.channels, means[:, -1], strict=True))
            for column, name in enumerate(QUANTITIES if series == CHANNELS else ()):
                data.trends[name] = Reduced(
                    rows.time, rows.span, *(x[..., [column]] for x in rows[2:])
                )
                data.means[name] = dict(zip(change.channels, means[:, column], strict=True))
        return data
