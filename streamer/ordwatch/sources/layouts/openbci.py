"""OpenBCI's GUI, and its SD card's files once they are converted to decimals."""

import re

from ordwatch.sources.layouts.layout import Layout, numbers_in


def _names(count: int) -> list[str]:
    return ["Sample Index", *(f"EXG Channel {index}" for index in range(count))]


def gui(lines: list[str]) -> Layout | None:
    """Before version 5 it wrote no header: an index, the EEG, and then other columns."""
    preamble = "\n".join(line for line in lines if line.startswith("%"))
    rows = [line for line in lines if not line.startswith("%")]
    if "OpenBCI" not in preamble or not rows:
        return None
    if not numbers_in(rows[0].split(",")[0], ","):
        return Layout("OpenBCI", unit="uV")
    stated, width = re.search(r"Number of channels\W*(\d+)", preamble), rows[-1].count(",") + 1
    usual = 4 if re.search(r"Rate\W*200\b", preamble) else 16 if width > 16 else 8
    count = min(int(stated[1]) if stated else usual, width - 1)
    return Layout("OpenBCI", _names(count), unit="uV", ragged=True)


def card(lines: list[str]) -> Layout | None:
    """An index and 8 or 16 channels. Some rows add three values of the accelerometer."""
    rows = [numbers_in(line, ",") for line in lines[:-1] if not line.startswith("%")]
    widths = sorted(set(map(len, rows)))
    if widths not in ([9, 12], [17, 20]) or any(row[0] not in range(256) for row in rows):
        return None
    labels = ["Sample Index", *[""] * (widths[0] - 1)]
    return Layout("OpenBCI SD card", labels, unit="uV", ragged=True)
