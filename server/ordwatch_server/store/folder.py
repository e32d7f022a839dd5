"""The data folder, which one server owns at a time."""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path

import filelock
import platformdirs

from ordwatch.errors import InputError


def default_folder() -> Path:
    return platformdirs.user_data_path("ordwatch", appauthor=False)


@contextlib.contextmanager
def claim(wanted: Path) -> Iterator[Path]:
    """Lock the folder or, while another server has it, a numbered folder inside it."""
    for folder in itertools.chain([wanted], (wanted / f"server-{n}" for n in itertools.count(2))):
        lock = filelock.FileLock(folder / "lock", mode=0o600)
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except filelock.Timeout:
            continue
        except OSError as error:
            raise InputError(f"cannot write to --data-dir {folder}: {error.strerror}") from None
        try:
            yield folder
        finally:
            lock.release()
        return
