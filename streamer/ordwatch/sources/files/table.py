"""Tables of numbers with one column a channel, read a piece at a time."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.channels.vocabulary import grouped
from ordwatch.errors import InputError
from ordwatch.signal import Chunk, Gap, Item, Marker, Signal, with_unique_labels
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.files.columns import clock_seconds, find_columns
from ordwatch.sources.files.header import find_header
from ordwatch.sources.files.rates import stated_rates
from ordwatch.sources.files.table_rate import Timing, choose_rate, timing_of
from ordwatch.sources.files.text import Line, find_dialect, read_lines
from ordwatch.sources.layouts import recognise
from ordwatch.sources.recording import UNREAD, VALUES_PER_PIECE, Recording, Wanted, add_note

_LINES_TO_STUDY, _CHARACTERS_TO_STUDY = 600, 4 << 20
_LEAST_SUSPECT_WIDTH = 200


def open_table(path: Path, wanted: Wanted) -> Recording:
    table = _Table(path, wanted)
    columns, layout, timing = table.columns, table.layout, table.timing()
    rate = choose_rate(path, wanted.rate, table.stated, layout, timing, table.notes)
    unit = timing.unit if timing and math.isclose(rate, timing.rate, rel_tol=0.02) else None
    unread, by_reason = tuple(dict.fromkeys(columns.unread)), defaultdict(list)
    for label, reason in unread:
        by_reason[reason].append(label)
    table.notes += [f"{UNREAD}: {grouped(by_reason)}."] * bool(unread)
    channels = with_unique_labels(columns.channels.values())
    return Recording(
        Signal(path.stem, rate, channels, layout=layout.name),
        table.rows,
        lambda: table.items(rate, unit),
        table.notes,
        bool(columns.markers or layout.comment),
        f"table, {layout.name} layout" if layout.name else "table",
        timing.started if timing else None,
        unread,
    )


def _first_lines(path: Path) -> list[Line]:
    head, size = [], 0
    for line in itertools.islice(read_lines(path), _LINES_TO_STUDY):
        head.append(line)
        if (size := size + len(line.text)) > _CHARACTERS_TO_STUDY:
            break
    return head


class _Table:
    def __init__(self, path: Path, wanted: Wanted) -> None:
        self.path = path
        self.notes: list[str] = []
        head = _first_lines(path)
        if all(line.is_comment for line in head):
            raise InputError(f"{path} holds no samples")
        self.layout = recognise([line.text for line in head])
        self.rows = path.stat().st_size * len(head) // sum(len(line.text) + 1 for line in head)
        head = head[:5] + list(itertools.takewhile(lambda line: not self._is_end(line), head[5:]))
        self.dialect = find_dialect(path, [line for line in head if not line.is_comment])
        width = len(self.dialect.split(head[-1].text))
        if width > max(_LEAST_SUSPECT_WIDTH, 4 * self.rows):
            raise InputError(
                f"{path} has {width} columns and about {self.rows} lines, so each line seems to be "
                "a channel. Save it with a line for each sample"
            )
        header = find_header(path, head, self.dialect, self.layout)
        self._first_line = head[header.start].number
        self.stated = [each for line in head[: header.start] for each in stated_rates(line.text)]
        self.columns = find_columns(header, self.dialect, self.layout, wanted)
        if not self.columns.channels:
            names = ", ".join(header.names or ["times or counts"])
            raise InputError(f"{path} has no column of signal, only {names}")

    def _is_end(self, line: Line) -> bool:
        return bool(self.layout.end and re.match(self.layout.end, line.text))

    def timing(self) -> Timing | None:
        if (clock := self.columns.clock) is None:
            return None
        lines = itertools.chain.from_iterable(self._pieces())
        times = self._times(list(itertools.islice(filter(self._has_samples, lines), 50_000)))
        return timing_of(times, clock.unit)

    def items(self, rate: float, time_unit: float | None) -> Iterator[Item]:
        time, previous = 0.0, dict.fromkeys(self.columns.markers, "")
        for item, lines in self._stretches(rate, time_unit):
            for row, text in self._markers(lines, previous):
                yield Marker(time + row / rate, text)
            time += len(item) / rate if isinstance(item, Chunk) else item.duration or 0.0
            yield item

    def _markers(self, lines: list[Line], previous: dict[int, str]) -> Iterator[tuple[int, str]]:
        """Each with the number of its row of samples. A code that is held is one marker."""
        if not (self.columns.markers or self.layout.comment):
            return
        row = 0
        for line in lines:
            if self.layout.comment and (comment := re.search(self.layout.comment, line.text)):
                yield row, comment[1].strip()
            cells, has_samples = self.dialect.split(line.text), self._has_samples(line)
            for column in self.columns.markers:
                cell = "".join(cells[column : column + 1])
                if cell != previous[column] or not has_samples:
                    value = self.dialect.number(cell)
                    if value is None or abs(value) > 0:
                        yield row, cell if value is None else f"{value:g}"
                previous[column] = cell
            row += has_samples

    def _has_samples(self, line: Line) -> bool:
        """A row with a marker and no value at all is an event, and no missing sample."""
        separator = self.dialect.separator
        if not self.columns.markers or not separator or 2 * separator not in line.text:
            return True
        cells = self.dialect.split(line.text) + [""] * self.columns.width
        is_marked = any(
            self.dialect.number(cells[column]) is None for column in self.columns.markers
        )
        return not is_marked or any(cells[column] for column in self.columns.channels)

    def _stretches(
        self, rate: float, time_unit: float | None
    ) -> Iterator[tuple[Chunk | Gap, list[Line]]]:
        """Chunks with the lines that they came from, and the gaps between them."""
        continuity = Continuity(rate)
        waiting: list[Line] = []
        places: list[int] = []  # of the waiting lines that have samples
        for piece in itertools.chain(self._pieces(), [None]):
            rows = [row for row, line in enumerate(piece or ()) if self._has_samples(line)]
            places += [len(waiting) + row for row in rows]
            waiting += piece or ()
            items = continuity.flush() if piece is None else []
            if piece and (lines := [piece[row] for row in rows]):
                samples = self._numbers(lines, list(self.columns.channels))
                items = [Chunk(samples)]
                if time_unit:
                    items = continuity.push(samples, _filled(self._times(lines) * time_unit, rate))
            taken = done = 0
            for item in items:
                taken += len(item) if isinstance(item, Chunk) else 0
                end = places[taken] if taken < len(places) else len(waiting)
                yield item, waiting[done:end]
                done = end
            waiting, places = waiting[done:], [place - done for place in places[taken:]]

    def _lines(self) -> Iterator[Line]:
        for line in read_lines(self.path):
            if line.number < self._first_line or line.is_comment:
                continue
            if self._is_end(line):
                add_note(self.notes, f"The other table, from line {line.number}, is not read.")
                return
            if not (self.layout.between_blocks and re.match(self.layout.between_blocks, line.text)):
                yield line
            elif any(
                each.rates != self.stated[0].rates
                for each in stated_rates(line.text)
                if self.stated
            ):
                raise InputError(
                    f"{self.path}, line {line.number}: a block has another rate. "
                    "Export the blocks one by one"
                )

    def _pieces(self) -> Iterator[list[Line]]:
        lines, size = self._lines(), max(2, min(VALUES_PER_PIECE // self.columns.width, 50_000))
        piece = list(itertools.islice(lines, size))
        while following := list(itertools.islice(lines, size)):
            yield piece
            piece = following
        if piece and len(self.dialect.split(piece[-1].text)) < self._needed():
            cause = f"line {piece.pop().number} is incomplete and left out"
            add_note(self.notes, f"{self.path.name} is cut short: {cause}.")
        if piece:
            yield piece

    def _needed(self) -> int:
        """How many cells a line must have."""
        return (
            max(*self.columns.channels, self.columns.clock.index if self.columns.clock else 0) + 1
        )

    def _times(self, lines: list[Line]) -> Floats:
        clock = self.columns.clock
        if clock and lines and not clock.is_text:
            return self._numbers(lines, [clock.index]).ravel()
        cells = self._cells(lines, clock.index) if clock else ()
        return np.array([clock_seconds(cell) for cell in cells], float)

    def _cells(self, lines: list[Line], column: int) -> Iterator[str]:
        return ("".join(self.dialect.split(line.text)[column : column + 1]) for line in lines)

    def _numbers(self, lines: list[Line], wanted: list[int]) -> Floats:
        """Columns by lines."""
        separator, width = self.dialect.separator, self.columns.width
        texts = [line.text for line in lines]
        joined = "".join(texts)
        plain = '"' not in joined and not (self.dialect.decimal_comma and "." in joined)
        widths = {len(text.split(separator)) for text in texts}
        if plain and (widths == {width} or (self.layout.names and self._are_whole(widths))):
            if self.dialect.decimal_comma:
                texts = [text.replace(",", ".") for text in texts]
            try:
                return np.loadtxt(
                    texts, delimiter=separator, usecols=wanted, ndmin=2, comments=None
                ).T
            except ValueError:
                pass  # an empty cell or a bad one, which the slow way tells apart
        return np.array([self._row(line, wanted) for line in lines]).T

    def _are_whole(self, widths: set[int]) -> bool:
        fits = self.layout.ragged or max(widths) <= self.columns.width
        return fits and min(widths) >= self._needed()

    def _row(self, line: Line, wanted: list[int]) -> list[float]:
        cells, width = self.dialect.split(line.text), self.columns.width
        where = f"{self.path}, line {line.number}"
        if len(cells) < self._needed() or (any(cells[width:]) and not self.layout.ragged):
            raise InputError(f"{where}: {len(cells)} columns, where the other lines have {width}")
        row = []
        for column in wanted:
            if (value := self.dialect.number(cells[column])) is None:
                raise InputError(
                    f"{where}, column {column + 1}: {cells[column]!r:.60} is no number"
                )
            row.append(value)
        return row


def _filled(times: Floats, rate: float) -> Floats:
    """Give each row without a time the one that follows from its neighbours."""
    due = np.arange(len(times)) / rate
    known = np.isfinite(times)
    if known.all() or not known.any():
        return times
    return due + np.interp(due, due[known], (times - due)[known])
