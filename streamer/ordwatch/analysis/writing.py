"""Running the pipeline over a file."""

import contextlib
import itertools
import threading
from collections import Counter
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from ordwatch.detect.quality import REASONS
from ordwatch.models.model import StateModel
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Job
from ordwatch.pipeline.rules import Rules, check_rules
from ordwatch.pipeline.settings import Settings
from ordwatch.pipeline.stage import Schedule
from ordwatch.reports import tables
from ordwatch.reports.description import Analysis, SettingsChange, settings_json
from ordwatch.reports.output import replacing
from ordwatch.reports.report import report_html
from ordwatch.reports.report_data import POINTS, FrameCollector, ReportData
from ordwatch.sources.examination import examined
from ordwatch.sources.recording import Recording


def analyze(
    recording: Recording,
    settings: Settings,
    out: Path,
    every: float,
    stop: threading.Event,
    model: StateModel | None = None,
) -> list[str]:
    """Write the tables and the report into ``out``, print a summary, and return notes."""
    recording, opening = examined(recording)
    signal = recording.signal
    pipeline = Pipeline(signal, settings, model)
    analysis = Analysis.of(pipeline)
    check_rules(settings.alarms, pipeline)
    rules, writer = Rules().watch(settings.alarms, pipeline), _FrameTables(pipeline)
    headers = writer.headers | {
        kind: tables.FINDING_HEADERS[kind] for kind in pipeline.catalogue.paces
    }
    # The report takes frames often enough that a window overlaps the next by three quarters.
    fine = (recording.samples or 0) / signal.rate / POINTS
    step = analysis.hop * max(1, int(min(fine, analysis.window / 4) / analysis.hop))
    for_tables, collector = Schedule(every), FrameCollector(analysis, step)
    events: list[Event] = []
    frames = 0
    with contextlib.ExitStack() as stack:
        files = {name: stack.enter_context(replacing(out / f"{name}.csv")) for name in headers}
        for name, header in headers.items():
            files[name].write(header.encode())
        progress = stack.enter_context(Progress(console=Console(stderr=True)))
        task = progress.add_task("Analysing", total=recording.samples)
        for item in itertools.chain(recording.items(), [None]):
            for result in pipeline.finish() if item is None else pipeline.push(item):
                if stop.is_set():
                    raise KeyboardInterrupt
                if isinstance(result, Event):
                    events.append(result)
                elif isinstance(result, Job):
                    files[result.kind].write(tables.finding_lines(result.run()).encode())
                elif isinstance(result, Frame):
                    collector.add(result)
                    if for_tables.is_due(result.time):
                        frames += 1
                        for name, text in writer.lines(result).items():
                            files[name].write(text.encode())
                if isinstance(result, Event | Frame):
                    events += [each.as_event() for each in rules.apply(result)]
            progress.update(task, completed=pipeline.samples)
        progress.update(task, total=pipeline.samples)

        events.sort(key=lambda event: event.onset)
        notes = pipeline.doubts(opening) + _notes(pipeline, events, frames)
        change = SettingsChange(
            time=0, settings=settings.model_dump(), analysis=analysis, channels=pipeline.labels
        )
        data = ReportData(
            signal, (0.0, pipeline.time), [change], events, None, recording.notes + notes
        )
        for name, text in {
            "events.tsv": "".join(tables.event_lines(events)),
            "settings.json": settings_json([change], name=signal.name),
            "report.html": report_html(collector.fill(data)),
        }.items():
            stack.enter_context(replacing(out / name)).write(text.encode(errors="replace"))

    counts = Counter(event.trial_type for event in events)
    listed = ", ".join(f"{kind} {count}" for kind, count in sorted(counts.items())) or "none"
    size = f"{len(pipeline.labels)} channel{'s' * (len(pipeline.labels) != 1)}"
    print(f"{size} at {signal.rate:g} Hz, {pipeline.time:g} s")
    print(f"{out / 'entropy.csv'}: {frames} frames\n{out / 'events.tsv'}: {listed}")
    others = ", ".join(f"{name}.csv" for name in list(headers)[1:])
    print(f"Also {others}, settings.json and report.html")
    return notes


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

    def lines(self, frame: Frame) -> dict[str, str]:
        values = {name: each.values for name, each in frame.measures.items()}
        pooled = dict(zip(frame.names, frame.table[-1], strict=True))
        columns = dict(zip(frame.names, frame.table[:-1].T, strict=True))
        columns |= {tables.index_column(name): each.index for name, each in frame.measures.items()}
        quality = [REASONS[code] for code in frame.quality.tolist()]
        return {
            "entropy": self._entropy.lines(frame.time, values),
            "trends": self._trends.line(frame.time, pooled),
            "channels": self._channels.lines(frame.time, self._cells, quality, columns),
        }


def _notes(pipeline: Pipeline, events: list[Event], frames: int) -> list[str]:
    catalogue = pipeline.catalogue
    notes = list(catalogue.notes)
    notes += [
        f"{name}: {each.caveat}" for name, each in catalogue.quantities.items() if each.caveat
    ]
    if poor := {str(event.label) for event in events if event.trial_type == "quality"} - {"good"}:
        notes.append(f"Some values are empty ({', '.join(sorted(poor))}); channels.csv says where.")
    if "artefact" in poor and pipeline.settings.preset == "eeg":
        notes.append("If the artefacts are contractions of a muscle, use --preset emg.")
    if not frames:
        notes.append(
            f"The recording ({pipeline.time:g} s) is shorter than the "
            f"{pipeline.settings.window:g} s window, so it has no entropy values. "
            "Set a shorter `window` with --config."
        )
    return notes
