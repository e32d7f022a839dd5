"""The SQLite file: its schema, its version, and connections to it."""

import contextlib
import json
import sqlite3
import uuid
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

from ordwatch.errors import InputError

FILE_NAME = "ordwatch.sqlite"
_KEPT_LOG_BYTES, _PAGE_ROWS = 16 << 20, 256
_APPLICATION_ID = int.from_bytes(b"OrdW")

VERSION = 4
# Script n brings a file to version n. A released script never changes: add another.
_MIGRATIONS = resources.files(__package__) / "migrations"


class Database:
    """Any thread may use it: each use has a connection of its own."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._uri = path.resolve().as_uri()
        with self.connect() as connection:
            [(version,)] = connection.execute("PRAGMA user_version")
            if version > VERSION:
                raise InputError(
                    f"{path} has format version {version}; this OrdWatch reads up to "
                    f"{VERSION}. Upgrade it, or choose another --data-dir"
                )
            if version < VERSION:
                _migrate(connection, version)
            elif connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):  # as in a backup
                with contextlib.suppress(sqlite3.OperationalError):  # it may be on a read-only disk
                    connection.execute("PRAGMA journal_mode = WAL")

    def open(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self._uri, uri=True, timeout=2.0, check_same_thread=False)
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.execute(f"PRAGMA journal_size_limit = {_KEPT_LOG_BYTES}")
        return connection

    def connect(self) -> contextlib.closing[sqlite3.Connection]:
        return contextlib.closing(self.open())

    def rows(self, query: str, *parameters: Any) -> list[Any]:
        with self.connect() as connection:
            return connection.execute(query, parameters).fetchall()

    def pages(self, query: str, *parameters: Any, first: tuple[Any, ...]) -> Iterator[Any]:
        """The rows of a query whose last parameters are the key to go on after, its last columns.

        No read stays open between pages. One that did, as for a paused download, would keep SQLite
        from ever emptying its write-ahead log.
        """
        key = first
        while rows := self.rows(f"{query} LIMIT {_PAGE_ROWS}", *parameters, *key):
            key = rows[-1][-len(key) :]
            yield from (row[: -len(key)] for row in rows)
            if len(rows) < _PAGE_ROWS:
                return

    def state(self) -> dict[str, Any]:
        return {key: json.loads(value) for key, value in self.rows("SELECT key, value FROM state")}


def _migrate(connection: sqlite3.Connection, version: int) -> None:
    if not version:
        connection.execute("PRAGMA page_size = 16384")
        connection.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
    connection.execute("PRAGMA journal_mode = WAL")
    for number in range(version + 1, VERSION + 1):
        script = (_MIGRATIONS / f"{number}.sql").read_text("utf-8")
        connection.executescript(f"BEGIN;\n{script}\nPRAGMA user_version = {number}; COMMIT")
    with connection:
        identity = json.dumps(uuid.uuid4().hex)
        connection.execute("INSERT OR IGNORE INTO state VALUES ('identity', ?)", [identity])
