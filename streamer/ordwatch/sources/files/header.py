"""Finding where a table's samples begin, and the names and units above them."""

import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ordwatch.errors import InputError
from ordwatch.sources.files.rates import stated_rates
from ordwatch.sources.files.text import Dialect, Line
from ordwatch.sources.layouts.layout import Layout

UNIT = (
    r"(?:[munµμ]?v|(?:micro|milli)?volts?|[muµμn]?s|secs?|seconds?|counts?|a\.?u\.?|"
    r"%|g|n|bpm|k?ohms?|mmhg|°c?|deg ?c?|(?:°|deg|rad)/s|m/s\S*)"
)


class Header(NamedTuple):
    start: int  # the index of the first line of data
    names: list[str] | None
    units: list[str]
    rows: list[list[str]]  # the cells of the first whole lines of data


def find_header(path: Path, lines: list[Line], dialect: Dialect, layout: Layout) -> Header:
    start, width = (layout.heading, 0) if layout.heading else _find_data(path, lines, dialect)
    if start >= len(lines):
        raise InputError(f"{path} holds no samples")
    rows = [dialect.split(line.text) for line in lines[start:] if not line.is_comment]
    if layout.names:
        width = len(layout.names)
        padded = [(row + [""] * width)[:width] for row in rows]
        return Header(start, list(layout.names), [""] * width, padded)
    rows = [row for row in rows if len(row) >= width]
    names, units = _names(lines[:start], dialect, width, not any(row[-1] for row in rows))
    if names is None and width > 1 and len(rows) > 1 and _is_numbered_header(rows):
        start, rows = start + 1, rows[1:]
    return Header(start, names, units, rows)


def _find_data(path: Path, lines: list[Line], dialect: Dialect) -> tuple[int, int]:
    """The index of the first line of data, and the number of columns."""
    data = [line for line in lines if not line.is_comment]
    later = [dialect.split(line.text) for line in data[len(data) // 2 :]]
    width = Counter(map(len, later)).most_common(1)[0][0]
    rows = [row for row in later if len(row) == width]
    numeric = [
        index
        for index in range(width)
        if 2 * sum(dialect.number(row[index]) is not None for row in rows) > len(rows)
        and any(row[index] for row in rows)
    ]
    for index, line in enumerate(lines if numeric else ()):
        cells = dialect.split(line.text)
        cells += [""] * (width - len(cells))
        given = [dialect.number(cells[column]) for column in numeric if cells[column]]
        numbers = sum(value is not None for value in given)
        is_setting = width > 2 and numbers == 1 < len(numeric) and dialect.number(cells[0]) is None
        is_setting |= dialect.number(cells[0]) is None and bool(stated_rates(line.text))
        is_units = index == 1 and set(cells) == {"-"}
        if not (line.is_comment or is_setting or is_units) and 2 * numbers > len(given):
            return index, width
    line = data[-1]
    raise InputError(f"{path} holds no column of numbers; line {line.number} is {line.text!r:.80}")


def _names(
    lines: list[Line], dialect: Dialect, width: int, trailing: bool
) -> tuple[list[str] | None, list[str]]:
    """The columns' names and units. With ``trailing``, rows of data end in a separator."""
    units = [""] * width
    plain = [line for line in lines if not line.is_comment]
    for line in reversed(plain or lines[-1:]):
        text = line.text.lstrip("#%/ ") if line.is_comment else line.text
        cells = dialect.split(text) if width > 1 else [text.strip(' \t"')]
        cells = [cell.strip("'") for cell in cells]
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) == width - 1 and trailing:
            cells.append("")
        if len(cells) != width or stated_rates(text) or (width > 1 and not any(cells[1:])):
            continue
        bare = [cell.strip("()[]") for cell in cells]
        if len(plain) > 1 and all(re.fullmatch(f"{UNIT}|-|", u, re.IGNORECASE) for u in bare):
            units = bare
        elif width > 1 or not line.is_comment:
            return cells, units
    return None, units


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """Whether the first row is 0, 1, 2, ..., which pandas writes for columns without names."""
    first = rows[0][1:] if rows[0][0] == "" else rows[0]
    if first != [str(number) for number in range(len(first))]:
        return False
    return len(first) > 3 or not all(cell.lstrip("-").isdigit() for cell in rows[1])
