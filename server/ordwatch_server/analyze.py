"""Running the pipeline over a file."""

import contextlib
import math
import threading
from collections import Counter
from pathlib import Path

from rich.console import Console
from rich.progress import Progress

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Job, State
from ordwatch.pipeline.settings import Settings
from ordwatch.sources.recording import Recording
from ordwatch.states.model import StateModel
from ordwatch_server.export import tables
from ordwatch_server.export.files import settings_json
from ordwatch_server.export.output import replacing
from ordwatch_server.export.report import report_html
from ordwatch_server.export.report_data import POINTS, FrameCollector, ReportData
from ordwatch_server.models.recordings import SettingsChange
from ordwatch_server.models.streams import Analysis


def analyze(
    recording: Recording,
    settings: Settings,
    out: Path,
    every: float,
    stop: threading.Event,
    model: StateModel | None = None,
) -> list[str]:
    """Write the tables and the report into ``out``, print a summary, and return notes."""
    signal = recording.signal
    pipeline = Pipeline(signal, settings, model)
    analysis = Analysis.of(pipeline)
    scales = {name: measure.scales for name, measure in pipeline.fit.measures.items()}
    entropy = tables.EntropyTable(pipeline.labels, scales)
    channels = tables.ChannelTable(pipeline.labels, scales, pipeline.fatigue is not None)
    headers = {"entropy": entropy.header, "channels": channels.header}
    headers |= {kind: tables.FINDING_HEADERS[kind] for kind in pipeline.slow.paces}
    # The report takes frames often enough that a window overlaps the next by three quarters.
    fine = (recording.samples or 0) / signal.rate / POINTS
    step = analysis.hop * max(1, int(min(fine, analysis.window / 4) / analysis.hop))
    for_tables, for_report, collector = tables.Pace(every), tables.Pace(step), FrameCollector(step)
    events: list[Event] = []
    frames, probability = 0, math.nan
    with contextlib.ExitStack() as stack:
        files = {name: stack.enter_context(replacing(out / f"{name}.csv")) for name in headers}
        for name, header in headers.items():
            files[name].write(header.encode())
        progress = stack.enter_context(Progress(console=Console(stderr=True)))
        task = progress.add_task("Analysing", total=recording.samples)
        for item in recording.items():
            for result in pipeline.push(item):
                if stop.is_set():
                    raise KeyboardInterrupt
                if isinstance(result, Event):
                    events.append(result)
                elif isinstance(result, Job):
                    finding = result.run()
                    probability = finding.probability if isinstance(finding, State) else probability
                    files[result.kind].write(tables.finding_lines(finding).encode())
                elif isinstance(result, Frame):
                    if for_report.takes(result.time):
                        collector.add(result, probability)
                    if for_tables.takes(result.time):
                        frames += 1
                        values = {name: each.values for name, each in result.measures.items()}
                        files["entropy"].write(entropy.lines(result.time, values).encode())
                        files["channels"].write(channels.lines(result).encode())
            progress.update(task, completed=pipeline.samples)
        progress.update(task, total=pipeline.samples)

        events.sort(key=lambda event: event.onset)
        notes = _notes(pipeline, events, frames)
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
    print(f"{len(pipeline.labels)} channels at {signal.rate:g} Hz, {pipeline.time:g} s")
    print(f"{out / 'entropy.csv'}: {frames} frames\n{out / 'events.tsv'}: {listed}")
    others = ", ".join(f"{name}.csv" for name in list(headers)[1:])
    print(f"Also {others}, settings.json and report.html")
    return notes


def _notes(pipeline: Pipeline, events: list[Event], frames: int) -> list[str]:
    notes = list(pipeline.fit.notes)
    if left_out := pipeline.montage.left_out:
        notes.append(f"Left out (channels.include chooses others): {', '.join(left_out)}.")
    if poor := {str(event.label) for event in events if event.trial_type == "quality"} - {"good"}:
        notes.append(f"Some values are empty ({', '.join(sorted(poor))}); channels.csv says where.")
    if not frames:
        notes.append(
            f"The recording ({pipeline.time:g} s) is shorter than the "
            f"{pipeline.settings.window:g} s window, so it has no entropy values. "
            "Set a shorter `window` with --config."
        )
    return notes
