"""Running the pipeline over a file."""

import contextlib
import threading
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from rich.console import Console
from rich.progress import Progress

from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.pipeline.settings import Settings
from ordwatch.sources.recording import Recording
from ordwatch_server.tables import EntropyTable, write_events


def analyze(
    recording: Recording, settings: Settings, out: Path, every: float, stop: threading.Event
) -> list[str]:
    """Write the tables into ``out``, print a summary, and return notes for the user."""
    pipeline = Pipeline(recording.signal, settings)
    scales = {name: measure.scales for name, measure in pipeline.fit.measures.items()}
    events: list[Event] = []
    with (
        _replacing(out / "entropy.csv") as entropy_file,
        _replacing(out / "events.tsv") as events_file,
        Progress(console=Console(stderr=True)) as progress,
    ):
        table = EntropyTable(entropy_file, pipeline.labels, scales, every)
        task = progress.add_task("Analysing", total=recording.samples)
        for item in recording.items():
            for result in pipeline.push(item):
                if isinstance(result, Frame):
                    table.add(result)
                elif isinstance(result, Event):
                    events.append(result)
            if stop.is_set():
                raise KeyboardInterrupt
            progress.update(task, completed=pipeline.samples)
        write_events(events_file, sorted(events, key=lambda event: event.onset))
        progress.update(task, total=pipeline.samples)

    counts = Counter(event.trial_type for event in events)
    listed = ", ".join(f"{kind} {count}" for kind, count in sorted(counts.items())) or "none"
    print(f"{len(pipeline.labels)} channels at {recording.signal.rate:g} Hz, {pipeline.time:g} s")
    print(f"{out / 'entropy.csv'}: {table.frames} frames")
    print(f"{out / 'events.tsv'}: {listed}")
    notes = list(pipeline.fit.notes)
    if left_out := pipeline.montage.left_out:
        notes.append(f"Left out (channels.include chooses others): {', '.join(left_out)}.")
    if poor := {event.label for event in events if event.trial_type == "quality"} - {"good"}:
        notes.append(f"Some values are empty: {', '.join(sorted(map(str, poor)))}. See events.tsv.")
    if not table.frames:
        notes.append(
            f"The recording ({pipeline.time:g} s) is shorter than the {settings.window:g} s "
            "window, so it has no entropy values. Set a shorter `window` with --config."
        )
    return notes


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[TextIO]:
    """A file that takes its name only when complete, so that half a result never looks whole."""
    partial = path.with_name(path.name + ".part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("w", encoding="utf-8", newline="") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
