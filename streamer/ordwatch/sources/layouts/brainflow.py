"""BrainFlow's files have no header. Their width tells the board; the last columns are the same."""

from ordwatch.sources.layouts.layout import Layout, numbers_in

# By width: the board, its electrodes, which follow the packet's number, and its rates.
_BOARDS = {
    15: ("Ganglion", 4, (200,)),
    24: ("Cyton", 8, (250,)),
    32: ("Cyton Daisy", 16, (125, 250)),
}


def raw(lines: list[str]) -> Layout | None:
    row = numbers_in(lines[0], "\t") or numbers_in(lines[0], ",")
    if len(row) not in _BOARDS or not 1e9 < row[-2] < 5e9 or row[0] not in range(256):
        return None
    board, count, rates = _BOARDS[len(row)]
    names = ["Packet", *(f"ch{number}" for number in range(1, count + 1))]
    names += [*["Not used"] * (len(row) - count - 3), "Timestamp (s)", "Marker"]
    return Layout(f"BrainFlow {board}", names, usual_rates=rates, unit="uV")
