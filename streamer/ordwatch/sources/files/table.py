"""Tables of numbers with one column a channel, read a piece at a time."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError, NoRateError
from ordwatch.signal import Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.files.columns import clock_seconds, find_columns
from ordwatch.sources.files.text import Line, find_dialect, read_lines
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording

_LINES_TO_STUDY = 600


def open_table(path: Path, rate: float | None) -> Recording:
    table = _Table(path)
    columns = table.columns
    timed_rate, unit = table.rate_from_time()
    rate = columns.stated_rate or rate or timed_rate
    if rate is None:
        raise NoRateError(path)
    if timed_rate and not math.isclose(rate, timed_rate, rel_tol=0.02):
        table.notes.append(f"The time column suggests {timed_rate:g} Hz; {rate:g} Hz is used.")
        unit = None
    if left_out := [
        name or f"column {index + 1}"
        for index, name in enumerate(columns.names)
        if index not in columns.channels and index not in columns.markers
    ]:
        table.notes.append(f"Not taken as channels: {', '.join(dict.fromkeys(left_out))}.")
    signal = Signal(path.stem, rate, with_unique_labels(columns.channels.values()))
    return Recording(
        signal, table.rows, lambda: table.items(rate, unit), table.notes, bool(columns.markers)
    )


class _Table:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.notes: list[str] = []
        head = list(itertools.islice(read_lines(path), _LINES_TO_STUDY))
        data = [line for line in head if not line.is_comment]
        if not data:
            raise InputError(f"{path} holds no samples")
        self.dialect = find_dialect(path, data)
        self.columns = find_columns(path, head, self.dialect)
        self.rows = path.stat().st_size * len(head) // sum(len(line.text) + 1 for line in head)

    def rate_from_time(self) -> tuple[float | None, float | None]:
        """The rate that the time column gives, and the column's unit in seconds."""
        if self.columns.time is None:
            return None, None
        lines = list(itertools.islice(itertools.chain.from_iterable(self._pieces()), 50_000))
        times = self._times(lines)
        times = times[np.isfinite(times)]
        if len(times) < 2:
            return None, None
        # Steps over many rows average out rounding and bursts; their median ignores gaps.
        stride = max(1, min(len(times) // 8, 512))
        steps = (times[stride:] - times[:-stride]) / stride
        usual = float(np.median(steps))
        if not usual > 0:
            return None, None
        step = float(steps[np.abs(steps - usual) <= 0.02 * usual].mean())
        unit = self.columns.time_unit or _guess_unit(times, step)
        if unit is None:
            return None, None
        rate = 1 / (step * unit)
        return float(round(rate) if abs(rate - round(rate)) < 1e-3 * rate else f"{rate:.5g}"), unit

    def items(self, rate: float, time_unit: float | None) -> Iterator[Item]:
        time, previous = 0.0, dict.fromkeys(self.columns.markers, "")
        for item, lines in self._stretches(rate, time_unit):
            for column in self.columns.markers if lines else ():
                for row, cell in enumerate(self._cells(lines, column)):
                    value = self.dialect.number(cell)
                    if cell != previous[column] and (value is None or abs(value) > 0):
                        yield Marker(time + row / rate, cell if value is None else f"{value:g}")
                    previous[column] = cell
            time += len(item) / rate if isinstance(item, Chunk) else item.duration or 0.0
            yield item

    def _stretches(
        self, rate: float, time_unit: float | None
    ) -> Iterator[tuple[Chunk | Gap, list[Line]]]:
        """Chunks with the lines that they came from, and the gaps between them."""
        continuity = Continuity(rate)
        waiting: list[Line] = []
        for lines in itertools.chain(self._pieces(), [[]]):
            waiting += lines
            if not lines:
                items = continuity.flush()
            elif time_unit is None:
                items = [Chunk(self._numbers(lines, list(self.columns.channels)))]
            else:
                samples = self._numbers(lines, list(self.columns.channels))
                items = continuity.push(samples, _filled(self._times(lines) * time_unit, rate))
            for item in items:
                count = len(item) if isinstance(item, Chunk) else 0
                yield item, waiting[:count]
                del waiting[:count]

    def _pieces(self) -> Iterator[list[Line]]:
        columns = self.columns
        lines = (
            line
            for line in read_lines(self.path)
            if line.number >= columns.first_line and not line.is_comment
        )
        size = max(2, min(VALUES_PER_PIECE // len(columns.names), 50_000))
        piece = list(itertools.islice(lines, size))
        while following := list(itertools.islice(lines, size)):
            yield piece
            piece = following
        last = piece[-1]
        if len(self.dialect.split(last.text)) < self._needed():
            note = f"{self.path.name} is cut short: line {last.number} is incomplete and left out."
            self.notes += {note} - set(self.notes)
            piece.pop()
        if piece:
            yield piece

    def _needed(self) -> int:
        """How many cells a line must have."""
        return max(*self.columns.channels, self.columns.time or 0) + 1

    def _times(self, lines: list[Line]) -> Floats:
        column = self.columns.time or 0
        if self.columns.time_is_text:
            return np.array([clock_seconds(cell) for cell in self._cells(lines, column)], float)
        return self._numbers(lines, [column]).ravel()

    def _cells(self, lines: list[Line], column: int) -> Iterator[str]:
        return ("".join(self.dialect.split(line.text)[column : column + 1]) for line in lines)

    def _numbers(self, lines: list[Line], wanted: list[int]) -> Floats:
        """Columns by lines."""
        separator, width = self.dialect.separator, len(self.columns.names)
        texts = [line.text for line in lines]
        joined = "".join(texts)
        plain = '"' not in joined and not (self.dialect.decimal_comma and "." in joined)
        if plain and all(len(text.split(separator)) == width for text in texts):
            if self.dialect.decimal_comma:
                texts = [text.replace(",", ".") for text in texts]
            try:
                return np.loadtxt(
                    texts, delimiter=separator, usecols=wanted, ndmin=2, comments=None
                ).T
            except ValueError:
                pass  # an empty cell or a bad one, which the slow way tells apart
        return np.array([self._row(line, wanted) for line in lines]).T

    def _row(self, line: Line, wanted: list[int]) -> list[float]:
        cells, width = self.dialect.split(line.text), len(self.columns.names)
        where = f"{self.path}, line {line.number}"
        if len(cells) < self._needed() or any(cells[width:]):
            raise InputError(f"{where}: {len(cells)} columns, where the other lines have {width}")
        row = []
        for column in wanted:
            if (value := self.dialect.number(cells[column])) is None:
                raise InputError(
                    f"{where}, column {column + 1}: {cells[column]!r:.60} is no number"
                )
            row.append(value)
        return row


def _guess_unit(times: Floats, step: float) -> float | None:
    """The unit of a time column whose header names none, or None where it could be several."""
    for unit in (1.0, 1e-3, 1e-6, 1e-9):
        if 5e8 < times[0] * unit < 5e9:  # Unix time
            return unit
    # As milliseconds this would be over 10 kHz; above it, seconds would be under 10 Hz.
    return 1.0 if step <= 0.1 else None


def _filled(times: Floats, rate: float) -> Floats:
    """Give each row without a time the one that follows from its neighbours."""
    due = np.arange(len(times)) / rate
    known = np.isfinite(times)
    if known.all() or not known.any():
        return times
    return due + np.interp(due, due[known], (times - due)[known])
