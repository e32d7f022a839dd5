"""The commands that work on what a server has recorded."""

import threading
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    DataDir,
    Out,
    zero_or_above,
)

if TYPE_CHECKING:
    from ordwatch_server.store.archive import Archive

Moment = Annotated[
    float | None, Option(metavar="SECONDS", callback=zero_or_above, help="From the first sample.")
]


class Format(StrEnum):
    edf = "edf"
    csv = "csv"
    entropy = "entropy"
    trends = "trends"
    channels = "channels"
    events = "events"
    contractions = "contractions"
    report = "report"


def _archive(data_dir: Path | None) -> "Archive":
    import sqlite3

    from ordwatch.errors import InputError
    from ordwatch_server.store.archive import Archive
    from ordwatch_server.store.database import FILE_NAME, Database
    from ordwatch_server.store.folder import default_folder

    folder = data_dir or default_folder()
    if not (folder / FILE_NAME).is_file():
        raise InputError(
            f"nothing has been recorded in {folder}; choose the folder with --data-dir"
        )
    try:
        return Archive(Database(folder / FILE_NAME), folder)
    except sqlite3.Error as error:
        raise InputError(f"cannot read {folder / FILE_NAME}: {error}") from None


def recordings(data_dir: DataDir = None) -> None:
    """List what has been recorded."""

    def work(_: threading.Event) -> None:
        from ordwatch_server.cli.printing import format_recordings

        print(format_recordings(_archive(data_dir).recordings()))

    run(work, INTERRUPTED)


def export(
    out: Out,
    recording: Annotated[
        str | None, Argument(metavar="[ID]", help="By default, the latest.")
    ] = None,
    start: Moment = None,
    end: Moment = None,
    format: Annotated[
        list[Format] | None, Option(help="Repeat it for several. By default, all but csv.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Write a recording, or a range of it, as EDF+, tables and a report, with its settings."""

    def work(stop: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.reports.output import replacing
        from ordwatch_server.export.files import FILES, file_bytes, usual_formats

        found = (each for each in _archive(data_dir).recordings() if recording in (None, each.id))
        if (stored := next(found, None)) is None:
            raise InputError(
                f"there is no recording {recording or 'yet'}; see `ordwatch recordings`"
            )
        span = max(stored.start, start or 0.0), min(stored.end, stored.end if end is None else end)
        if span[0] >= span[1]:
            raise InputError(
                f"the range is empty: {stored.id} has {stored.start:g} to {stored.end:g} s"
            )
        for name in dict.fromkeys([*(format or usual_formats(stored)), "settings"]):
            with replacing(out / FILES[name][0]) as file:
                for piece in file_bytes(name, stored, *span):
                    if stop.is_set():
                        raise KeyboardInterrupt
                    file.write(piece)
            print(out / FILES[name][0])

    run(work, INTERRUPTED)


def backup(
    target: Annotated[Path, Argument(metavar="DIR", help="A new folder, or an earlier backup.")],
    data_dir: DataDir = None,
) -> None:
    """Copy the data folder, even while a server is recording to it."""

    def work(_: threading.Event) -> None:
        from ordwatch_server.store.backup import back_up

        archive = _archive(data_dir)
        back_up(archive.database, archive.folder, target)
        print(f"Backed up to {target}")

    run(work, INTERRUPTED)


def mend(
    files: Annotated[
        list[Path] | None, Argument(metavar="[FILE.xdf]...", help="By default, all recorded ones.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Correct the clock offsets that release 0.1 wrote as 0 before it had measured them."""

    def work(_: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.sources.files.xdf_clocks import mend_offsets

        recordings = [] if files else _archive(data_dir).recordings()
        for path in files or [path for each in recordings for _, path in each.parts()]:
            try:
                print(f"{path}: {mend_offsets(path)} offsets mended")
            except (OSError, ValueError) as error:
                raise InputError(f"cannot mend {path}: {error}") from None

    run(work, INTERRUPTED)
