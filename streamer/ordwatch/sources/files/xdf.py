"""XDF files, as LabRecorder and OrdWatch write them. pyxdf loads a file whole."""

import contextlib
import logging
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.lsl.discovery import carries_markers
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording

XDF_MAGIC = b"XDF:"


def _field(node: Any, *names: str) -> Any:
    """pyxdf gives XML as dicts of lists."""
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _rate(stream: Any) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _is_markers(stream: Any) -> bool:
    info = stream["info"]
    return carries_markers(_field(info, "channel_format"), _rate(stream), _field(info, "type"))


@contextlib.contextmanager
def _complaints() -> Iterator[list[str]]:
    """pyxdf only logs that it skipped a damaged part."""
    found: list[str] = []

    class Collect(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            found.append(record.getMessage())

    logger, handler = logging.getLogger("pyxdf"), Collect(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield found
    finally:
        logger.removeHandler(handler)


def open_xdf(path: Path, rate: float | None, name: str | None) -> Recording:
    """Of several signals take the one named, or at ``rate``, or else the one with most values."""
    import pyxdf

    try:
        with _complaints() as complaints:
            streams, _ = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
        signals = [each for each in streams if len(each["time_stamps"]) and not _is_markers(each)]
    except Exception as error:  # it has no error type of its own
        raise InputError(f"{path} is damaged or cut short, or is no XDF file: {error}") from None
    notes = (
        [f"{path.name} is cut short or damaged; what can be read is used."] if complaints else []
    )
    listed = ", ".join(f"{_field(each['info'], 'name')!r} ({_rate(each):g} Hz)" for each in signals)
    if not signals:
        raise InputError(f"{path} holds no samples of a signal with a regular rate")
    if not (named := [each for each in signals if name in (None, _field(each["info"], "name"))]):
        raise InputError(f"{path} has no signal named {name!r}, only {listed}")
    matching = [each for each in named if rate and math.isclose(_rate(each), rate, rel_tol=1e-4)]
    stream = max(matching or named, key=lambda each: each["time_series"].size)
    signal = _describe(stream, path)
    if len(signals) > 1:
        notes.append(f"{signal.name!r} is used; --stream NAME picks another of {listed}.")
    stamps = stream["time_stamps"]
    stride = math.ceil(4 * signal.rate)  # the median of many strides leaves out the gaps
    if len(stamps) > 3 * stride and (span := np.median(stamps[stride:] - stamps[:-stride])) > 0:
        measured = stride / span
        if not math.isclose(measured, signal.rate, rel_tol=0.02):
            notes.append(
                f"It declares {signal.rate:g} Hz, and holds {measured:.4g} samples a second."
            )
    markers = sorted(
        (float(stamp), ", ".join(str(value).removesuffix(".0") for value in row))
        for each in filter(_is_markers, streams)
        for stamp, row in zip(each["time_stamps"], each["time_series"], strict=True)
    )
    return Recording(
        signal, len(stamps), lambda: _items(stream, signal.rate, markers), notes, bool(markers)
    )


def _describe(stream: Any, path: Path) -> Signal:
    info, count = stream["info"], stream["time_series"].shape[1]
    listed = (_field(info, "desc", "channels") or {}).get("channel", [])
    channels = [
        Channel(
            _field(each, "label") or _field(each, "name"),
            _field(each, "type"),
            _field(each, "unit"),
        )
        for each in listed
    ]
    labelled = with_unique_labels((channels + [Channel("")] * count)[:count])
    simulated = _field(info, "desc", "simulated") == "true"
    return Signal(
        _field(info, "name") or path.stem, _rate(stream), labelled, _field(info, "type"), simulated
    )


def _items(stream: Any, rate: float, markers: list[tuple[float, str]]) -> Iterator[Item]:
    """Each marker is timed from the sample nearest to it, so that clock drift cannot add up."""
    rows, stamps = stream["time_series"], stream["time_stamps"]
    continuity, size = Continuity(rate), max(1, VALUES_PER_PIECE // rows.shape[1])
    waiting, time = markers[::-1], 0.0
    for start in (*range(0, len(rows), size), None):
        if start is None:
            items = continuity.flush()
        else:
            samples = np.array(rows[start : start + size].T, np.float64, order="C")
            items = continuity.push(samples, np.asarray(stamps[start : start + size], np.float64))
        for item in items:
            while isinstance(item, Chunk) and item.stamps is not None and waiting:
                if waiting[-1][0] > item.stamps[-1]:
                    break
                stamp, text = waiting.pop()
                index = int(np.searchsorted(item.stamps, stamp))
                yield Marker(time + index / rate + stamp - float(item.stamps[index]), text)
            time += len(item) / rate if isinstance(item, Chunk) else item.duration or 0.0
            yield item
    for stamp, text in reversed(waiting):
        yield Marker(time - 1 / rate + stamp - float(stamps[-1]), text)
