"""Finding the recordings in a folder or a BIDS tree, among the files that lie beside them."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ordwatch.errors import InputError
from ordwatch.sources.files import bids
from ordwatch.sources.files.mne_formats import is_for_mne

_SIDE_FILES = (
    ".json .md .rst .vmrk .fdt .html .png .jpg .jpeg .svg .pdf .toml .yaml .yml .xml .py .ipynb .m "
    ".r .doc .docx .xls .xlsx .log .part .nev"
)
_SIDE_NAMES = re.compile(
    r"readme|licen[cs]e|thumbs\.db|desktop\.ini|(participants|subjects)\.[ct]sv$"
    r"|.*_(events|channels|electrodes|scans|sessions)\.tsv|.*[_-]licen[cs]e\.txt$"
)
_NO_DATA = ("derivatives", "sourcedata", "code", "stimuli", "phenotype")  # in a BIDS tree
_OF_ONE_RECORDING = ("structure.oebin", "*.continuous", "*.ncs", "info.rh[ds]", "*.ap.meta")


def is_one_recording(path: Path) -> bool:
    """A file, or a folder of the kind that some systems write for each recording."""
    if not path.is_dir() or is_for_mne(path):
        return True
    if any(next(path.glob(pattern), None) for pattern in _OF_ONE_RECORDING):
        return True
    below = ("", "*/", "*/*/", "*/*/*/")
    parts = [file for depth in below for file in path.glob(f"{depth}structure.oebin")]
    parts += path.glob("*/*.ap.meta")
    return len(parts) == 1 and not any(map(is_recording, path.iterdir()))


def is_recording(path: Path) -> bool:
    """Whether a file may be one, by its name and its neighbours."""
    suffix = path.suffix.lower()
    if path.name.startswith(".") or suffix in _SIDE_FILES.split() or not path.is_file():
        return False
    if suffix in (".eeg", ".dat") and path.with_suffix(".vhdr").exists():
        return False
    return not _SIDE_NAMES.match(path.name.lower())


def label_file(recording: Path, target: str) -> Path:
    """Where a recording's labels over time are."""
    return recording.with_name(f"{recording.stem}.{target}.csv")


def recordings_in(folder: Path, skip: Callable[[Path], bool] = lambda _: False) -> Iterator[Path]:
    """In the order of their names. Folders for which ``skip`` holds are not entered."""
    yield from _walk(folder, skip, False, set())


def _walk(
    folder: Path, skip: Callable[[Path], bool], is_bids: bool, seen: set[str]
) -> Iterator[Path]:
    if (real := os.path.realpath(folder)) in seen:  # a link can lead back up
        return
    seen.add(real)
    try:
        entries = sorted(each for each in folder.iterdir() if not each.name.startswith("."))
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}") from None
    is_bids = is_bids or (folder / "dataset_description.json").exists()
    stems = {each.stem for each in entries if is_recording(each)}
    for path in entries:
        if not path.is_dir():
            is_labels = path.suffix == ".csv" and path.stem.rpartition(".")[0] in stems
            is_data = is_recording(path) or not path.exists()  # a broken link is named
            if is_data and not is_labels and (bids.is_bids(path) or not is_bids):
                yield path
        elif skip(path) or (is_bids and path.name in _NO_DATA):
            continue
        elif is_one_recording(path):
            yield path
        else:
            yield from _walk(path, skip, is_bids, seen)
