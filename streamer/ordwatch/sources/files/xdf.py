"""XDF files, as LabRecorder and OrdWatch write them."""

import itertools
import math
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.channels.identify import identify
from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.files.xdf_chunks import XdfFile, XdfStream
from ordwatch.sources.files.xdf_clocks import ClockLines
from ordwatch.sources.live import carries_markers, marker_text
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording, Wanted

_RATE_SECONDS = 120  # from which the true rate is judged


def _is_markers(stream: XdfStream) -> bool:
    return carries_markers(stream.text("channel_format"), stream.rate, stream.text("type"))


def open_xdf(path: Path, wanted: Wanted) -> Recording:
    """Of several signals take the one named, or at the rate asked for; or else the likeliest."""
    rate, name = wanted.rate, wanted.stream
    try:
        file = XdfFile(path)
        streams = [each for each in file.streams.values() if each.samples and each.width]
        signals = [each for each in streams if not _is_markers(each)]
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"{path} is damaged or cut short, or is no XDF file: {error}") from None
    listed = ", ".join(f"{each.text('name')!r} ({each.rate:g} Hz)" for each in signals)
    if not signals:
        damage = "is damaged or cut short, and " * file.damaged
        raise InputError(f"{path} {damage}holds no samples of a signal with a regular rate")
    if not (named := [each for each in signals if name in (None, each.text("name"))]):
        raise InputError(f"{path} has no signal named {name!r}, only {listed}")
    matching = [each for each in named if rate and math.isclose(each.rate, rate, rel_tol=1e-4)]
    stream = max(matching or named, key=lambda each: _merit(each, path, wanted))
    signal, notes = _describe(stream, path), []
    if len(signals) > 1:
        notes.append(f"{signal.name!r} is used; --stream NAME picks another of {listed}.")
    if (measured := _true_rate(file, stream)) and abs(measured / signal.rate - 1) > 0.02:
        notes.append(f"It declares {signal.rate:g} Hz, and holds {measured:.4g} samples a second.")
    markers = sorted(pair for each in filter(_is_markers, streams) for pair in _markers(file, each))

    def note_damage() -> None:
        note = f"{path.name} is cut short or damaged; what can be read is used."
        notes[:0] = [note] * (file.damaged and note not in notes)

    def items() -> Iterator[Item]:
        yield from _with_markers(_continuous(file, stream), signal.rate, markers)
        note_damage()

    note_damage()
    return Recording(signal, stream.samples, items, notes, bool(markers), "XDF", _started(file))


def _merit(stream: XdfStream, path: Path, wanted: Wanted) -> tuple[bool, int]:
    kinds = {each.kind for each in identify(_describe(stream, path))}
    is_typed = stream.text("type").lower() == wanted.kind
    return is_typed or wanted.kind in kinds, stream.samples * stream.width


def _describe(stream: XdfStream, path: Path) -> Signal:
    channels = [
        Channel(
            each.findtext("label") or each.findtext("name") or "",
            each.findtext("type") or "",
            each.findtext("unit") or "",
        )
        for each in stream.info.iterfind("desc/channels/channel")
    ]
    labelled = with_unique_labels((channels + [Channel("")] * stream.width)[: stream.width])
    simulated = stream.text("desc/simulated") == "true"
    name = stream.text("name") or path.stem
    return Signal(name, stream.rate, labelled, stream.text("type"), simulated)


def _started(file: XdfFile) -> float | None:
    try:
        return datetime.fromisoformat(file.date).timestamp()
    except ValueError:
        return None


def _true_rate(file: XdfFile, stream: XdfStream) -> float | None:
    stride = math.ceil(4 * stream.rate)  # the median of many strides leaves out the gaps
    every = itertools.chain.from_iterable(stamps for _, _, stamps in file.pieces(stream))
    stamps = np.fromiter(itertools.islice(every, min(stride * _RATE_SECONDS // 4, 1 << 19)), float)
    span = float(np.median(stamps[stride:] - stamps[:-stride])) if len(stamps) > 3 * stride else 0
    return stride / span if span > 0 else None


def _markers(file: XdfFile, stream: XdfStream) -> Iterator[tuple[float, str]]:
    clock = ClockLines(file, stream)
    for place, rows, stamps in file.pieces(stream):
        yield from zip(clock.corrected(place, stamps).tolist(), map(marker_text, rows), strict=True)


def _continuous(file: XdfFile, stream: XdfStream) -> Iterator[Chunk | Gap]:
    clock, continuity = ClockLines(file, stream), Continuity(stream.rate)
    held: list[tuple[Floats, Floats]] = []
    values = 0
    for piece in itertools.chain(file.pieces(stream), [None]):
        if piece:
            held.append((piece[1], clock.corrected(piece[0], piece[2])))
            values += piece[1].size
        if held and (piece is None or values >= VALUES_PER_PIECE):
            rows, stamps = (np.concatenate(parts) for parts in zip(*held, strict=True))
            held, values = [], 0
            yield from continuity.push(np.array(rows.T, np.float64, order="C"), stamps)
    yield from continuity.flush()


def _with_markers(
    items: Iterator[Chunk | Gap], rate: float, markers: list[tuple[float, str]]
) -> Iterator[Item]:
    """Each marker is timed from the sample nearest to it, so that clock drift cannot add up."""
    waiting, time, last = markers[::-1], 0.0, 0.0
    for item in items:
        if isinstance(item, Chunk) and item.stamps is not None:
            last = float(item.stamps[-1])
            while waiting and waiting[-1][0] <= last:
                stamp, text = waiting.pop()
                index = int(np.searchsorted(item.stamps, stamp))
                yield Marker(time + index / rate + stamp - float(item.stamps[index]), text)
        time += len(item) / rate if isinstance(item, Chunk) else item.duration or 0.0
        yield item
    for stamp, text in reversed(waiting):
        yield Marker(time - 1 / rate + stamp - last, text)
