"""BrainVision and the other formats that MNE reads."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording

_SUFFIXES = (
    ".vhdr .vmrk .ahdr .eeg .fif .fif.gz .set .gdf .cnt .mff .ds .sqd .con .nxe .lay .cdt .nedf "
    ".ns3 .ns5 .ns6 .snirf .mefd"
)


def is_for_mne(path: Path) -> bool:
    return path.name.lower().endswith(tuple(_SUFFIXES.split()))


def open_with_mne(path: Path) -> Recording:
    try:
        import mne
    except ImportError:
        raise InputError(f"{path} needs MNE: install OrdWatch with its [mne] extra") from None
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        path = path.with_suffix(".vhdr")
    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:  # each of MNE's readers fails in its own way
        raise InputError(f"MNE cannot read {path}: {' '.join(str(error).split())}") from None
    if not raw.n_times:
        raise InputError(f"{path} holds no samples")
    channels = with_unique_labels(
        Channel(
            info["ch_name"], kind, "V" if info["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V else ""
        )
        for info, kind in zip(raw.info["chs"], raw.get_channel_types(), strict=True)
    )

    def items() -> Iterator[Item]:
        for mark in raw.annotations:
            onset = float(mark["onset"] - raw.first_time)
            yield Marker(onset, str(mark["description"]), float(mark["duration"]))
        size = max(1, VALUES_PER_PIECE // len(channels))
        for start in range(0, raw.n_times, size):
            try:
                samples = raw.get_data(
                    start=start, stop=min(raw.n_times, start + size), verbose="error"
                )
            except Exception as error:
                raise InputError(f"{path} is damaged or cut short: {error}") from None
            yield Chunk(np.ascontiguousarray(samples, np.float64))

    signal = Signal(path.stem, float(raw.info["sfreq"]), channels)
    return Recording(signal, int(raw.n_times), items, has_markers=len(raw.annotations) > 0)
