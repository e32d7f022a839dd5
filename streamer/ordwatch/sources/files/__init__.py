"""Opening a recording in whatever format it has."""

import math
from pathlib import Path

from ordwatch.errors import InputError
from ordwatch.sources.files.arrays import NPY_MAGIC, open_array
from ordwatch.sources.files.edf import EDF_MAGIC, open_edf
from ordwatch.sources.files.mne_formats import is_for_mne, open_with_mne
from ordwatch.sources.files.table import open_table
from ordwatch.sources.files.xdf import open_xdf
from ordwatch.sources.files.xdf_chunks import XDF_MAGIC
from ordwatch.sources.recording import Recording
from ordwatch.sources.synthetic import synthetic_recording

SYNTHETIC = "signal:"  # before a test signal's name, in place of a file


def open_recording(path: Path, rate: float | None = None, stream: str | None = None) -> Recording:
    """``rate`` is for a file that states none, and ``stream`` for one that holds several.

    Any fault in the file raises InputError.
    """
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"--rate must be above 0 Hz, got {rate:g}")
    if str(path).startswith(SYNTHETIC) and not path.exists():
        return synthetic_recording(str(path).removeprefix(SYNTHETIC), rate)
    if path.is_dir() and is_for_mne(path):
        return open_with_mne(path)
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
    elif magic.startswith(XDF_MAGIC) or path.name.lower().endswith((".xdf", ".xdfz", ".xdf.gz")):
        recording = open_xdf(path, rate, stream)
    elif magic.startswith(NPY_MAGIC) or path.suffix.lower() in (".npy", ".npz"):
        recording = open_array(path, rate)
    elif is_for_mne(path):
        recording = open_with_mne(path)
    else:
        recording = open_table(path, rate)
    if rate is not None and not math.isclose(rate, recording.signal.rate, rel_tol=1e-4):
        stated = recording.signal.rate
        recording.notes.append(f"{path.name} states {stated:g} Hz, so --rate is not used.")
    return recording
