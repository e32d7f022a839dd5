"""What a Python program holds, as a recording: an array, or MNE's Raw or Epochs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.files.mne_formats import recording_of_raw, signal_of
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording


def is_from_mne(source: object) -> bool:
    return hasattr(source, "info") and hasattr(source, "get_data")


def file_of(source: Any) -> Path | None:
    """The file that one of MNE's objects was read from."""
    first = next(iter(getattr(source, "filenames", ())), getattr(source, "filename", None))
    return Path(first) if first else None


def recording_of_mne(source: Any) -> Recording:
    file = file_of(source)
    if hasattr(source, "event_id"):
        return _of_epochs(source, file.stem if file else "epochs")
    if not hasattr(source, "n_times"):
        raise InputError(f"of MNE's objects, Raw and Epochs are taken; got {type(source).__name__}")
    recording = recording_of_raw(source, file.stem if file else "raw")
    # MNE calls every electrode's unit volts, even where the file states none.
    stated = getattr(source, "_orig_units", None) or {}
    channels = tuple(
        replace(each, unit="") if stated.get(name) in ("", "n/a") else each
        for name, each in zip(source.ch_names, recording.signal.channels, strict=True)
    )
    return replace(recording, signal=replace(recording.signal, channels=channels))


def _of_epochs(epochs: Any, name: str) -> Recording:
    """They lie end to end, each under an annotation with its event's name."""
    epochs = epochs.copy().load_data()  # which drops those that MNE rejects
    data, signal = epochs.get_data(copy=False), signal_of(epochs.info, name)
    if not len(data):
        raise InputError("all the epochs have been dropped")
    names, seconds = {code: n for n, code in epochs.event_id.items()}, data.shape[2] / signal.rate

    def items() -> Iterator[Item]:
        for number, (samples, code) in enumerate(zip(data, epochs.events[:, 2], strict=True)):
            if number:
                yield Gap(None)
            yield Marker(number * seconds, names[code], seconds)
            yield Chunk(np.array(samples, np.float64, order="C"))

    return Recording(signal, data[:, 0].size, items, [], True, "MNE Epochs", epoch=seconds)


def signal_of_array(count: int, rate: float | None, labels: Sequence[str] | None) -> Signal:
    if rate is None or not 0 < rate < np.inf:
        raise InputError(f"an array needs its sampling rate in Hz, as rate=250; got {rate!r}")
    if labels is not None and len(labels) != count:
        raise InputError(f"there are {len(labels)} labels for {count} channels")
    named = [""] * count if labels is None else labels
    return Signal("array", float(rate), with_unique_labels(Channel(str(each)) for each in named))


def recording_of_array(values: Any, rate: float | None, labels: Sequence[str] | None) -> Recording:
    """Time is the longer axis, as in a NumPy file. A DataFrame's columns are its labels."""
    array = values if isinstance(values, np.ndarray) else np.asarray(values)
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        raise InputError(
            "a recording is a path, MNE's Raw or Epochs, or real numbers in 1 or 2 axes; "
            f"got {type(values).__name__} of {array.dtype} with shape {array.shape}"
        )
    rows, notes = np.atleast_2d(array), []
    if rows.shape[0] > rows.shape[1]:
        notes.append(f"The array has shape {rows.shape}, so it is read as samples by channels.")
        rows = rows.T
        if labels is None and hasattr(values, "columns"):
            labels = list(values.columns)

    def items() -> Iterator[Item]:
        size = max(1, VALUES_PER_PIECE // len(rows))
        for start in range(0, rows.shape[1], size):
            piece = rows[:, start : start + size].astype(np.float64, order="C")
            yield Chunk(np.ma.filled(piece, np.nan))

    return Recording(signal_of_array(len(rows), rate, labels), rows.shape[1], items, notes)
