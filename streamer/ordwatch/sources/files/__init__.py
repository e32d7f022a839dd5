"""Opening a recording in whatever format it has."""

import importlib.util
import math
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from ordwatch.errors import InputError
from ordwatch.sources.files.arrays import NPY_MAGIC, open_array
from ordwatch.sources.files.bids import with_side_files
from ordwatch.sources.files.edf import EDF_MAGIC, open_edf
from ordwatch.sources.files.matlab import MATLAB_MAGIC, open_matlab
from ordwatch.sources.files.mne_formats import is_for_mne, open_with_mne
from ordwatch.sources.files.neural import neural_format, open_neural
from ordwatch.sources.files.table import open_table
from ordwatch.sources.files.xdf import open_xdf
from ordwatch.sources.files.xdf_chunks import XDF_MAGIC
from ordwatch.sources.recording import Recording, Wanted
from ordwatch.sources.synthetic import synthetic_recording

SYNTHETIC = "signal:"  # before a test signal's name, in place of a file


def open_recording(
    path: Path,
    rate: float | None = None,
    stream: str | None = None,
    kind: str = "eeg",
    labels: Collection[str] = (),
) -> Recording:
    """The arguments are those of ``Wanted``. Any fault in the file raises InputError."""
    if rate is not None and not 0 < rate < math.inf:
        raise InputError(f"--rate must be above 0 Hz, got {rate:g}")
    if str(path).startswith(SYNTHETIC) and not path.exists():
        return replace(
            synthetic_recording(str(path).removeprefix(SYNTHETIC), rate), format="test signal"
        )
    try:
        recording = _open(path, Wanted(rate, stream, kind, {label.lower() for label in labels}))
        recording = with_side_files(recording, path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    stated = recording.signal.rate
    if not 0 < stated < math.inf:
        raise InputError(f"{path} states a rate of {stated:g} Hz, which cannot be")
    if rate is not None and not math.isclose(rate, stated, rel_tol=1e-4):
        recording.notes.append(f"{path.name} states {stated:g} Hz, so --rate is not used.")
    return recording


def _open(path: Path, wanted: Wanted) -> Recording:
    needs_mne = is_for_mne(path) and not importlib.util.find_spec("neo")
    if path.exists() and not needs_mne and (form := neural_format(path)):
        return open_neural(path, form, wanted)
    if path.is_dir() and is_for_mne(path):
        return open_with_mne(path)
    with path.open("rb") as file:
        magic, name = file.read(256), path.name.lower()
    if not magic:
        raise InputError(f"{path} is empty")
    is_edf = magic.startswith(EDF_MAGIC) and b"\n" not in magic and magic[252:].strip().isdigit()
    if is_edf or name.endswith((".edf", ".bdf")):
        return open_edf(path, wanted)
    if magic.startswith(XDF_MAGIC) or name.endswith((".xdf", ".xdfz", ".xdf.gz")):
        return open_xdf(path, wanted)
    if magic.startswith(NPY_MAGIC) or name.endswith((".npy", ".npz")):
        return open_array(path, wanted)
    if is_for_mne(path):
        return open_with_mne(path)
    if (magic.startswith(MATLAB_MAGIC) and magic[126:128] in (b"IM", b"MI")) or name.endswith(
        ".mat"
    ):
        return open_matlab(path, magic, wanted)
    return open_table(path, wanted)
