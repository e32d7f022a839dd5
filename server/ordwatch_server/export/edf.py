"""EDF+ written a record at a time. edfio builds a file in memory, and a night does not fit.

The file is continuous (EDF+C), since MNE and most viewers ignore the times of a discontinuous
one. Where samples are missing it holds each channel's middle value under a BAD_ annotation.
"""

import math
import unicodedata
from collections import deque
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.results import WHOLE_RECORDING
from ordwatch.units import microvolts
from ordwatch_server.store.archive import StoredRecording

_LOW, _HIGH = -32768, 32767
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"
_CLOCK_BYTES, _PADDING_BYTES, _RECORD_BYTES = 24, 48, 61_440
_VOLTS = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}  # by their size in microvolts
_PREFIXES = (("m", 1e3), ("u", 1e6), ("n", 1e9), ("p", 1e12), ("f", 1e15))


def _field(value: object, width: int) -> bytes:
    text = unicodedata.normalize("NFKD", str(value)).replace("\N{GREEK SMALL LETTER MU}", "u")
    return "".join(c for c in text if " " <= c <= "~")[:width].ljust(width).encode()


def _eight_characters(value: float, up: bool) -> str:
    """The nearest number that the header can hold, on the given side."""
    for decimals in range(6, -1, -1) if not 0 < abs(value) < 1e-3 else ():
        step = Decimal(10) ** -decimals
        text = f"{(math.ceil if up else math.floor)(Decimal(value) / step) * step:f}"
        if len(text) <= 8:
            return text
    exponent = math.floor(math.log10(abs(value))) - 2
    exponent += len(f"{value:.0f}"[:1].strip("0123456789") + f"100e{exponent}") > 7
    return f"{(math.ceil if up else math.floor)(value / 10**exponent)}e{exponent}"


