"""BrainVision and the other formats that MNE reads, and MNE's own objects."""

import itertools
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import BAD, Channel, Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.files import brainvision
from ordwatch.sources.files.bad_spans import BadSpan, blank, is_bad
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording

_SUFFIXES = (
    ".vhdr .vmrk .ahdr .eeg .fif .fif.gz .set .gdf .cnt .mff .ds .sqd .con .nxe .lay .cdt .nedf "
    ".ns3 .snirf .mefd"
)
_JOINS = ("boundary", "bad boundary", "edge boundary", "new segment/")
_UNITS = {107: "V", 112: "T", 201: "T/m"}  # by FIFF's codes


def is_for_mne(path: Path) -> bool:
    return path.name.lower().endswith(tuple(_SUFFIXES.split()))


def open_with_mne(path: Path) -> Recording:
    try:
        import mne
    except ImportError:
        raise InputError(f"{path} needs MNE: install OrdWatch with its [mne] extra") from None
    if path.suffix.lower() in (".eeg", ".vmrk") and path.with_suffix(".vhdr").exists():
        path = path.with_suffix(".vhdr")
    is_brainvision = path.suffix.lower() == ".vhdr"
    files, notes = brainvision.named_files(path) if is_brainvision else ({}, [])
    try:
        with tempfile.TemporaryDirectory() as folder:
            header = brainvision.write_mended(path, files, Path(folder)) if notes else path
            raw = mne.io.read_raw(header, verbose="error")
    except Exception as error:  # each of MNE's readers fails in its own way
        raise InputError(f"MNE cannot read {path}: {' '.join(str(error).split())}") from None
    markers = files.get(b"MarkerFile")
    gaps = brainvision.pauses(markers, raw.info["sfreq"]) if markers else {}
    form = "BrainVision" if is_brainvision else f"{''.join(path.suffixes[-1:])}, through MNE"
    return replace(recording_of_raw(raw, path.stem, gaps), notes=notes, format=form)


def signal_of(info: Any, name: str) -> Signal:
    """From MNE's ``Info``."""
    channels = with_unique_labels(
        Channel(
            each["ch_name"],
            BAD if each["ch_name"] in info["bads"] else kind,
            _UNITS.get(int(each["unit"]), ""),
        )
        for each, kind in zip(info["chs"], info.get_channel_types(), strict=True)
    )
    return Signal(name, float(info["sfreq"]), channels)


def recording_of_raw(raw: Any, name: str, pauses: Mapping[int, Gap] | None = None) -> Recording:
    """MNE lays a recording's parts end to end. Here a join is a break, or a gap of known length."""
    if not (length := int(raw.n_times)):
        raise InputError(f"{name} holds no samples")
    signal, gaps, marks, spans = signal_of(raw.info, name), {}, [], []
    for mark in raw.annotations:
        onset, text = float(mark["onset"] - raw.first_time), str(mark["description"])
        marks.append(Marker(onset, text, float(mark["duration"])))
        if text.lower() in _JOINS:
            # EEGLAB puts a boundary half a sample before the join.
            gaps[int(np.ceil(onset * signal.rate - 0.25))] = Gap(None)
        elif is_bad(marks[-1]):
            rows = [raw.ch_names.index(each) for each in mark.get("ch_names", ())]
            spans.append(BadSpan(onset, onset + marks[-1].duration, rows or slice(None)))
    gaps = {at: gap for at, gap in {**gaps, **(pauses or {})}.items() if 0 < at < length}

    def items() -> Iterator[Item]:
        for mark in marks:
            before = (gap for at, gap in gaps.items() if at <= mark.onset * signal.rate + 1e-3)
            yield replace(mark, onset=mark.onset + sum(gap.duration or 0.0 for gap in before))
        size = max(1, VALUES_PER_PIECE // len(signal.channels))
        for start, stop in itertools.pairwise(sorted({*range(0, length, size), *gaps, length})):
            if start in gaps:
                yield gaps[start]
            try:
                samples = np.array(
                    raw.get_data(start=start, stop=stop, verbose="error"), float, order="C"
                )
            except Exception as error:
                raise InputError(f"{name} is damaged or cut short: {error}") from None
            yield Chunk(blank(samples, start / signal.rate, signal.rate, spans))

    date = raw.info["meas_date"]
    started = date.timestamp() + float(raw.first_time) if date else None
    return Recording(signal, length, items, [], bool(marks), "MNE Raw", started)
