"""One recording's analysis, as the files that the command writes."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ordwatch.analysis import summary
from ordwatch.analysis.course import notes_of, results_of
from ordwatch.analysis.request import Request
from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Job, Trace
from ordwatch.pipeline.stage import Schedule
from ordwatch.pipeline.stages.contractions import CONTRACTION
from ordwatch.reports import tables
from ordwatch.reports.contractions import contraction_lines, contractions_of
from ordwatch.reports.description import Analysis, SettingsChange, settings_json
from ordwatch.reports.report import report_html
from ordwatch.reports.report_data import POINTS, FrameCollector, ReportData
from ordwatch.sources.examination import examined
from ordwatch.sources.recording import Recording

_LINES_AT_ONCE = 512


@dataclass(frozen=True)
class Outcome:
    analysis: Analysis
    labels: list[str]
    rate: float
    seconds: float
    frames: int  # in the tables
    events: list[Event]
    notes: list[str]


def write_analysis(
    recording: Recording,
    name: str,
    request: Request,
    create: Callable[[str], BinaryIO],
    advance: Callable[[int], None] = lambda samples: None,
) -> Outcome:
    """``create`` opens a file by its name. ``advance`` hears how many samples are done."""
    recording, opening = examined(recording)
    signal, settings = recording.signal, request.settings
    pipeline = Pipeline(signal, settings, request.model)
    results = results_of(pipeline, recording.items(), recording.epoch is not None)
    analysis, writer = Analysis.of(pipeline), _FrameTables(pipeline)
    findings = {kind: tables.FINDING_HEADERS[kind] for kind in pipeline.catalogue.paces}
    files = {}
    for table, header in (writer.headers | findings).items():
        files[table] = create(f"{table}.csv")
        files[table].write(header.encode())
    # The report takes frames often enough that a window overlaps the next by three quarters.
    fine = (recording.samples or 0) / signal.rate / POINTS
    step = analysis.hop * max(1, int(min(fine, analysis.window / 4) / analysis.hop))
    collector, kept = (
        FrameCollector(analysis, step),
        _Kept(request.every, analysis, recording.epoch),
    )
    events: list[Event] = []
    means = summary.Summary(pipeline.labels, list(analysis.quantities), analysis.measures)
    waiting: list[Frame] = []

    def write_waiting() -> None:
        for table, text in writer.lines(waiting).items() if waiting else ():
            files[table].write(text.encode())
        waiting.clear()

    with contextlib.closing(means):
        for result in results:
            if isinstance(result, Frame):
                collector.add(result)
                if kept.takes(result.time):
                    means.add(result)
                    waiting.append(result)
                    if len(waiting) * len(pipeline.labels) >= _LINES_AT_ONCE:
                        write_waiting()
            elif isinstance(result, Event):
                events.append(result)
            elif isinstance(result, Job):
                files[result.kind].write(tables.finding_lines(result.run()).encode())
            if isinstance(result, Trace | Job):
                advance(pipeline.samples)
        write_waiting()
        events.sort(key=lambda event: event.onset)
        conditions = summary.conditions_of(events, pipeline.time)
        summarised = "".join(means.lines(name, conditions, analysis.window, kept.seconds_each))

    problems = {str(event.label) for event in events if event.trial_type == "quality"}
    notes = [*recording.notes, *pipeline.doubts(opening)]
    notes += notes_of(pipeline, problems, kept.count > 0) + means.notes
    change = SettingsChange(
        time=0, settings=settings.model_dump(), analysis=analysis, channels=pipeline.labels
    )
    data = ReportData(signal, (0.0, pipeline.time), [change], events, recording.started, notes)
    data.contractions = contractions_of(events)
    texts = {
        "summary.csv": summary.HEADER + summarised,
        "events.tsv": "".join(tables.event_lines(events)),
        "settings.json": settings_json([change], name=signal.name),
        "report.html": report_html(collector.fill(data)),
    }
    if CONTRACTION in analysis.events:
        texts["contractions.csv"] = "".join(contraction_lines(data.contractions))
    for file, text in texts.items():
        create(file).write(text.encode(errors="replace"))
    return Outcome(analysis, pipeline.labels, signal.rate, pipeline.time, kept.count, events, notes)


class _Kept:
    """Which frames go into the tables. Each epoch gives its own, from its first whole window."""

    def __init__(self, every: float, analysis: Analysis, epoch: float | None) -> None:
        self._every, self._window, self._epoch = every, analysis.window, epoch
        self._schedule, self._number, self.count = Schedule(every), 0, 0
        self.seconds_each = max(every, analysis.hop)
        if epoch and epoch >= analysis.window:
            self.seconds_each = epoch / (1 + (epoch - analysis.window + 1e-9) // self.seconds_each)

    def takes(self, time: float) -> bool:
        if self._epoch:
            number = int((time - 1e-7) // self._epoch)
            if number != self._number:
                self._schedule, self._number = Schedule(self._every), number
            time = round(time - number * self._epoch - self._window, 7)
        is_due = self._schedule.is_due(time)
        self.count += is_due
        return is_due


class _FrameTables:
    def __init__(self, pipeline: Pipeline) -> None:
        scales = {name: measure.scales for name, measure in pipeline.fit.measures.items()}
        quantities = list(pipeline.catalogue.quantities)
        self._cells = list(map(tables.text_cell, pipeline.labels))
        self._entropy = tables.EntropyTable(pipeline.labels, scales)
        self._trends = tables.TrendTable(quantities)
        self._channels = tables.ChannelTable(scales, quantities)
        self.headers = {
            "entropy": self._entropy.header,
            "trends": self._trends.header,
            "channels": self._channels.header,
        }

    def lines(self, frames: list[Frame]) -> dict[str, str]:
        times, names = [frame.time for frame in frames], frames[0].names
        table = np.moveaxis(np.array([frame.table for frame in frames]), -1, 0)
        measures = {
            name: np.array([frame.measures[name].table[:-1] for frame in frames])
            for name in frames[0].measures
        }
        columns = dict(zip(names, table[..., :-1], strict=True))
        columns |= {tables.index_column(name): each[..., -1] for name, each in measures.items()}
        quality = [REASONS[code] for frame in frames for code in frame.quality.tolist()]
        return {
            "entropy": self._entropy.lines(
                times, {name: each[..., :-1] for name, each in measures.items()}
            ),
            "trends": self._trends.lines(times, dict(zip(names, table[..., -1], strict=True))),
            "channels": self._channels.lines(times, self._cells, quality, columns),
        }
