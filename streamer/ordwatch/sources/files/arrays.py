"""NumPy's .npy and .npz files."""

import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ordwatch.errors import InputError, NoRateError
from ordwatch.signal import Channel, Chunk, Item, Signal, with_unique_labels
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording

NPY_MAGIC = b"\x93NUMPY"
_RATE_KEYS = ("rate", "sfreq", "fs", "srate", "sampling_rate")
_LABEL_KEYS = ("labels", "ch_names", "channels")
_SIGNAL_KEYS = ("data", "signal", "samples", "x", "eeg")


def open_array(path: Path, rate: float | None) -> Recording:
    """Time is the longer axis. An .npz may also hold the rate and the labels."""
    try:
        loaded = np.load(path, mmap_mode="r", allow_pickle=False)
        arrays = {"data": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except (ValueError, OSError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is cut short, or is no plain NumPy array: {error}") from None
    arrays = {key.lower(): array for key, array in arrays.items()}
    samples = _the_signal(path, arrays)
    stated = next((arrays[key] for key in _RATE_KEYS if key in arrays), None)
    if stated is not None and stated.size == 1 and stated.dtype.kind in "iuf":
        rate = float(stated.item())
    if rate is None:
        raise NoRateError(path)
    given = (arrays[key] for key in _LABEL_KEYS if key in arrays)
    labels = next((each for each in given if each.shape == (len(samples),)), [""] * len(samples))
    channels = with_unique_labels(Channel(str(label)) for label in labels)

    def items() -> Iterator[Item]:
        size = max(1, VALUES_PER_PIECE // len(samples))
        for start in range(0, samples.shape[1], size):
            yield Chunk(np.array(samples[:, start : start + size], np.float64, order="C"))

    return Recording(Signal(path.stem, rate, channels), samples.shape[1], items)


def _the_signal(path: Path, arrays: dict[str, Any]) -> Any:
    numeric = [key for key, each in arrays.items() if each.dtype.kind in "iuf" and each.size > 1]
    keys = [key for key in numeric if key in _SIGNAL_KEYS] or numeric
    if not keys:
        raise InputError(f"{path} holds no array of real numbers")
    if len(keys) > 1:
        raise InputError(f"{path} is ambiguous: it holds {', '.join(keys)}. Name the signal data")
    array = np.atleast_2d(np.squeeze(arrays[keys[0]]))
    if array.ndim > 2:
        raise InputError(f"{path} has shape {array.shape}; a recording has 1 or 2 axes")
    return array.T if array.shape[0] > array.shape[1] else array
