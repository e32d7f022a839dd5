"""One recording's raw samples and markers, on their way to rotating XDF files."""

import contextlib
import threading
import time
from collections.abc import Callable
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.sources.live import Outlet
from ordwatch_server.store import xdf

_MOST_WAITING_BYTES, _INDEX_BYTES = 256 << 20, 2 << 20
_INDEX_SECONDS, _CLOCK_SECONDS = 2.0, 5.0


Index = Callable[[int, int, int], None]  # takes a sample, its part, and its offset in that


class Rotation(NamedTuple):
    seconds: float
    size: float  # bytes


class RawWriter:
    """The stream's thread adds, and never waits for the disk. The store's thread flushes."""

    def __init__(
        self,
        folder: Path,
        recording: str,
        outlet: Outlet,
        rotation: Rotation,
        index: Index,
    ) -> None:
        self._folder, self._recording, self._outlet = folder, recording, outlet
        self._rotation, self._index = rotation, index
        self._dtype = xdf.sample_dtype(outlet.format, len(outlet.signal.channels))
        self._lock = threading.Lock()
        self._batches: list[tuple[Any, Floats]] = []
        self._markers: list[tuple[float, str]] = []
        self._received = self._waiting = self._written = 0  # in samples
        self._clock_offset: float | None = None  # a guess would bend the whole file's times
        self._file: FileIO | None = None
        self.part = self._indexed = 0
        self._opened_at = self._index_due = self._clock_due = 0.0
        self.unrecorded = 0  # samples

    def add(self, rows: Any, stamps: Floats, clock_offset: float | None) -> None:
        with self._lock:
            if self._waiting * self._dtype.itemsize > _MOST_WAITING_BYTES:
                self._batches, self._waiting = [], 0
            self._batches.append((rows, stamps))
            self._received += len(stamps)
            self._waiting += len(stamps)
            if clock_offset is not None and abs(clock_offset - (self._clock_offset or 0.0)) > 1:
                self._clock_due = 0.0
            self._clock_offset = clock_offset

    def add_marker(self, stamp: float, text: str) -> None:
        with self._lock:
            self._markers = [*self._markers[-10_000:], (stamp, text)]

    def flush(self, has_room: bool) -> int:
        """Write what waits, and return the bytes. After an OSError those samples are lost."""
        with self._lock:
            batches, self._batches = self._batches, []
            first, count, self._waiting = self._received - self._waiting, self._waiting, 0
            markers: list[tuple[float, str]] = []
            if has_room and (count or self._file):
                markers, self._markers = self._markers, []
        now, skipped = time.monotonic(), first - self._written
        old = now - self._opened_at >= self._rotation.seconds
        # The samples of one file follow each other without a hole.
        if self._file and count and (skipped or old or self._file.tell() >= self._rotation.size):
            self.close()
        self.unrecorded += skipped + count
        self._written = first + count
        if not has_room:
            self.close()
            return 0
        data = [xdf.marker_chunk(*marker) for marker in markers]
        try:
            if count:
                file = self._file or self._open(now)
                if now >= self._clock_due and (offset := self._clock_offset) is not None:
                    self._clock_due = now + _CLOCK_SECONDS
                    data.append(xdf.clock_chunks(float(np.median(batches[-1][1])), offset))
                data.append(xdf.samples_chunk(batches, self._dtype))
                if now >= self._index_due or file.tell() >= self._indexed + _INDEX_BYTES:
                    self._index_due, self._indexed = now + _INDEX_SECONDS, file.tell()
                    self._index(first, self.part, file.tell())
            for chunk in data:
                self._write(chunk)
        except OSError:
            self.close()
            raise
        self.unrecorded -= count
        return sum(map(len, data))

    def _open(self, now: float) -> FileIO:
        self.part += 1
        path = xdf.part_path(self._folder, self._recording, self.part)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._file = path.open("wb", buffering=0)
        self._opened_at = self._index_due = self._clock_due = now
        outlet = self._outlet
        self._write(xdf.file_start(outlet.signal, outlet.format, outlet.source_id, self._recording))
        return self._file

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while self._file and rest:
            rest = rest[self._file.write(rest) :]

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            with contextlib.suppress(OSError):  # without its footer, the file still opens
                file.close()
                xdf.finish(xdf.part_path(self._folder, self._recording, self.part), self._dtype)
