"""Opening a recording in whatever format it has."""

import math
from pathlib import Path

from ordwatch.errors import InputError
from ordwatch.sources.files.edf import EDF_MAGIC, open_edf
from ordwatch.sources.files.table import open_table
from ordwatch.sources.recording import Recording


def open_recording(path: Path, rate: float | None = None) -> Recording:
    """``rate`` is for a file that states none. Any fault in the file raises InputError."""
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"--rate must be above 0 Hz, got {rate:g}")
    try:
        with path.open("rb") as file:
            magic = file.read(256)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not magic:
        raise InputError(f"{path} is empty")
    is_edf = magic.startswith(EDF_MAGIC) and b"\n" not in magic and magic[252:].strip().isdigit()
    if is_edf or path.suffix.lower() in (".edf", ".bdf"):
        recording = open_edf(path, rate)
    else:
        recording = open_table(path, rate)
    if rate is not None and not math.isclose(rate, recording.signal.rate, rel_tol=1e-4):
        stated = recording.signal.rate
        recording.notes.append(f"{path.name} states {stated:g} Hz, so --rate is not used.")
    return recording
