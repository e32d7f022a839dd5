"""Many recordings, analysed alike and in parallel, with one table and one report."""

import contextlib
import json
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ordwatch.analysis import summary
from ordwatch.analysis.folder import Stamp, holds_results, read_stamp, stamp_of, write_folder
from ordwatch.analysis.request import GivenModel, GivenSettings, Place, Request, request_of
from ordwatch.errors import InputError
from ordwatch.reports.comparison import Member, comparison_html, member_of
from ordwatch.reports.frames import data_frame
from ordwatch.reports.output import replacing
from ordwatch.sources.files.folders import is_one_recording, recordings_in

if TYPE_CHECKING:
    from pandas import DataFrame

INDEX = "study.json"

Progress = Callable[[str, int, int], None]


@dataclass
class StudyResult:
    """Recordings are named as in the ``file`` column.

    Attributes:
        folder: Where the results are.
        analysed: The recordings that this run analysed.
        resumed: Those whose results were already there.
        failed: Those that have no results, with the reason.
        notes: What this run replaced, and what a reader should know of each recording.
    """

    folder: Path
    analysed: list[str] = field(default_factory=list)
    resumed: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @cached_property
    def summary(self) -> "DataFrame":
        """Each quantity by file, condition and channel."""
        return data_frame((self.folder / "summary.csv").read_bytes())


class _Entry(NamedTuple):
    path: Path
    out: Path
    stamp: Stamp


