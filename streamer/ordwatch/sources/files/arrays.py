"""Finding the signal, its rate and its labels among a file's named arrays; and NumPy's files."""

import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ordwatch.errors import InputError, NoRateError
from ordwatch.signal import Channel, Chunk, Item, Signal, with_unique_labels
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording, Wanted

NPY_MAGIC = b"\x93NUMPY"
# The last part of a variable's name, in lower case and with nothing but its letters.
_RATE = re.compile(r"rate|s?freq|fs|sr|srate|fsample|samp(le|ling)?(rate|freq(uency)?)(hz)?")
_LABELS = re.compile(r"labels?|ch(an|annel)?(names|labels)|channels|sources")
_UNITS = re.compile(r"units?")
_SIGNAL = re.compile(r"data|signals?|samples|x|eeg|emg|trial")
_TIME = re.compile(r"t|time|times|timestamps?")


def open_array(path: Path, wanted: Wanted) -> Recording:
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        arrays = {"data": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except (ValueError, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is cut short, or is no plain NumPy array: {error}") from None
    return recording_of(path, arrays, wanted, "NumPy", least=2)


def _leaf(name: str) -> str:
    return re.sub(r"[^a-z]", "", name.rsplit(".", 1)[-1].lower())


def _named(arrays: Mapping[str, Any], pattern: re.Pattern[str], beside: str) -> list[Any]:
    """Those in the same struct as ``beside`` come first."""
    names = [name for name in arrays if pattern.fullmatch(_leaf(name))]
    names.sort(key=lambda name: name.rpartition(".")[0] != beside.rpartition(".")[0])
    return [arrays[name] for name in names]


def recording_of(
    path: Path, arrays: Mapping[str, Any], wanted: Wanted, form: str, least: int
) -> Recording:
    """Time is the longer axis. An array of under ``least`` values is no signal."""
    name, notes = _signal_name(path, arrays, wanted.stream, least)
    array = arrays[name]
    axes = sorted(range(array.ndim), key=lambda axis: (array.shape[axis], axis))
    if sum(size > 1 for size in array.shape) > 2:
        raise InputError(f"{path}: {name} has shape {array.shape}; a recording has 1 or 2 axes")
    length = array.shape[axes[-1]]
    count = array.size // length

    def by_channel(pattern: re.Pattern[str], shared: bool) -> list[str]:
        for each in _named(arrays, pattern, name):
            if each.size == count and (each.dtype.kind in "US" or (count > 1 and not shared)):
                return [_text(cell) for cell in np.ravel(each).tolist()]
            if shared and each.size == 1 and each.dtype.kind in "US":
                return [_text(each.item())] * count
        return [""] * count

    def items() -> Iterator[Item]:
        size = max(1, VALUES_PER_PIECE // count)
        for start in range(0, length, size):
            index = [slice(None)] * array.ndim
            index[axes[-1]] = slice(start, start + size)
            try:
                piece = np.moveaxis(array[tuple(index)], axes[-1], -1)
            except OSError as error:
                raise InputError(f"{path} is damaged: {error}") from None
            yield Chunk(np.array(piece.reshape(count, -1), np.float64, order="C"))

    described = zip(by_channel(_LABELS, False), by_channel(_UNITS, True), strict=True)
    declared = "EMG" if _leaf(name) == "emg" else ""
    channels = with_unique_labels(Channel(label, declared, unit) for label, unit in described)
    if (rate := _stated_rate(arrays, name) or wanted.rate) is None:
        raise NoRateError(path)
    return Recording(Signal(path.stem, rate, channels), length, items, notes, format=form)


def _text(cell: Any) -> str:
    return cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell).strip()


def _signal_name(
    path: Path, arrays: Mapping[str, Any], asked: str | None, least: int
) -> tuple[str, list[str]]:
    numeric = [key for key, each in arrays.items() if each.dtype.kind in "iuf" and each.size > 1]
    long = [key for key in numeric if arrays[key].size >= least and not _TIME.fullmatch(_leaf(key))]
    if not numeric:
        raise InputError(f"{path} holds no array of real numbers")
    listed = ", ".join(f"{key} {arrays[key].shape}" for key in (long or numeric)[:20])
    if asked is not None:
        if asked not in numeric:
            raise InputError(f"{path} has no array {asked!r}, only {listed}")
        return asked, []
    names = [key for key in long if _SIGNAL.fullmatch(_leaf(key))] or long or numeric
    if len(names) > 1:
        raise InputError(f"{path} is ambiguous: it holds {listed}. Choose with --variable NAME")
    note = f"{names[0]} is used; --variable NAME picks another of {listed}."
    return names[0], [note] * (len(long) > 1)


def _stated_rate(arrays: Mapping[str, Any], name: str) -> float | None:
    for each in _named(arrays, _RATE, name):
        if each.size == 1 and each.dtype.kind in "iuf":
            return float(np.ravel(each)[0])
    return None
