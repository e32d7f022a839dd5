"""EDF, EDF+ and BDF files, read a few records at a time."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import edfio
import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording

EDF_MAGIC = (b"0       ", b"\xffBIOSEMI")
_RECORD_ONSET = re.compile(rb"([+-]\d+(?:\.\d*)?)[\x14\x15]")


class _Records:
    """Where the data records lie. edfio would load a BDF whole, so it is handed them in pieces."""

    def __init__(self, path: Path) -> None:
        self.path = path
        size = path.stat().st_size
        with path.open("rb") as file:
            fixed = file.read(256)
            if not fixed.startswith(EDF_MAGIC):
                raise InputError(f"{path} is not an EDF or BDF file: it starts with {fixed[:8]!r}")
            signals = int(fixed[252:256]) if len(fixed) == 256 else 1
            self.header = fixed + file.read(256 * max(signals, 0))
        if len(self.header) < 256 * (signals + 1):
            raise InputError(f"{path} is cut short inside its header, at {size} bytes")
        self.is_bdf = fixed.startswith(EDF_MAGIC[1])
        self.discontinuous = fixed[195:197] == b"+D"
        self.stated, self.seconds = int(fixed[236:244]), float(fixed[244:252])
        self.size, self.clock = 0, None
        for index in range(signals):
            label = self.header[256 + 16 * index :][:16]
            if self.clock is None and label.strip() in (b"EDF Annotations", b"BDF Annotations"):
                self.clock = self.size
            samples = int(self.header[256 + 216 * signals + 8 * index :][:8])
            self.size += samples * (3 if self.is_bdf else 2)
        self.count = (size - len(self.header)) // self.size
        if self.stated > 0:
            self.count = min(self.count, self.stated)

    def read(self, first: int, count: int) -> tuple[edfio.Edf | edfio.Bdf, list[float]]:
        """Some records as a file of their own, and each one's onset in seconds."""
        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.size)
            data = file.read(count * self.size)
        header = self.header[:236] + b"%-8d" % count + self.header[244:]
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        onsets = [(first + index) * self.seconds for index in range(count)]
        if self.clock is not None:
            for index in range(count if self.discontinuous else 1):
                if found := _RECORD_ONSET.match(data, index * self.size + self.clock):
                    onsets[index] = float(found[1])
                elif self.discontinuous:
                    raise ValueError(f"record {first + index + 1} does not state its time")
        return read(header + data, header_encoding="latin-1"), onsets


def open_edf(path: Path, rate: float | None) -> Recording:
    """Of signals at several rates, take those at ``rate``, or else those with the most samples."""
    try:
        return _open(_Records(path), rate)
    except InputError:
        raise
    except (ValueError, ArithmeticError, IndexError) as error:
        raise InputError(f"{path} has a damaged EDF header: {error}") from None


def _open(records: _Records, wanted: float | None) -> Recording:
    path, notes = records.path, []
    if not records.count:
        raise InputError(f"{path} is cut short: it has a header but no whole data record")
    signals: Sequence[edfio.EdfSignal | edfio.BdfSignal]
    signals = records.read(0, 1)[0].signals if records.seconds > 0 else ()
    if not signals:
        raise InputError(f"{path} holds annotations only, and no signal")
    if records.count < records.stated:
        notes.append(
            f"{path.name} is cut short: it has {records.count} of the {records.stated} data "
            "records that its header states."
        )
    frequencies = [signal.sampling_frequency for signal in signals]
    rates = Counter(frequencies)
    matching = [hz for hz in rates if wanted and math.isclose(hz, wanted, rel_tol=1e-4)]
    rate = max(matching or rates, key=lambda hz: hz * rates[hz])
    kept = [index for index, hz in enumerate(frequencies) if hz == rate]
    if listed := ", ".join(
        f"{other.label} ({other.sampling_frequency:g} Hz)"
        for other in signals
        if other.sampling_frequency != rate
    ):
        notes.append(f"Not at {rate:g} Hz, so left out (--rate picks another rate): {listed}.")
    channels = with_unique_labels(
        Channel(signals[index].label, unit=signals[index].physical_dimension) for index in kept
    )

    def items() -> Iterator[Item]:
        try:
            yield from _items(records, kept, rate, notes)
        except (ValueError, ArithmeticError, OSError) as error:
            raise InputError(f"{path} is damaged: {error}") from None

    samples = records.count * signals[kept[0]].samples_per_data_record
    signal = Signal(path.stem, rate, channels)
    return Recording(signal, samples, items, notes, has_markers=records.clock is not None)


def _items(records: _Records, kept: list[int], rate: float, notes: list[str]) -> Iterator[Item]:
    per_piece = max(1, 2 * VALUES_PER_PIECE // records.size)
    per_record = round(records.seconds * rate)
    start = expected = records.read(0, 1)[1][0]
    for first in range(0, records.count, per_piece):
        piece, onsets = records.read(first, min(per_piece, records.count - first))
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            signals = piece.signals
            samples = np.array([signals[index].data for index in kept])
            try:
                annotations = piece.annotations
            except ValueError:
                annotations = ()
                warnings.warn("Some annotations cannot be decoded, and are left out.", stacklevel=1)
        notes += {str(warning.message) for warning in raised} - set(notes)
        for onset, duration, text in annotations:
            yield Marker(onset + onsets[0] - start, text, duration or 0.0)
        done = 0
        for index, onset in enumerate(onsets if records.discontinuous else ()):
            if abs(onset - expected) > 0.5 / rate:
                yield Chunk(samples[:, done : index * per_record])
                yield Gap(onset - expected if onset > expected else None)
                done, expected = index * per_record, onset
            expected += records.seconds
        yield Chunk(samples[:, done:])
