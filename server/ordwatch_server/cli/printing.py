"""The output of `ordwatch streams` and `ordwatch recordings`."""

from collections.abc import Sequence
from datetime import datetime

from ordwatch.sources.live import Outlet
from ordwatch_server.store.archive import StoredRecording

_HEADER = ("NAME", "TYPE", "RATE", "CHANNELS", "FORMAT", "HOST", "LABELS")
_LABELS_SHOWN = 8


def format_outlets(outlets: list[Outlet]) -> str:
    if not outlets:
        return (
            "No LSL streams found. Start your amplifier's LSL program, or `ordwatch replay FILE`. "
            "For a sender on another machine, check the firewalls."
        )
    return aligned([_HEADER, *map(_row, outlets)])


def format_recordings(recordings: list[StoredRecording]) -> str:
    rows = [
        (
            each.id,
            each.signal.name,
            f"{datetime.fromtimestamp(each.started):%Y-%m-%d %H:%M:%S}",
            f"{each.start:.0f} to {each.end:.0f}",
            f"{len(each.signal.channels)} at {each.signal.rate:g} Hz",
            f"{each.raw_bytes() / 1e6:.1f}",
        )
        for each in recordings
    ]
    return aligned([("ID", "NAME", "STARTED", "SECONDS", "CHANNELS", "RAW MB"), *rows])


def aligned(table: Sequence[tuple[str, ...]]) -> str:
    rows = [tuple(map(_printable, row)) for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _row(outlet: Outlet) -> tuple[str, ...]:
    signal = outlet.signal
    more = " ..." if len(signal.labels) > _LABELS_SHOWN else ""
    return (
        signal.name,
        signal.kind + (" (simulated)" if signal.simulated else ""),
        f"{signal.rate:g} Hz" if signal.rate else "irregular",
        str(len(signal.channels)),
        outlet.format,
        outlet.host,
        " ".join(signal.labels[:_LABELS_SHOWN]) + more if outlet.described else "(no answer)",
    )


def _printable(text: str) -> str:
    """A sender's text must not reach the terminal as control codes."""
    return "".join(character if character.isprintable() else "?" for character in text)
