"""What MNE leaves out of BrainVision: files that were renamed, and the length of a pause."""

import itertools
import re
from datetime import UTC, datetime
from pathlib import Path

from ordwatch.signal import Gap

_NAMED_FILE = re.compile(rb"^(DataFile|MarkerFile)=([^\r\n]+)", re.MULTILINE)
_NEW_SEGMENT = re.compile(
    rb"^Mk\d+=New Segment,[^,]*,(\d+),[^,]*,[^,\r\n]*(?:,(\d{20}))?", re.MULTILINE
)
_SUFFIXES = {b"DataFile": (".eeg", ".dat"), b"MarkerFile": (".vmrk",)}


def named_files(header: Path) -> tuple[dict[bytes, Path], list[str]]:
    """The data and marker files, and a note for each that is not the one that the header names."""
    files, notes = {}, []
    for key, text in _NAMED_FILE.findall(header.read_bytes()):
        names = (text.strip().decode(each, "replace") for each in ("utf-8", "cp1252"))
        named = [header.parent / name.replace("$b", header.stem) for name in names]
        own = [header.with_suffix(suffix) for suffix in _SUFFIXES[key]]
        files[key] = next((each for each in named + own if each.is_file()), named[0])
        if files[key] not in named:
            notes.append(
                f"{header.name} names {named[0].name}, which is missing; {files[key].name} is used."
            )
    return files, notes


def write_mended(header: Path, files: dict[bytes, Path], folder: Path) -> Path:
    """A copy of the header in ``folder``, which names the files as they are."""
    content = header.read_bytes()
    encoding = "utf-8" if b"Codepage=UTF-8" in content else "cp1252"

    def line(found: re.Match[bytes]) -> bytes:
        return found[1] + b"=" + str(files[found[1]].resolve()).encode(encoding, "replace")

    (folder / header.name).write_bytes(_NAMED_FILE.sub(line, content))
    return folder / header.name


def pauses(markers: Path, rate: float) -> dict[int, Gap]:
    """By the sample at which a new segment starts."""
    content = markers.read_bytes() if markers.is_file() else b""
    starts = [(int(place) - 1, _unix(date)) for place, date in _NEW_SEGMENT.findall(content)]
    gaps = {}
    for (before, then), (place, now) in itertools.pairwise([(0, None), *starts]):
        seconds = now - then - (place - before) / rate if now and then else -1.0
        if place > 0:
            gaps[place] = Gap(round(seconds, 6) if seconds > 0 else None)
    return gaps


def _unix(date: bytes) -> float | None:
    try:
        return datetime.strptime(date.decode(), "%Y%m%d%H%M%S%f").replace(tzinfo=UTC).timestamp()
    except ValueError:
        return None
