"""EDF, EDF+ and BDF files, read a few records at a time."""

import itertools
import math
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import edfio
import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.files.bad_spans import BadSpan, blank, is_bad
from ordwatch.sources.files.edf_annotations import annotations, record_onset
from ordwatch.sources.recording import UNREAD, VALUES_PER_PIECE, Recording, Unread, Wanted, add_note

EDF_MAGIC = (b"0       ", b"\xffBIOSEMI")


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
        # Some programs write the record's length and the ranges with decimal commas.
        for first, end in ((244, 252), (256 + 104 * signals, 256 + 136 * signals)):
            mended = self.header[first:end].replace(b",", b".")
            self.header = self.header[:first] + mended + self.header[end:]
        self.is_bdf = fixed.startswith(EDF_MAGIC[1])
        self.discontinuous = fixed[195:197] == b"+D"
        self.stated, self.seconds = int(fixed[236:244]), float(self.header[244:252])
        self.size, self.notes = 0, list[slice]()  # where in a record its annotations lie
        for index in range(signals):
            label = self.header[256 + 16 * index :][:16]
            samples = int(self.header[256 + 216 * signals + 8 * index :][:8])
            first, self.size = self.size, self.size + samples * (3 if self.is_bdf else 2)
            if label.strip() in (b"EDF Annotations", b"BDF Annotations"):
                self.notes.append(slice(first, self.size))
        self.count = (size - len(self.header)) // self.size
        if self.stated > 0:
            self.count = min(self.count, self.stated)

    def read(self, first: int, count: int) -> "_Piece":
        with self.path.open("rb") as file:
            file.seek(len(self.header) + first * self.size)
            data = file.read(count * self.size)
        header = self.header[:236] + b"%-8d" % count + self.header[244:]
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        onsets, markers = [(first + index) * self.seconds for index in range(count)], []
        for index in range(count if self.notes else 0):
            record = memoryview(data)[index * self.size :]
            parts = [bytes(record[place]) for place in self.notes]
            markers += [each for part in parts for each in annotations(part)]
            if (onset := record_onset(parts[0])) is not None:
                onsets[index] = onset
            elif self.discontinuous:
                raise ValueError(f"record {first + index + 1} does not state its time")
        return _Piece(read(header + data, header_encoding="latin-1").signals, onsets, markers)

    def started(self) -> float | None:
        """The header has no time zone. OrdWatch writes UTC, and others their own clock's time."""
        fields = self.header[88:168].split()
        try:
            day, month, year, *clock = [
                int(self.header[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
            ]
            year += 1900 if year >= 85 else 2000
            zone = UTC if fields[-1:] == [b"OrdWatch"] else None
            moment = datetime(year, month, day, clock[0], clock[1], clock[2], tzinfo=zone)
        except ValueError:
            return None
        is_hidden = fields[:2] == [b"Startdate", b"X"] and (day, month, year) == (1, 1, 1985)
        return (
            None if is_hidden and not any(clock) else moment.timestamp() + self.read(0, 1).onsets[0]
        )


class _Piece(NamedTuple):
    signals: Sequence[edfio.EdfSignal | edfio.BdfSignal]
    onsets: list[float]  # of each record, in seconds
    markers: list[Marker | None]


def open_edf(path: Path, wanted: Wanted) -> Recording:
    """Of signals at several rates, take those at the rate asked for; or else of the preset's
    kind, and with the most samples."""
    try:
        return _open(_Records(path), wanted)
    except InputError:
        raise
    except (ValueError, ArithmeticError, IndexError) as error:
        raise InputError(f"{path} has a damaged EDF header: {error}") from None


def _open(records: _Records, wanted: Wanted) -> Recording:
    path, notes = records.path, []
    if not records.count:
        raise InputError(f"{path} is cut short: it has a header but no whole data record")
    signals = records.read(0, 1).signals if records.seconds > 0 else ()
    if not signals:
        raise InputError(f"{path} holds annotations only, and no signal")
    if records.count < records.stated:
        notes.append(
            f"{path.name} is cut short: it has {records.count} of the {records.stated} data "
            "records that its header states."
        )
    by_rate: dict[float, dict[int, Channel]] = {}
    for index, each in enumerate(signals):
        channel = Channel(each.label, unit=each.physical_dimension)
        by_rate.setdefault(each.sampling_frequency, {})[index] = channel
    matching = [hz for hz in by_rate if math.isclose(hz, wanted.rate or 0, rel_tol=1e-4)]
    rate = max(
        matching or by_rate,
        key=lambda hz: (wanted.fitness(by_rate[hz].values()) == 2, hz * len(by_rate[hz])),
    )
    kept, channels = list(by_rate[rate]), with_unique_labels(by_rate[rate].values())
    unread = tuple(
        Unread(each.label, f"at {each.sampling_frequency:g} Hz, which --rate would choose")
        for each in signals
        if each.sampling_frequency != rate
    )
    others = (each for each in signals if each.sampling_frequency != rate)
    if listed := ", ".join(f"{each.label} ({each.sampling_frequency:g} Hz)" for each in others):
        notes.append(
            f"{UNREAD}, and left out (--rate picks another rate than {rate:g} Hz): {listed}."
        )

    def items() -> Iterator[Item]:
        try:
            yield from _items(records, kept, rate, notes)
        except (ValueError, ArithmeticError, OSError) as error:
            raise InputError(f"{path} is damaged: {error}") from None

    samples = records.count * signals[kept[0]].samples_per_data_record
    signal = Signal(path.stem, rate, channels)
    form = ("BDF" if records.is_bdf else "EDF") + "+" * bool(records.notes)
    marked, started = bool(records.notes), records.started()
    return Recording(signal, samples, items, notes, marked, form, started, unread)


def _items(records: _Records, kept: list[int], rate: float, notes: list[str]) -> Iterator[Item]:
    per_piece = max(1, 2 * VALUES_PER_PIECE // records.size)
    per_record = round(records.seconds * rate)
    start = expected = records.read(0, 1).onsets[0]
    time, spans = 0.0, list[BadSpan]()
    for first in range(0, records.count, per_piece):
        signals, onsets, markers = records.read(first, min(per_piece, records.count - first))
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            samples = np.array([signals[index].data for index in kept])
        for warning in raised:
            add_note(notes, str(warning.message))
        if None in markers:
            add_note(notes, "Some annotations are damaged, and are left out.")
        for marker in sorted(filter(None, markers), key=lambda each: each.onset):
            yield (marker := replace(marker, onset=marker.onset - start))
            spans += [BadSpan(marker.onset, marker.onset + marker.duration)] * is_bad(marker)
        cuts: dict[int, Gap | None] = {0: None}
        for index, onset in enumerate(onsets if records.discontinuous else ()):
            if abs(onset - expected) > 0.5 / rate:
                cuts[index * per_record] = Gap(onset - expected if onset > expected else None)
                expected = onset
            expected += records.seconds
        for cut, end in itertools.pairwise([*cuts, samples.shape[1]]):
            if gap := cuts[cut]:
                yield gap
                time += gap.duration or 0.0
            yield Chunk(blank(samples[:, cut:end], time, rate, spans))
            time += (end - cut) / rate
        spans = [span for span in spans if span.end > time]
