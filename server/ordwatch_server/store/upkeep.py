"""Mending what a crash left, and deleting what a retention limit asks for."""

import contextlib
import logging
import time
from pathlib import Path

from ordwatch_server.store import xdf
from ordwatch_server.store.archive import Archive, StoredRecording
from ordwatch_server.store.database import Database

log = logging.getLogger(__name__)

_EVERY_PART = 1 << 30
# Each table's time, and how many of its rows are deleted at once.
_TIMED = {
    "trends": ("time + span", 2000),
    "blocks": ("time + span", 200),
    "events": ("onset", 2000),
}


def mend(database: Database, folder: Path) -> None:
    """Finish the last file of each recording that was not closed, and count its samples in."""
    for each in Archive(database, folder).recordings():
        if each.origin and not each.origin.complete:
            delete(database, each)
    done = database.state().get("mended", 0)
    recordings = [each for each in Archive(database, folder).recordings() if each.number > done]
    with database.connect() as connection, connection:
        for recording in recordings:
            for part, path in recording.parts()[-1:]:
                count = xdf.finish(path, recording.dtype)
                if (first := recording.first_sample_of(part)) is None:
                    continue
                connection.execute(
                    "UPDATE recordings SET samples = ?1, end = ?2 "
                    "WHERE number = ?3 AND samples < ?1",
                    (first + count, recording.time_of(first + count), recording.number),
                )
        latest = max([done, *(each.number for each in recordings)])
        connection.execute("INSERT OR REPLACE INTO state VALUES ('mended', ?)", [str(latest)])


def retain(database: Database, folder: Path, seconds: float, size: float, active: set[str]) -> None:
    """Delete the oldest files, with their trends and events, until both limits hold.

    The file that is being written is never deleted.
    """
    recordings = _monitored(database, folder)
    pieces: list[tuple[float, int, StoredRecording, Path | None]] = []
    for recording in recordings:
        parts = recording.parts()
        for part, path in parts[:-1]:
            pieces.append((path.stat().st_mtime, part, recording, path))
        if recording.id not in active:
            ended = parts[-1][1].stat().st_mtime if parts else recording.started + recording.end
            pieces.append((ended, _EVERY_PART, recording, None))
    raw = sum(recording.raw_bytes() for recording in recordings)
    for ended, part, recording, file in sorted(pieces, key=lambda piece: piece[:2]):
        if ended > time.time() - seconds and raw + _used_bytes(database) <= size:
            return
        raw -= recording.raw_bytes()
        _delete(database, recording, part, file)
        raw += recording.raw_bytes()


def used_bytes(database: Database, folder: Path) -> int:
    """What counts against ``--keep-gb``."""
    recordings = _monitored(database, folder)
    return sum(recording.raw_bytes() for recording in recordings) + _used_bytes(database)


def _monitored(database: Database, folder: Path) -> list[StoredRecording]:
    """Opening a large file must not cost the recordings that cannot be made again."""
    return [each for each in Archive(database, folder).recordings() if not each.origin]


def _used_bytes(database: Database) -> int:
    query = """SELECT (page_count - freelist_count) * page_size
        FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
    return int(database.rows(query)[0][0])


def delete(database: Database, recording: StoredRecording) -> None:
    _delete(database, recording, _EVERY_PART, None)


def _delete(database: Database, recording: StoredRecording, part: int, file: Path | None) -> None:
    """One file and all that came before its end, or with no file the whole recording."""
    log.info("Deleting %s of recording %s", file.name if file else "all", recording.id)
    sample = recording.first_sample_of(part + 1)
    until = float("inf") if file is None else 0.0 if sample is None else recording.time_of(sample)
    number = recording.number
    with database.connect() as connection:
        for table, (column, step) in _TIMED.items():
            chosen = f"SELECT rowid FROM {table} WHERE recording = ? AND {column} < ? LIMIT {step}"
            deleted = 1
            while deleted:  # in small steps, so that the recorder never waits long
                with connection:
                    query = f"DELETE FROM {table} WHERE rowid IN ({chosen})"
                    deleted = connection.execute(query, (number, until)).rowcount
                time.sleep(0.02 * bool(deleted))
        with connection:
            connection.execute(
                "DELETE FROM chunks WHERE recording = ? AND part <= ?", (number, part)
            )
            if file:
                for table, same in (("anchors", ""), ("memories", "AND name = old.name")):
                    connection.execute(  # all but what is in force
                        f"""DELETE FROM {table} AS old WHERE recording = ?1 AND time < (SELECT
                        max(time) FROM {table} WHERE recording = ?1 AND time <= ?2 {same})""",
                        (number, until),
                    )
                query = "UPDATE recordings SET start = max(start, ?) WHERE number = ?"
                connection.execute(query, (until, number))
            else:
                for table in ("settings", "stretches", "series", "memories", "anchors"):
                    connection.execute(f"DELETE FROM {table} WHERE recording = ?", [number])
                connection.execute("DELETE FROM recordings WHERE number = ?", [number])
    for path in [file] if file else [path for _, path in recording.parts()]:
        path.unlink()
    if file is None:
        with contextlib.suppress(OSError):
            recording.folder.rmdir()