def _record_shape(rate: float, most: int) -> tuple[int, str]:
    """Samples in a record, and its duration, chosen so that the rate is as exact as can be."""
    top = max(1, min(round(rate), most))
    counts = range(max(1, top // 4), top + 1)[-2000:]
    count = min(reversed(counts), key=lambda n: round(abs(round(n / rate, 6) * rate / n - 1), 13))
    return count, f"{count / rate:.6f}"[:8].rstrip("0").rstrip(".")


def _layout(rate: float, channels: int, samples: int, notes: list[bytes]) -> tuple[int, str, int]:
    """Samples in a record, its duration, and its bytes of annotations, within the limit."""
    most, total, longest = (
        _RECORD_BYTES // (2 * channels),
        sum(map(len, notes)),
        max(map(len, notes), default=0),
    )
    while True:
        size, duration = _record_shape(rate, most)
        room = _CLOCK_BYTES + _PADDING_BYTES + -(-total // -(-samples // size)) + longest
        room += room % 2
        if size == 1 or 2 * channels * size + room <= _RECORD_BYTES:
            return size, duration, room
        most = min(size - 1, max(size // 2, (_RECORD_BYTES - room) // (2 * channels)))


def _annotation(onset: float, duration: float | None, text: str) -> bytes:
    length = f"\x15{duration:.6f}" if duration else ""
    printable = "".join(c if c.isprintable() else " " for c in text[:500])
    return f"{onset:+.6f}{length}\x14{printable}\x14\x00".encode()


def edf_bytes(recording: StoredRecording, start: float, end: float) -> Iterator[bytes]:
    signal = recording.signal
    rate, rows = signal.rate, range(len(signal.channels))
    low, high = np.full((2, len(rows)), np.nan)
    whole, origin, position = np.full(len(rows), True), None, 0
    marks: list[tuple[float, float | None, str]] = []
    for time, samples in recording.raw(start, end, rows):  # a first pass, for ranges and holes
        if origin is None:  # where the range starts in a gap, so does the file
            origin = time - math.floor((time - start) * rate + 1e-6) / rate
        if (first := round((time - origin) * rate)) > position:
            marks.append((position / rate, (first - position) / rate, "BAD_gap"))
        position, finite = first + samples.shape[1], np.isfinite(samples)
        edges = np.flatnonzero(np.diff(~finite.all(axis=0), prepend=False, append=False))
        marks += [
            ((first + a) / rate, (b - a) / rate, "BAD_missing") for a, b in edges.reshape(-1, 2)
        ]
        samples[~finite] = np.nan
        low, high = (
            np.fmin(low, np.fmin.reduce(samples, 1)),
            np.fmax(high, np.fmax.reduce(samples, 1)),
        )
        whole &= ((samples == np.round(samples)) | ~finite).all(axis=1)
    if origin is None:
        raise InputError("no samples were recorded in this range")
    for event in recording.events(origin, origin + position / rate):
        if event.trial_type not in ("gap", "segment"):
            where = "" if event.channel == WHOLE_RECORDING else f" {event.channel}"
            text = ": ".join(filter(None, [event.trial_type + where, event.label]))
            text = event.label or text if event.trial_type == "marker" else text
            marks.append((event.onset - origin, event.duration, text))
    # The header has whole seconds. Onsets count from there, and the first record's has the rest.
    moment = datetime.fromtimestamp(recording.unix_at(origin), UTC)
    fraction = Decimal(moment.microsecond) / 10**6
    notes = [_annotation(onset + float(fraction), length, text) for onset, length, text in marks]
    size, duration, room = _layout(rate, len(rows), position, notes)
    records = -(-position // size)
    if padding := records * size - position:
        notes.append(_annotation(position / rate + float(fraction), padding / rate, "BAD_padding"))
    ranges = [
        _physical(*each)
        for each in zip(low, high, whole, (c.unit for c in signal.channels), strict=True)
    ]
    yield _header(recording, moment, records, duration, ranges, size, room // 2)

    low, high = (np.array([[float(each[k]) / each[3]] for each in ranges]) for k in (0, 1))
    waiting = deque(notes)
    for index, block in enumerate(
        _records(recording.raw(start, end, rows), origin, rate, size, records)
    ):
        digital = np.nan_to_num((block - low) / (high - low), nan=0.5, posinf=0.5, neginf=0.5)
        listed = f"+{fraction + index * Decimal(duration):f}\x14\x14\x00".encode()
        while waiting and len(listed) + len(waiting[0]) <= room:
            listed += waiting.popleft()
        codes = np.clip(np.round(digital * (_HIGH - _LOW)) + _LOW, _LOW, _HIGH)
        yield codes.astype("<i2").tobytes() + listed.ljust(room, b"\0")


def _physical(low: float, high: float, whole: bool, unit: str) -> tuple[str, str, str, float]:
    """The header's minimum, maximum and unit, and the factor from the source's unit to that."""
    low, high = np.nan_to_num([low, high]).clip(-1e30, 1e30)
    unit = _VOLTS.get(microvolts(unit)) or {"tesla": "T", "teslas": "T"}.get(unit.lower(), unit)
    factor, peak = 1.0, max(-low, high)
    if unit == "V" and peak < 1:
        factor, unit = 1e6, "uV"
    elif unit in ("T", "T/m") and 0 < peak < 1:  # eight characters cannot hold a femtotesla
        prefix, factor = next((each for each in _PREFIXES if peak * each[1] >= 1), _PREFIXES[-1])
        unit = prefix + unit
    if (
        whole and factor == 1 and high - low <= _HIGH - _LOW
    ):  # one step is one count: nothing is lost
        low = (low + high + 1) // 2 + _LOW
        high = low + _HIGH - _LOW
    high = high if high > low else low + max(1.0, abs(low))
    return (
        _eight_characters(low * factor, False),
        _eight_characters(high * factor, True),
        unit,
        factor,
    )


def _records(
    pieces: Iterator[tuple[float, Floats]], origin: float, rate: float, size: int, count: int
) -> Iterator[Floats]:
    block, index = None, 0
    for time, samples in pieces:
        block = np.full((len(samples), size), np.nan) if block is None else block
        place = round((time - origin) * rate)
        while samples.shape[1] and place < count * size:
            while place >= (index + 1) * size:
                yield block
                block, index = np.full_like(block, np.nan), index + 1
            part = samples[:, : size - place % size]
            block[:, place % size : place % size + part.shape[1]] = part
            samples, place = samples[:, part.shape[1] :], place + part.shape[1]
    if block is not None:
        yield block


def _header(
    recording: StoredRecording,
    moment: datetime,
    records: int,
    duration: str,
    ranges: list[tuple[str, str, str, float]],
    size: int,
    note_size: int,
) -> bytes:
    date = f"{moment.day:02}-{_MONTHS.split()[moment.month - 1]}-{moment.year}"
    labels = [
        label if _field(label, 16).strip() not in (b"", b"EDF Annotations") else f"ch{number}"
        for number, label in enumerate(recording.signal.labels, 1)
    ]
    signals = [
        (label, "", unit, low, high, _LOW, _HIGH, "", size, "")
        for label, (low, high, unit, _) in zip(labels, ranges, strict=True)
    ]
    signals.append(("EDF Annotations", "", "", "-1", "1", _LOW, _HIGH, "", note_size, ""))
    fixed = (
        (0, 8),
        (f"{'_'.join(_field(recording.subject, 60).decode().split()) or 'X'} X X X", 80),
        (f"Startdate {date} {recording.id} X OrdWatch", 80),
        (f"{moment:%d.%m.%y}", 8),
        (f"{moment:%H.%M.%S}", 8),
        (256 * (len(signals) + 1), 8),
        ("EDF+C", 44),
        (records, 8),
        (duration, 8),
        (len(signals), 4),
    )
    columns = zip(zip(*signals, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True)
    listed = ((value, width) for column, width in columns for value in column)
    return b"".join(_field(*field) for field in (*fixed, *listed))
