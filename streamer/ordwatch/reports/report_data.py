"""What a report shows, and how it is gathered from frames."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.stage import Schedule
from ordwatch.reports.contractions import Contraction
from ordwatch.reports.description import Analysis, SettingsChange
from ordwatch.reports.series import (
    CHANNELS,
    Reduced,
    Summary,
    in_turn,
    layouts_of,
    reduce_rows,
    series_of,
)
from ordwatch.signal import Signal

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
    columns: dict[str, list[int]] = field(default_factory=dict)  # scales or positions; 0 for a mean
    trends: dict[str, Reduced] = field(default_factory=dict)  # of the channels pooled
    periods: list[Period] = field(default_factory=list)
    contractions: list[Contraction] = field(default_factory=list)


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
        return reduce_rows(in_turn(self._rows[name]), 0.0, width)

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
