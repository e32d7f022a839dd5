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
_APPLICATION_ID = int.from_bytes(b"OrdW")

VERSION = 2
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
    for number in range(version + 1, VERSION + 1):
        script = (_MIGRATIONS / f"{number}.sql").read_text("utf-8")
        connection.executescript(f"BEGIN;\n{script}\nPRAGMA user_version = {number}; COMMIT")
    with connection:
        identity = json.dumps(uuid.uuid4().hex)
        connection.execute("INSERT OR IGNORE INTO state VALUES ('identity', ?)", [identity])
