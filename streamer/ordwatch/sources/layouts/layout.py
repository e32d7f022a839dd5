"""What a vendor's layout can declare. The table reader works out the rest as for any table."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    name: str = ""
    names: Sequence[str] | None = None  # of the columns, where no plain header gives them
    heading: int = 0  # how many lines, blank ones aside, come before the samples; 0 to find out
    rate: float | None = None
    usual_rates: Sequence[float] = ()  # what its time column means, if that comes near one
    kinds: Mapping[str, str] = field(default_factory=dict)  # by a column's name
    units: Mapping[str, str] = field(default_factory=dict)
    unit: str = ""  # of the electrodes that state none
    ragged: bool = False  # rows may have cells after the named ones
    comment: str = ""  # a pattern; its group is the text of a marker on that row
    between_blocks: str = ""  # a pattern for the lines of a heading that is repeated
    end: str = ""  # a pattern for the line at which a table of something else begins


def numbers_in(line: str, separator: str) -> list[float]:
    """Empty unless every cell is a number."""
    try:
        return [float(cell) for cell in line.strip().split(separator)]
    except ValueError:
        return []


def cells_of(line: str) -> list[str]:
    """Also of a file that a spreadsheet has saved again. Empty cells at the end are dropped."""
    return [cell.strip(' "') for cell in re.split(r"[,;\t]", line.rstrip(' ,;\t"'))]
