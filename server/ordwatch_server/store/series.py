"""Trends as they are stored: float32 matrices over time, and coarser levels above them.

The table ``series`` says what each one's columns are (``ordwatch.reports.series``). ``raw`` has one
column, and a row for each channel of the source alone.

A stored row is channels by (low, mean, high, known) by columns, where ``known`` is the share of its
time that had a value. Rows of format versions 1 and 2, and level 0 of ``raw``, lack that part. At
level 0 of a trend, a row is just channels by columns.
"""

from collections.abc import Callable

import numpy as np

from ordwatch.reports.series import Singles, Summary

RAW = "raw"
LEVEL_SECONDS = (0.25, 2.0, 8.0, 32.0, 128.0, 512.0)

# level, start, seconds covered, data
Emit = Callable[[int, float, float, Singles], None]


class Pyramid:
    """Builds one series' levels from 1 up. A row never spans a gap that is longer than itself."""

    def __init__(self, emit: Emit) -> None:
        self._emit = emit
        self._open: dict[int, Summary] = {}

    def add(self, start: float, span: float, *parts: Singles, level: int = 1) -> None:
        if level == len(LEVEL_SECONDS):
            return
        seconds, summary = LEVEL_SECONDS[level], self._open.get(level)
        if span >= seconds and level == 1:  # the row would only be copied
            self.add(start, span, *parts, level=2)
            return
        if summary and (start + 1e-9) // seconds != (summary.start + 1e-9) // seconds:
            self._close(level)
        if level not in self._open:
            self._open[level] = Summary(start, parts[0].shape)
        self._open[level].add(start, span, *parts)

    def _close(self, level: int) -> None:
        summary = self._open.pop(level)
        start, span, parts = summary.start, summary.end - summary.start, summary.parts()
        self._emit(level, start, span, np.stack(parts, axis=1))
        self.add(start, span, *parts, level=level + 1)

    def close(self) -> None:
        for level in range(1, len(LEVEL_SECONDS)):
            if level in self._open:
                self._close(level)
