"""Writing one series: its frames, packed in blocks, and coarser levels above them.

The table ``series`` says what each one's columns are (``ordwatch.reports.series``). ``raw`` has a
row for each channel of the source, and one column.

A frame is rows by parts by columns. At level 0 it has one part, but ``raw`` has its low and high.
Above that, the parts are low, mean, high, and the share of the time that had a value. Earlier
formats have low, mean and high: versions 1 and 2 above level 0, and 1 to 3 in ``raw``.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.reports.series import Singles, Summary
from ordwatch_server.store.packing import pack

RAW = "raw"
LEVEL_SECONDS = (0.25, 2.0, 8.0, 32.0, 128.0, 512.0)
# Levels 1 and 2 would take more room than the packed frames, from which they are quickly made.
_FIRST_LEVEL, _MOST_VALUES = 3, 1 << 20


class Block(NamedTuple):
    """It is packed where it is stored, so that a live stream does not wait for that."""

    times: Floats
    spans: Floats
    frames: list[Singles]

    def packed(self) -> bytes:
        values = np.stack(self.frames)
        return pack(self.times, self.spans, values.reshape(*values.shape[:2], -1))


def with_blocks_packed(parameters: tuple[Any, ...]) -> tuple[Any, ...]:
    """A statement's last parameter may be a block."""
    *others, last = parameters
    return (*others, last.packed()) if isinstance(last, Block) else parameters


def low_mean_high(frames: Floats) -> tuple[Floats, Floats, Floats]:
    """From frames with any number of parts."""
    low, high = frames[:, :, 0], frames[:, :, min(2, frames.shape[2] - 1)]
    if frames.shape[2] == 2:
        with np.errstate(invalid="ignore", over="ignore"):
            return low, (low + high) / 2, high
    return low, frames[:, :, min(1, frames.shape[2] - 1)], high


def _bucket(time: float, level: int) -> float:
    return (time + 1e-9) // LEVEL_SECONDS[level]


class SeriesWriter:
    """A row of a level never spans a gap that is longer than itself."""

    def __init__(
        self,
        write_frame: Callable[[float, float, Singles], None],
        write_block: Callable[[int, Block], None],
        is_live: bool,
    ) -> None:
        """Live, each frame is also written by itself at once, for readers and against a crash."""
        self._write_frame, self._write_block, self._is_live = write_frame, write_block, is_live
        self._held: list[tuple[float, float, Singles]] = []
        self._open: dict[int, Summary] = {}

    def add(self, start: float, span: float, frame: Singles) -> None:
        if held := self._held:
            is_over = _bucket(start, _FIRST_LEVEL) != _bucket(held[0][0], _FIRST_LEVEL)
            if is_over or len(held) * frame.size >= _MOST_VALUES:
                self._write_block(0, self._take())
        self._held.append((start, span, frame))
        if self._is_live:
            self._write_frame(start, span, frame)

    def _take(self) -> Block:
        times, spans, frames = zip(*self._held, strict=True)
        block, self._held = Block(np.array(times), np.array(spans), list(frames)), []
        low, mean, high = low_mean_high(np.stack(frames))
        weights = np.isfinite(mean) * block.spans.astype(np.float32)[:, np.newaxis, np.newaxis]
        seconds, span = weights.sum(axis=0), times[-1] + spans[-1] - times[0]
        with np.errstate(invalid="ignore", over="ignore"):
            centre = (np.where(weights, mean, 0) * weights).sum(axis=0) / seconds
        parts = np.fmin.reduce(low), centre, np.fmax.reduce(high), seconds / span
        self._summarise(_FIRST_LEVEL, times[0], span, *parts)
        return block

    def _summarise(self, level: int, start: float, span: float, *parts: Singles) -> None:
        if level == len(LEVEL_SECONDS):
            return
        summary = self._open.get(level)
        if summary and _bucket(start, level) != _bucket(summary.start, level):
            self._close(level)
        self._open.setdefault(level, Summary(start, parts[0].shape)).add(start, span, *parts)

    def _close(self, level: int) -> None:
        summary = self._open.pop(level)
        start, span, parts = summary.start, summary.end - summary.start, summary.parts()
        self._write_block(
            level, Block(np.array([start]), np.array([span]), [np.stack(parts, axis=1)])
        )
        self._summarise(level + 1, start, span, *parts)

    def close(self) -> None:
        """The last frames stay as they are: too few to be worth packing."""
        for frame in () if self._is_live else self._held:
            self._write_frame(*frame)
        if self._held:
            self._take()
        for level in range(_FIRST_LEVEL, len(LEVEL_SECONDS)):
            if level in self._open:
                self._close(level)
