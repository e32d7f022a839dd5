"""Text as people save it: any common encoding, separator and decimal mark."""

import csv
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ordwatch.errors import InputError
from ordwatch.text_encoding import encoding_of

LONGEST_LINE = 1 << 20  # characters
_COMMENTS = ("#", "%", "//")
_SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
_MISSING = {"", "na", "n/a", "null", "none", "-", *_SPREADSHEET_ERRORS}
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)?", re.IGNORECASE)


class Line(NamedTuple):
    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        text = self.text.lstrip(' "')
        return text.startswith(_COMMENTS) and not text[:7].lower().startswith(_SPREADSHEET_ERRORS)


def read_lines(path: Path) -> Iterator[Line]:
    """The lines that hold more than separators."""
    with path.open("rb") as raw:
        encoding = encoding_of(raw.read(1 << 16))
    if encoding is None:
        raise InputError(f"{path} is neither text nor a recording in a format that OrdWatch reads")
    with path.open(encoding=encoding, errors="replace") as file:
        for number, text in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1):
            if len(text) == LONGEST_LINE:
                raise InputError(
                    f"{path}, line {number} is over the limit of {LONGEST_LINE:,} characters. "
                    "A table has a line for each sample, and a column for each channel"
                )
            if text.strip(" \t\n,;|\x1a\xa0\ufeff"):
                yield Line(number, text.rstrip("\n\x1a").lstrip("\ufeff"))


@dataclass(frozen=True)
class Dialect:
    separator: str | None  # None for runs of white space
    decimal_comma: bool = False

    def split(self, text: str) -> list[str]:
        if '"' not in text:
            return [cell.strip() for cell in text.split(self.separator)]
        text = text if self.separator else " ".join(text.split())
        cells = next(csv.reader([text], delimiter=self.separator or " ", skipinitialspace=True))
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float | None:
        """A cell's value: NaN where it is missing, None where it is not a number."""
        if cell.lower() in _MISSING:
            return math.nan
        if "_" in cell or (self.decimal_comma and "." in cell):
            return None
        cell = cell.replace("\N{MINUS SIGN}", "-")
        try:
            return float(cell.replace(",", ".") if self.decimal_comma else cell)
        except ValueError:
            return None

    def numbers_in(self, text: str) -> int:
        return sum(cell != "" and self.number(cell) is not None for cell in self.split(text))


def find_dialect(path: Path, lines: list[Line]) -> Dialect:
    """Work out the separator and decimal mark from the first lines, comments left out."""
    body = [line.text for line in lines[len(lines) // 2 :]]

    def dialect(separator: str | None) -> Dialect:
        cells = (cell for text in body for cell in Dialect(separator).split(text))
        return Dialect(separator, any(map(_DECIMAL_COMMA.fullmatch, cells)))

    def mostly(separator: str) -> bool:
        return 2 * sum(len(Dialect(separator).split(text)) > 1 for text in body) > len(body)

    for separator in ";|\t":
        if mostly(separator):
            # Tabs may only pad columns that commas separate.
            found = dialect(separator)
            if separator != "\t" or found.numbers_in(body[-1]) >= dialect(",").numbers_in(body[-1]):
                return found
    spaced = dialect(None)
    all_numbers = [spaced.numbers_in(text) == len(spaced.split(text)) for text in body]
    if 10 * sum(all_numbers) < 9 * len(body):
        return dialect(",") if mostly(",") else spaced
    if spaced.decimal_comma and len(spaced.split(body[-1])) == 1 and _is_two_columns(path, lines):
        return dialect(",")
    return spaced


def _is_two_columns(path: Path, lines: list[Line]) -> bool:
    """Whether lines such as ``12,5`` are two whole numbers, and not one with a decimal comma."""
    texts = [line.text.strip() for line in lines]
    if any(text.startswith('"') and _DECIMAL_COMMA.fullmatch(text.strip('"')) for text in texts):
        return False
    first = next(index for index, text in enumerate(texts) if Dialect(None, True).numbers_in(text))
    pairs = [text.split(",") for text in texts[first:] if "," in text]
    widths = Counter(len(pair[1]) for pair in pairs)
    header = Dialect(",").split(texts[first - 1]) if first else []
    if len(header) == 2:
        return True
    below_one = any(pair[0] in ("0", "-0") for pair in pairs)
    if 10 * len(pairs) < 9 * (len(texts) - first) and set(widths) == {3} and not below_one:
        raise InputError(
            f"{path} is ambiguous: the comma in {','.join(pairs[0])!r} may be a decimal mark or "
            "separate thousands. Save it without thousands separators, or with decimal points"
        )
    padded = any(pair[0] == "-0" or re.match(r"0\d|.*e", pair[1], re.IGNORECASE) for pair in pairs)
    if padded or len(pairs) < len(texts) - first - 1:
        return False
    if len(pairs) - widths[1] >= 150:  # one in ten decimal fractions would start with 0
        return True
    if len(header) == 1:
        return False
    raise InputError(
        f"{path} is ambiguous: {','.join(pairs[0])!r} may be two columns, or one with a decimal "
        "comma. Add a first line that names each column"
    )
