"""What BIDS keeps beside a recording: its events, and its channels' kinds and status."""

import csv
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ordwatch.errors import InputError
from ordwatch.signal import BAD, Channel, Item, Marker
from ordwatch.sources.recording import Recording
from ordwatch.text_encoding import encoding_of

_NAME = re.compile(r"(sub-[a-zA-Z0-9]+(?:_[a-z]+-[a-zA-Z0-9+]+)*)_(?:eeg|ieeg|emg|meg)\.[\w.]+")


def is_bids(path: Path) -> bool:
    return bool(_NAME.fullmatch(path.name))


def entity(name: str, key: str) -> str | None:
    """Such as the ``rest`` of ``task-rest``, anywhere in a path."""
    found = re.search(rf"(?<![a-z0-9]){key}-([a-z0-9]+)", name, re.IGNORECASE)
    return found[1] if found else None


def side_file(path: Path, kind: str) -> Path | None:
    found = _NAME.fullmatch(path.name)
    beside = path.with_name(f"{found[1]}_{kind}.tsv") if found else None
    return beside if beside and beside.is_file() else None


def with_side_files(recording: Recording, path: Path) -> Recording:
    """The events take the place of the file's own markers, which they usually repeat."""
    if described := side_file(path, "channels"):
        rows = {row.get("name"): row for row in _rows(described)}
        channels = tuple(_described(c, rows.get(c.label, {})) for c in recording.signal.channels)
        recording = replace(recording, signal=replace(recording.signal, channels=channels))
    if not (listed := side_file(path, "events")):
        return recording
    markers, own = list(_markers(listed)), recording.items
    recording.notes.append(f"The markers are those of {listed.name}.")

    def items() -> Iterator[Item]:
        yield from markers
        yield from (item for item in own() if not isinstance(item, Marker))

    return replace(recording, items=items, has_markers=bool(markers))


def _rows(path: Path) -> list[dict[str, str]]:
    """Less the cells that hold no value."""
    content = path.read_bytes()
    text = content.decode(encoding_of(content) or "utf-8", "replace").lstrip("\ufeff")
    try:
        rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    except csv.Error as error:
        raise InputError(f"{path}: {error}") from None
    return [
        {k.strip(): v.strip() for k, v in row.items() if k and v and v.strip() not in ("", "n/a")}
        for row in rows
    ]


def _described(channel: Channel, row: dict[str, str]) -> Channel:
    is_bad = row.get("status", "").lower() == "bad" or channel.kind == BAD
    kind = BAD if is_bad else row.get("type", channel.kind)
    return replace(channel, kind=kind, unit=channel.unit or row.get("units", ""))


def _markers(path: Path) -> Iterator[Marker]:
    for row in _rows(path):
        if "onset" not in row:
            continue
        try:
            onset, duration = (
                float(row.get(k, "0").replace(",", ".")) for k in ("onset", "duration")
            )
            if not (abs(onset) < 1e9 and 0 <= duration < 1e9):
                raise ValueError(f"{onset:g} and {duration:g}")
        except ValueError as error:
            raise InputError(f"{path}: an onset or a duration is no time: {error}") from None
        yield Marker(onset, row.get("trial_type") or row.get("value") or "event", duration)
