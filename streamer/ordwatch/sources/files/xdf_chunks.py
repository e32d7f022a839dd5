"""The chunks of an XDF file: an index of them, and their samples a chunk at a time.

pyxdf loads a file whole, which a night of many channels does not allow.
"""

import gzip
import re
import struct
import xml.etree.ElementTree as xml
import zlib
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.sources.continuity import with_missing_stamps

XDF_MAGIC = b"XDF:"
FILE_HEADER, STREAM_HEADER, SAMPLES, CLOCK_OFFSET, BOUNDARY, STREAM_FOOTER = range(1, 7)
DTYPES = {"float32": "<f4", "double64": "<f8"} | {f"int{8 * n}": f"<i{n}" for n in (1, 2, 4, 8)}
_BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
_LONGEST_CHUNK = 1 << 30
_DAMAGE = (ValueError, IndexError, KeyError, EOFError, struct.error, xml.ParseError, zlib.error)


@dataclass
class XdfStream:
    info: xml.Element
    chunks: "array[int]" = field(default_factory=lambda: array("q"))  # place and size, in turn
    offsets: list[tuple[int, float, float]] = field(default_factory=list)  # place, time, offset
    samples: int = 0

    def text(self, path: str) -> str:
        return (self.info.findtext(path) or "").strip()

    @property
    def rate(self) -> float:
        return float(self.text("nominal_srate") or 0)

    @property
    def width(self) -> int:
        return int(self.text("channel_count"))


def _number(data: bytes, place: int) -> tuple[int, int]:
    """A number of 1, 4 or 8 bytes after its size, and the place after it."""
    size = data[place]
    if size not in (1, 4, 8) or place + size >= len(data):
        raise ValueError("not a length")
    return int.from_bytes(data[place + 1 : place + 1 + size], "little"), place + 1 + size


def _parsed(text: bytes) -> xml.Element:
    return xml.fromstring(text.decode(errors="replace"))


class XdfFile:
    def __init__(self, path: Path) -> None:
        self.path, self.damaged, self.is_ours = path, False, False
        self.streams: dict[int, XdfStream] = {}
        self.date = ""  # as its header has it
        with self._open() as file:
            if file.read(4) != XDF_MAGIC:
                raise ValueError("it does not begin as one")
            place: int | None = 4
            while (start := place) is not None:
                try:
                    place = self._index(file, start)
                except _DAMAGE:
                    self.damaged, place = True, _after_next_boundary(file, start)

    def _open(self) -> Any:
        with self.path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        return gzip.open(self.path) if is_packed else self.path.open("rb")

    def _index(self, file: IO[bytes], place: int) -> int | None:
        """Take in the chunk at ``place``, and return the next one's."""
        if not (size := file.read(1)):
            return None
        length, start = _number(size + file.read(size[0]), 0)
        if length > _LONGEST_CHUNK or len(content := file.read(length)) < length:
            raise EOFError
        tag, number = struct.unpack_from("<HI", content + bytes(4 * (length < 6)))
        place += start + 6
        if tag == FILE_HEADER:
            self.is_ours = b"<ordwatch_format>" in content
            self.date = b"".join(re.findall(rb"<datetime>([^<]*)", content)[:1]).decode("latin-1")
        elif tag == STREAM_HEADER:
            self.streams[number] = XdfStream(_parsed(content[6:]))
        elif tag == SAMPLES:
            self.streams[number].samples += _number(content, 6)[0]
            self.streams[number].chunks.extend((place, length - 6))
        elif tag == CLOCK_OFFSET:
            time, offset = struct.unpack_from("<dd", content, 6)
            self.streams[number].offsets.append((place, time, offset))
        return place + length - 6

    def pieces(self, stream: XdfStream) -> Iterator[tuple[int, Any, Floats]]:
        """Each chunk's place, its samples by channels, and its stamps on the sender's clock."""
        dtype = DTYPES.get(stream.text("channel_format"))
        last, period = 0.0, 1 / stream.rate if stream.rate > 0 else 0.0
        with self._open() as file:
            for place, size in zip(stream.chunks[::2], stream.chunks[1::2], strict=True):
                file.seek(place)
                try:
                    content = file.read(size)
                    if dtype:
                        rows, stamps = _numbers(content, np.dtype((dtype, (stream.width,))))
                    else:
                        rows, stamps = _texts(content, stream.width)
                except _DAMAGE:
                    self.damaged = True
                    continue
                if len(stamps):
                    stamps = with_missing_stamps(stamps, last, period)
                    last = float(stamps[-1])
                    yield place, rows, stamps


def _after_next_boundary(file: IO[bytes], place: int) -> int | None:
    try:
        while True:
            file.seek(place)
            block = file.read(1 << 20)
            if (found := block.find(_BOUNDARY_MARK)) >= 0:
                return file.seek(place + found + len(_BOUNDARY_MARK))
            if len(block) < 1 << 20:
                return None
            place += len(block) - len(_BOUNDARY_MARK)
    except _DAMAGE:
        return None


def _numbers(content: bytes, values: np.dtype[Any]) -> tuple[Any, Floats]:
    """A sample without a stamp gets NaN."""
    count, place = _number(content, 0)
    stamped = np.dtype([("size", "u1"), ("stamp", "<f8"), ("values", values)])
    if len(content) - place == count * stamped.itemsize:
        samples = np.frombuffer(content, stamped, offset=place)
        return samples["values"], samples["stamp"].copy()
    starts = []
    for _ in range(count):
        starts.append(place)
        place += 1 + content[place] + values.itemsize
    if place != len(content):
        raise ValueError("the samples do not fill their chunk")
    data, firsts = np.frombuffer(content, np.uint8), np.array(starts, np.int64)
    sizes, windows = data[firsts], np.lib.stride_tricks.sliding_window_view
    stamps = np.full(count, np.nan)
    if sizes.any():
        stamps[sizes > 0] = windows(data, 8)[firsts[sizes > 0] + 1].view("<f8")[:, 0]
    return windows(data, values.itemsize)[firsts + 1 + sizes].view(values.base), stamps


def _texts(content: bytes, width: int) -> tuple[Any, Floats]:
    count, place = _number(content, 0)
    rows: list[list[bytes]] = []
    stamps = []
    for _ in range(count):
        stamps.append(struct.unpack_from("<d", content, place + 1)[0] if content[place] else np.nan)
        place += 1 + content[place]
        rows.append([])
        for _ in range(width):
            length, place = _number(content, place)
            rows[-1].append(content[place : place + length])
            place += length
    return rows, np.array(stamps)
