"""Finding a table's header, and what each of its columns holds."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.signal import Channel
from ordwatch.sources.files.text import Dialect, Line

_UNIT = r"(?:[munµμ]?v|(?:micro|milli)?volts?|[muµμ]?s|secs?|seconds?|counts?|a\.?u\.?)"
_WITH_UNIT = re.compile(rf"(.+?)\s*[(\[]({_UNIT})[)\]]", re.IGNORECASE)
_TIME = re.compile(
    r"(t|zeit|temps|tiempo|secs?|seconds?|ms|date|(\w+ )?(date)?time ?(stamp)?s?( \w+)*)"
)
_MARKER = re.compile(r"(markers?|events?|triggers?|annotations?|labels?|stim)( ?(channel|\d+))?")
_OTHER = re.compile(
    r"|n|no|nr|id|idx|row|unnamed \d+|not used|other.*|battery|counter|"
    r"((sample|packet|package)s? ?)?(index|number|num|no|id|count|counter)?|"
    r"(acc|accel|accelerometer|gyro|gyroscope|digital channel|analog channel)([ xyz\d].*)?"
)
_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|s?rate|fs|sfreq)\W*(?:\(hz\)|hz)?\W*"
    r"(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.IGNORECASE,
)


@dataclass
class Columns:
    first_line: int  # the number of the first line of data
    names: list[str]
    stated_rate: float | None
    channels: dict[int, Channel] = field(default_factory=dict)
    markers: list[int] = field(default_factory=list)
    time: int | None = None
    time_unit: float | None = None  # in seconds, where the header states it
    time_is_text: bool = False


def find_columns(path: Path, lines: list[Line], dialect: Dialect) -> Columns:
    """Read the layout from the first lines of the file."""
    start, width = _find_data(path, lines, dialect)
    rows = [dialect.split(line.text) for line in lines[start:] if not line.is_comment]
    rows = [row for row in rows if len(row) >= width]
    names, units = _header(lines[:start], dialect, width, not any(row[-1] for row in rows))
    if names is None and width > 1 and len(rows) > 1 and _is_numbered_header(rows):
        start, rows = start + 1, rows[1:]
    preamble = "\n".join(line.text for line in lines[:start])
    stated = _STATED_RATE.search(preamble)
    rate = float(stated[1].replace(",", ".")) * (1000 if stated[2] else 1) if stated else None
    if names is None and "OpenBCI" in preamble:
        names = _old_openbci_names(preamble, rate, width)
    columns = Columns(lines[start].number, names or [""] * width, rate or None)
    for index in range(width):
        cells = [row[index] for row in rows]
        _assign(columns, index, cells, dialect, names is not None, units[index])
    if not columns.channels:
        raise InputError(f"{path} has no column of signal, only {', '.join(columns.names)}")
    return columns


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
        is_units = index == 1 and set(cells) == {"-"}
        if not (line.is_comment or is_setting or is_units) and 2 * numbers > len(given):
            return index, width
    line = data[-1]
    raise InputError(f"{path} holds no column of numbers; line {line.number} is {line.text!r:.80}")


def _header(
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
        if len(cells) != width or _STATED_RATE.search(text) or (width > 1 and not any(cells[1:])):
            continue
        bare = [cell.strip("()[]") for cell in cells]
        if len(plain) > 1 and all(re.fullmatch(f"{_UNIT}|-|", u, re.IGNORECASE) for u in bare):
            units = bare
        elif width > 1 or not line.is_comment:
            return cells, units
    return None, units


def _old_openbci_names(preamble: str, rate: float | None, width: int) -> list[str]:
    """Before version 5, the OpenBCI GUI wrote an index, the EEG, and then other columns."""
    stated = re.search(r"Number of channels\W*(\d+)", preamble)
    count = int(stated[1]) if stated else 4 if rate == 200 else 16 if width > 16 else 8
    names = ["Sample Index", *(f"EXG Channel {index}" for index in range(min(count, width)))]
    return (names + ["Other"] * width)[:width]


def _is_numbered_header(rows: list[list[str]]) -> bool:
    """Whether the first row is 0, 1, 2, ..., which pandas writes for columns without names."""
    first = rows[0][1:] if rows[0][0] == "" else rows[0]
    if first != [str(number) for number in range(len(first))]:
        return False
    return len(first) > 3 or not all(cell.lstrip("-").isdigit() for cell in rows[1])


def _assign(
    columns: Columns, index: int, cells: list[str], dialect: Dialect, named: bool, unit: str
) -> None:
    label = columns.names[index]
    if with_unit := _WITH_UNIT.fullmatch(label):
        label, unit = with_unit.groups()
    name = " ".join(re.findall(r"[^\W_]+", label.lower()))
    parsed = [dialect.number(cell) for cell in cells]
    values = np.array([math.nan if value is None else value for value in parsed])
    is_text = 2 * sum(value is None for value in parsed) > len(parsed)
    alone = len(columns.names) == 1
    if named and _MARKER.fullmatch(name) and not alone:
        columns.markers.append(index)
    elif is_text:
        if columns.time is None and all(clock_seconds(cell) is not None for cell in cells):
            columns.time, columns.time_unit, columns.time_is_text = index, 1.0, True
    elif alone:
        columns.channels[index] = Channel(label, unit=unit)
    elif named and _TIME.fullmatch(name) and _rises(values):
        if columns.time is None or columns.time_is_text:
            columns.time, columns.time_is_text = index, False
            columns.time_unit = _seconds_per(unit.lower() or name.split()[-1])
    elif named and (_OTHER.fullmatch(name) or name == "time"):
        pass
    elif not named and index == 0 and _counts_evenly(values):
        if (values != np.round(values)).any():
            columns.time = index
    elif named or any(cells) or index < len(columns.names) - 1:  # not just a trailing separator
        columns.channels[index] = Channel(label, unit=unit)


def _rises(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and bool(known[-1] > known[0] and np.mean(np.diff(known) >= 0) > 0.8)


def _counts_evenly(values: Floats) -> bool:
    steps = np.diff(values)
    if len(steps) < 8 or not (usual := np.median(steps)) > 0:
        return False
    return bool(np.mean(np.abs(steps - usual) <= 0.5 * usual) > 0.98)


def _seconds_per(unit: str) -> float | None:
    if re.fullmatch(r"s|secs?|seconds?", unit):
        return 1.0
    return {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}.get(unit)


def clock_seconds(cell: str) -> float | None:
    """The seconds in an ISO date and time, or in a time of day."""
    for text in (cell, f"2000-01-01 {cell}") if ":" in cell else ():
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            continue
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None
