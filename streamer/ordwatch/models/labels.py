"""Labels over time: a table of ``time,value`` beside a recording."""

import csv
import math
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.text_encoding import encoding_of

_NO_VALUE = ("", "nan", "n/a", "na", "?")


class Labels(NamedTuple):
    times: Floats  # seconds from the recording's first sample, rising
    values: list[str]  # empty where there is none

    def in_force(self, times: Floats) -> list[str]:
        """Each lasts until the next. The last lasts one step if all are even, else for ever."""
        steps = np.diff(self.times)
        is_even = len(steps) > 1 and np.ptp(steps) <= 0.01 * steps[0]
        edges = np.append(self.times, self.times[-1] + steps[0] if is_even else np.inf)
        values = ["", *self.values, ""]
        return [values[place] for place in np.searchsorted(edges, times, "right")]


def number_of(text: str) -> float:
    """NaN for a word."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def _named_columns(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """From a header that names ``time`` and ``value``, only those columns, in that order."""
    for index, (_, header) in enumerate(rows):
        names = [cell.strip().lower() for cell in header]
        if "time" in names and "value" in names:
            time, value = names.index("time"), names.index("value")
            return [
                (n, ["".join(row[time:][:1]), "".join(row[value:][:1]), *row[len(names) :]])
                for n, row in rows[index:]
            ]
    return rows


def read_labels(path: Path) -> Labels:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    text = content.decode(encoding_of(content) or "utf-8", "replace").lstrip("\ufeff")
    lines = unicodedata.normalize("NFKC", text).splitlines()
    first = next(filter(str.strip, lines), "")
    separator = next((each for each in "\t;" if each in first), ",")
    found: dict[float, str] = {}
    try:
        rows = [(n, row) for n, row in enumerate(csv.reader(lines, delimiter=separator), 1)]
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    rows = [(number, row) for number, row in rows if "".join(row).strip()]
    latest = -math.inf
    for index, (number, row) in enumerate(_named_columns(rows)):
        time, value = number_of(row[0]), " ".join("".join(row[1:2]).split())
        if "".join(row[2:]).strip() or (index and time != time):
            raise InputError(
                f"{path}, line {number}: expected seconds and a value, got {row!r:.80}"
            )
        if time < latest and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", row[0].strip()):
            raise InputError(
                f"{path}, line {number}: {row[0]} is before the row above. If it has a mark "
                "for thousands, remove that; if not, sort the rows"
            )
        if time == time:
            latest = time
            found[time] = "" if value.lower() in _NO_VALUE else value
    if not any(found.values()):
        raise InputError(f"{path} holds no labels: it needs the columns time,value")
    return Labels(np.array(sorted(found)), [found[time] for time in sorted(found)])
