"""The work of `ordwatch analyze`: progress, worker processes, and what it prints."""

import multiprocessing
import sys
import threading
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from ordwatch.analysis.folder import holds_results, read_stamp, stamp_of, write_folder
from ordwatch.analysis.request import Request
from ordwatch.analysis.study import INDEX, StudyResult, run_study
from ordwatch.analysis.workers import follow_parent
from ordwatch.errors import InputError


def analyze_one(
    path: Path, out: Path, request: Request, overwrite: bool, stop: threading.Event
) -> list[str]:
    """Write the tables and the report into ``out``, print a summary, and return notes."""
    if (out / INDEX).exists() and not overwrite:
        raise InputError(f"{out} holds a study. Choose another folder, or use --overwrite")
    recording, stamp = request.open(path), stamp_of(path, path.name, request)
    earlier, notes = read_stamp(out), []
    if earlier or holds_results(out) or (out / "summary.csv").exists():
        notes.append(
            f"The results {f'of {earlier.file} ' if earlier else ''}in {out} are replaced."
        )
    with Progress(console=Console(stderr=True)) as progress:
        task = progress.add_task("Analysing", total=recording.samples)

        def advance(samples: int) -> None:
            if stop.is_set():
                raise KeyboardInterrupt
            progress.update(task, completed=samples)

        outcome, names = write_folder(recording, stamp, request, out, advance)
        progress.update(task, total=1, completed=1)

    counts = Counter(event.trial_type for event in outcome.events)
    listed = ", ".join(f"{kind} {count}" for kind, count in sorted(counts.items())) or "none"
    size = f"{len(outcome.labels)} channel{'s' * (len(outcome.labels) != 1)}"
    print(f"{size} at {outcome.rate:g} Hz, {outcome.seconds:g} s")
    print(f"{out / 'entropy.csv'}: {outcome.frames} frames\n{out / 'events.tsv'}: {listed}")
    *others, last = (name for name in names if name not in ("entropy.csv", "events.tsv"))
    print(f"Also {', '.join(others)} and {last}")
    return outcome.notes + notes


def analyze_many(
    paths: list[Path], out: Path, request: Request, overwrite: bool, jobs: int | None
) -> StudyResult:
    context, console = multiprocessing.get_context("spawn"), Console(stderr=True)
    with (
        ProcessPoolExecutor(jobs, context, follow_parent) as executor,
        Progress(*Progress.get_default_columns(), MofNCompleteColumn(), console=console) as bar,
    ):
        task = bar.add_task("Analysing", total=None)

        def advance(name: str, done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not console.is_terminal:
                print(f"{done}/{total} {name}", file=sys.stderr, flush=True)

        result = run_study(paths, out, request, executor, overwrite, advance)
    print(
        f"{len(result.analysed)} analysed, {len(result.resumed)} already done, "
        f"{len(result.failed)} failed\n{out / 'summary.csv'}\n{out / 'report.html'}"
    )
    return result
