"""Copying a data folder, while a server may be writing to it."""

import os
import shutil
import sqlite3
from pathlib import Path

from ordwatch.errors import InputError
from ordwatch_server.store.database import FILE_NAME, Database


def back_up(database: Database, folder: Path, target: Path) -> None:
    """The database goes first, so every sample that it lists is in the files that follow.

    SQLite's own backup starts again at each write, and under a recording never ends.
    """
    if target.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"the backup must lie outside {folder}")
    os.umask(0o077)
    partial = target / f"{FILE_NAME}.part"
    try:
        target.mkdir(parents=True, exist_ok=True)
        if (target / FILE_NAME).exists() and _identity(Database(target / FILE_NAME)) != _identity(
            database
        ):
            raise InputError(f"{target} holds the data of another folder")
        partial.unlink(missing_ok=True)
        database.rows("VACUUM INTO ?", str(partial))
        for file in folder.glob("recordings/*/*.xdf"):
            _copy(file, target / file.relative_to(folder))
        for suffix in ("-wal", "-shm"):
            (target / (FILE_NAME + suffix)).unlink(missing_ok=True)
        partial.replace(target / FILE_NAME)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"cannot back up to {target}: {error}") from None


def _identity(database: Database) -> object:
    return database.state().get("identity")


def _copy(file: Path, copy: Path) -> None:
    try:
        now = file.stat()
        if not copy.exists() or (copy.stat().st_size, copy.stat().st_mtime) != (
            now.st_size,
            now.st_mtime,
        ):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(file, copy)
    except FileNotFoundError:
        if file.exists():  # or else retention has just deleted it
            raise
