"""Writing XDF 1.0 so that a file cut off at any byte can be mended, and reading samples back.

Stream 1 is the signal, with a stamp on every sample. Stream 2 holds its markers, on the signal's
own clock.
"""

import os
import struct
import xml.etree.ElementTree as xml
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.signal import Signal
from ordwatch.sources.files.xdf_chunks import (
    CLOCK_OFFSET,
    DTYPES,
    FILE_HEADER,
    SAMPLES,
    STREAM_FOOTER,
    STREAM_HEADER,
)

FORMAT_VERSION = 1
_SIGNAL, _MARKERS = 1, 2
_PREFIX = struct.Struct("<BIHI")  # the size of the length, the length, the tag, the stream
_COUNT = struct.Struct("<BI")


def part_path(folder: Path, recording: str, part: int) -> Path:
    return folder / "recordings" / recording / f"part-{part:05d}.xdf"


def sample_dtype(sample_format: str, channels: int) -> np.dtype[Any]:
    values = ("values", DTYPES[sample_format], (channels,))
    return np.dtype([("stamped", "u1"), ("stamp", "<f8"), values])


def _chunk(tag: int, stream: int, *parts: Any) -> bytes:
    return b"".join([_PREFIX.pack(4, 6 + sum(map(len, parts)), tag, stream), *parts])


def _element(tag: str, content: Any) -> xml.Element:
    element = xml.Element(tag)
    if isinstance(content, list):
        element.extend(_element(*child) for child in content)
    else:  # XML has no way to write most control characters
        element.text = "".join(c if c.isprintable() else " " for c in str(content))
    return element


def _info(**children: Any) -> bytes:
    text: bytes = xml.tostring(_element("info", list(children.items())), "utf-8")
    return b'<?xml version="1.0"?>' + text


def file_start(signal: Signal, sample_format: str, source_id: str, recording: str) -> bytes:
    now = datetime.now(UTC).isoformat()
    header = _info(version="1.0", datetime=now, ordwatch_format=FORMAT_VERSION, recording=recording)
    channels = [
        ("channel", [("label", each.label), ("type", each.kind), ("unit", each.unit)])
        for each in signal.channels
    ]
    described = _info(
        name=signal.name,
        type=signal.kind,
        channel_count=len(channels),
        nominal_srate=repr(signal.rate),
        channel_format=sample_format,
        source_id=source_id,
        desc=[("simulated", str(signal.simulated).lower()), ("channels", channels)],
    )
    markers = _info(
        name=f"{signal.name} markers",
        type="Markers",
        channel_count=1,
        nominal_srate=0,
        channel_format="string",
    )
    streams = _chunk(STREAM_HEADER, _SIGNAL, described) + _chunk(STREAM_HEADER, _MARKERS, markers)
    return b"XDF:" + struct.pack("<BIH", 4, 2 + len(header), FILE_HEADER) + header + streams


def samples_chunk(batches: list[tuple[Any, Floats]], dtype: np.dtype[Any]) -> bytes:
    samples, start = np.empty(sum(len(stamps) for _, stamps in batches), dtype), 0
    samples["stamped"] = 8
    for rows, stamps in batches:
        samples["stamp"][start : start + len(rows)] = stamps
        samples["values"][start : start + len(rows)] = rows
        start += len(rows)
    return _chunk(SAMPLES, _SIGNAL, _COUNT.pack(4, len(samples)), samples.view(np.uint8).data)


def marker_chunk(stamp: float, text: str) -> bytes:
    encoded = text.encode(errors="replace")
    sample = struct.pack("<BdBI", 8, stamp, 4, len(encoded)) + encoded
    return _chunk(SAMPLES, _MARKERS, _COUNT.pack(4, 1), sample)


def clock_chunks(stamp: float, offset: float) -> bytes:
    pair = struct.pack("<dd", stamp, offset)
    return _chunk(CLOCK_OFFSET, _SIGNAL, pair) + _chunk(CLOCK_OFFSET, _MARKERS, pair)


def _whole_chunks(file: BinaryIO, offset: int) -> Iterator[tuple[int, int, int, int]]:
    """Each chunk's start, end, tag and stream. The file is left at the chunk's content."""
    size = os.fstat(file.fileno()).st_size
    while offset + _PREFIX.size <= size:
        file.seek(offset)
        marker, length, tag, stream = _PREFIX.unpack(file.read(_PREFIX.size))
        if marker != 4 or length < 6 or offset + 5 + length > size:
            return
        yield offset, offset + 5 + length, tag, stream
        offset += 5 + length


def read_samples(path: Path, offset: int, dtype: np.dtype[Any]) -> Iterator[Any]:
    """The signal's chunks from ``offset`` on, as samples by channels."""
    with path.open("rb") as file:
        for start, end, tag, stream in _whole_chunks(file, offset):
            if (tag, stream) == (SAMPLES, _SIGNAL):
                content = file.read(end - start - _PREFIX.size)
                yield np.frombuffer(content, dtype, offset=_COUNT.size)["values"]


def finish(path: Path, dtype: np.dtype[Any]) -> int:
    """Drop a half-written chunk, add the footers, and return the count of samples.

    A file that was cut off before its first sample is removed.
    """
    counts, end, finished = {_SIGNAL: 0, _MARKERS: 0}, 0, False
    stamps: dict[int, list[float]] = {_SIGNAL: [], _MARKERS: []}
    with path.open("r+b") as file:
        for _, chunk_end, tag, stream in _whole_chunks(file, 4):
            if tag == STREAM_FOOTER:
                finished = stream == _MARKERS
                continue
            end = chunk_end
            if tag == SAMPLES and stream in counts:
                _, count, _, first = struct.unpack("<BIBd", file.read(14))
                last = first
                if stream == _SIGNAL:
                    file.seek(end - dtype.itemsize + 1)
                    [last] = struct.unpack("<d", file.read(8))
                counts[stream] += count
                stamps[stream] = [(stamps[stream] or [first])[0], last]
        if counts[_SIGNAL] and not finished:
            file.truncate(end)
            file.seek(end)
            for stream, count in counts.items():
                first, last = stamps[stream] or (0, 0)
                footer = _info(first_timestamp=first, last_timestamp=last, sample_count=count)
                file.write(_chunk(STREAM_FOOTER, stream, footer))
    if not counts[_SIGNAL]:
        path.unlink()
    return counts[_SIGNAL]
