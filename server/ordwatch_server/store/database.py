"""The SQLite file: its schema, its version, and connections to it."""

import contextlib
import json
import sqlite3
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ordwatch.errors import InputError

FILE_NAME = "ordwatch.sqlite"
_APPLICATION_ID = int.from_bytes(b"OrdW")

# Script n takes a file from version n to n + 1. A released script never changes: add another.
# Times in a recording are seconds from its first sample; all others are Unix time.
MIGRATIONS = (
    """
    CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE recordings (
        number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE NOT NULL, stream TEXT NOT NULL,
        signal TEXT NOT NULL, started REAL NOT NULL, start REAL NOT NULL DEFAULT 0,
        end REAL NOT NULL DEFAULT 0, samples INTEGER NOT NULL DEFAULT 0);
    CREATE TABLE settings (
        recording INTEGER, epoch INTEGER, time REAL, settings TEXT, analysis TEXT, channels TEXT,
        PRIMARY KEY (recording, epoch));
    CREATE TABLE stretches (
        recording INTEGER, sample INTEGER, time REAL, PRIMARY KEY (recording, sample));
    CREATE TABLE chunks (
        recording INTEGER, sample INTEGER, part INTEGER, offset INTEGER,
        PRIMARY KEY (recording, sample)) WITHOUT ROWID;
    CREATE TABLE trends (
        recording INTEGER, series TEXT, level INTEGER, time REAL, span REAL, epoch INTEGER,
        data BLOB);
    CREATE INDEX trends_by_time ON trends (recording, series, level, time);
    CREATE TABLE events (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, recording INTEGER, id INTEGER, onset REAL,
        duration REAL, trial_type TEXT, channel TEXT, score REAL, detected_at REAL, label TEXT);
    CREATE INDEX events_by_time ON events (recording, trial_type, onset);
    CREATE TABLE alarm_steps (seq INTEGER PRIMARY KEY AUTOINCREMENT, step TEXT NOT NULL);
    CREATE TABLE journal (
        seq INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT UNIQUE, bed TEXT, kind TEXT, body TEXT);
    CREATE INDEX journal_by_bed ON journal (bed, kind, seq);
    """,
)


class Database:
    """Any thread may use it: each use has a connection of its own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._uri = path.resolve().as_uri()
        with self.connect() as connection:
            [(version,)] = connection.execute("PRAGMA user_version")
            if version > len(MIGRATIONS):
                raise InputError(
                    f"{path} has format version {version}; this OrdWatch reads up to "
                    f"{len(MIGRATIONS)}. Upgrade it, or choose another --data-dir"
                )
            if version < len(MIGRATIONS):
                _migrate(connection, version)

    def open(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._uri, uri=True, timeout=2.0, check_same_thread=False)
        connection.execute("PRAGMA synchronous = NORMAL")
        return connection

    def connect(self) -> contextlib.closing[sqlite3.Connection]:
        return contextlib.closing(self.open())

    def rows(self, query: str, *parameters: Any) -> list[Any]:
        with self.connect() as connection:
            return connection.execute(query, parameters).fetchall()

    def each(self, query: str, *parameters: Any) -> Iterator[Any]:
        with self.connect() as connection:
            yield from connection.execute(query, parameters)

    def state(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self.rows("SELECT key, value FROM state")}


def _migrate(connection: sqlite3.Connection, version: int) -> None:
    if not version:
        connection.execute("PRAGMA page_size = 16384")
        connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute("PRAGMA journal_mode = WAL")
    for number, script in enumerate(MIGRATIONS[version:], version + 1):
        connection.executescript(f"BEGIN; {script}; PRAGMA user_version = {number}; COMMIT")
    with connection:
        identity = json.dumps(uuid.uuid4().hex)
        connection.execute("INSERT OR IGNORE INTO state VALUES ('identity', ?)", [identity])