def analyze_study(
    sources: Place | Iterable[Place],
    out: Place,
    *,
    rate: float | None = None,
    preset: str = "eeg",
    settings: GivenSettings = None,
    model: GivenModel = None,
    unit: str | None = None,
    stream: str | None = None,
    every: float = 1.0,
    executor: Executor | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> StudyResult:
    """Analyse many recordings, as ``ordwatch analyze PATH...`` does.

    Args:
        sources: Files, folders or a BIDS tree.
        out: The folder for ``summary.csv``, ``report.html`` and each recording's results.
            Results that are already there for the same file and settings are kept.
        executor: Any ``concurrent.futures`` executor, such as Dask's ``client.get_executor()``.
            Its workers must see the same files. By default, threads.
        overwrite: Replace results of other settings or files, which are otherwise refused.
        progress: Is called with a recording's name, the number done, and the number of all.

    The other arguments are those of :func:`analyze`. A recording that cannot be read is named in
    the result's ``failed``, and the others go on.
    """
    request = request_of(preset, settings, model, unit, every, rate, stream)
    paths = [Path(sources)] if isinstance(sources, str | PathLike) else list(map(Path, sources))
    with contextlib.ExitStack() as stack:
        executor = executor or stack.enter_context(ThreadPoolExecutor(os.cpu_count()))
        return run_study(paths, Path(out), request, executor, overwrite, progress)


def run_study(
    paths: list[Path],
    out: Path,
    request: Request,
    executor: Executor,
    overwrite: bool,
    progress: Progress | None,
) -> StudyResult:
    result = StudyResult(out)
    entries = _entries(paths, Path(os.path.abspath(out)), request)
    tasks: dict[Future[str | None], str] = {}
    try:
        for entry in _to_do(entries, overwrite, result):
            tasks[executor.submit(_analyse, entry, request)] = entry.stamp.file
        for done, task in enumerate(as_completed(tasks), len(result.resumed) + 1):
            if failure := task.exception() or task.result():
                result.failed[tasks[task]] = str(failure) or repr(failure)
            if progress:
                progress(tasks[task], done, len(entries))
    finally:
        for task in tasks:
            task.cancel()
    result.analysed = [name for name in tasks.values() if name not in result.failed]
    result.failed = dict(sorted(result.failed.items()))
    _gather(entries, result)
    return result


def _analyse(entry: _Entry, request: Request) -> str | None:
    """A worker's task. It returns what is wrong with the file, if anything is."""
    try:
        write_folder(request.open(entry.path), entry.stamp, request, entry.out)
    except InputError as error:
        with contextlib.suppress(OSError):
            entry.out.rmdir()
        return str(error)
    return None


def _entries(paths: list[Path], out: Path, request: Request) -> list[_Entry]:
    """A recording is named by its path from the folder that holds them all."""

    def is_output(folder: Path) -> bool:
        return folder == out or holds_results(folder) or (folder / INDEX).exists()

    files: dict[Path, None] = {}
    tops = []
    for path in (Path(os.path.abspath(each)) for each in paths):
        if path == out and path.is_dir():
            raise InputError(f"{out} holds the recordings: give the results a folder of their own")
        is_one = is_one_recording(path)
        files |= dict.fromkeys([path] if is_one else recordings_in(path, is_output))
        tops.append(path.parent if is_one else path)
    if not files:
        raise InputError(
            f"there is no recording in {', '.join(map(str, paths)) or 'an empty list'}"
        )
    try:
        names = [file.relative_to(os.path.commonpath(tops)) for file in files]
    except ValueError:  # they are on different drives
        names = [Path(file.drive.strip(":\\"), *file.parts[1:]) for file in files]
    uses = Counter(name.with_suffix("") for name in names)
    uses.update({folder for name in names for folder in name.parents})
    entries = []
    for file, name in zip(files, names, strict=True):
        folder = name.with_suffix("") if uses[name.with_suffix("")] == 1 else name
        entries.append(_Entry(file, out / folder, stamp_of(file, name.as_posix(), request)))
    return entries


def _to_do(entries: list[_Entry], overwrite: bool, result: StudyResult) -> list[_Entry]:
    """Nothing is begun if it would replace results that the user may still want."""
    out, wanted, clashes = result.folder, [], []
    if not (out / INDEX).exists():
        clashes += [
            f"{out / n} is no study's" for n in ("summary.csv", "report.html") if (out / n).exists()
        ]
    for entry in entries:
        new, old = entry.stamp, read_stamp(entry.out)
        if old is None:
            clashes += [f"{entry.out} holds other results"] * holds_results(entry.out)
        elif old.request != new.request:
            clashes.append(f"{entry.out} holds results of other settings or another release")
        elif old.content != new.content and old.place != new.place:
            clashes.append(f"{entry.out} holds the results of another file")
        elif old.content != new.content:
            result.notes.append(f"{new.file} has changed, so its results are made again.")
        elif old.file == new.file and all((entry.out / name).exists() for name in old.files):
            result.resumed.append(new.file)
            continue
        wanted.append(entry)
    if clashes:
        clash = clashes[0] + f" (and {len(clashes) - 1} more like it)" * (len(clashes) > 1)
        if not overwrite:
            raise InputError(f"{clash}. Choose another folder, or replace them with --overwrite")
        result.notes.append(f"Replaced: {clash}.")
    return wanted


def _gather(entries: list[_Entry], result: StudyResult) -> None:
    out, members, notes = result.folder, list[Member](), dict[str, list[str]]()
    done = [entry for entry in entries if entry.stamp.file not in result.failed]
    with replacing(out / "summary.csv") as table:
        table.write(summary.HEADER.encode())
        for _, folder, stamp in done:
            text = (folder / "summary.csv").read_text("utf-8")
            table.write(text.removeprefix(summary.HEADER).encode())
            link = Path(os.path.relpath(folder, out)).as_posix()
            described = (folder / "settings.json").read_text("utf-8")
            members.append(member_of(stamp.file, link, text, described))
            for note in (read_stamp(folder) or stamp).notes:
                notes.setdefault(note, []).append(stamp.file)
    names = [entry.stamp.file for entry in entries]
    if dropped := set(_listed(out)) - set(names):
        result.notes.append(
            f"summary.csv and report.html no longer have {_some(sorted(dropped))}, which this run "
            "was not given. Their own folders stay."
        )
    shared = [f"{_some(files)}: {note}" for note, files in notes.items()]
    result.notes += shared
    with replacing(out / "report.html") as report:
        report.write(comparison_html(members, result.failed, shared).encode(errors="replace"))
    index = {"format": "ordwatch-study", "version": 1, "files": names, "failed": result.failed}
    with replacing(out / INDEX) as file:
        file.write(json.dumps(index, indent=1).encode() + b"\n")


def _listed(out: Path) -> Iterator[str]:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        index = json.loads((out / INDEX).read_bytes())
        yield from (name for name in index["files"] if name not in index["failed"])


def _some(names: list[str]) -> str:
    return names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
