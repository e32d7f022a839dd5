"""One recording's results on disk, with a stamp that says what they were made from."""

import contextlib
import hashlib
import json
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import BinaryIO, Literal

from pydantic import BaseModel, ValidationError

from ordwatch.analysis.request import Request
from ordwatch.analysis.writing import Outcome, write_analysis
from ordwatch.reports.output import replacing
from ordwatch.sources.files import bids
from ordwatch.sources.recording import Recording

STAMP = "source.json"


class Stamp(BaseModel):
    """It is written last, so results that have one are whole."""

    format: Literal["ordwatch-source"] = "ordwatch-source"
    version: Literal[1] = 1
    file: str
    place: str  # digests of the recording's path, of its files' sizes and dates, and of the request
    content: str
    request: str
    files: list[str] = []
    notes: list[str] = []


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:16]


def stamp_of(path: Path, name: str, request: Request) -> Stamp:
    beside = [path.with_suffix(suffix) for suffix in (".eeg", ".vmrk", ".fdt") if path.name]
    beside += filter(None, (bids.side_file(path, kind) for kind in ("events", "channels")))
    files = sorted(path.rglob("*")) if path.is_dir() else [path, *beside]
    sizes = [(f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.is_file()]
    model = request.model.model_dump_json() if request.model else None
    asked = request.settings.model_dump_json(), model, request.every, request.rate, request.stream
    return Stamp(
        file=name,
        place=_digest(path.resolve()),
        content=_digest(sizes),
        request=_digest(version("ordwatch"), *asked),
    )


def read_stamp(folder: Path) -> Stamp | None:
    try:
        return Stamp.model_validate_json((folder / STAMP).read_bytes())
    except (OSError, ValidationError):
        return None


def holds_results(folder: Path) -> bool:
    return all((folder / name).exists() for name in ("entropy.csv", "settings.json"))


def write_folder(
    recording: Recording,
    stamp: Stamp,
    request: Request,
    out: Path,
    advance: Callable[[int], None] = lambda samples: None,
) -> tuple[Outcome, list[str]]:
    """And the files' names. Earlier results stay until the new ones are complete, then all go."""
    earlier, names = read_stamp(out), []
    with contextlib.ExitStack() as stack:
        stamp_file = stack.enter_context(replacing(out / STAMP))

        def create(name: str) -> BinaryIO:
            names.append(name)
            return stack.enter_context(replacing(out / name))

        outcome = write_analysis(recording, stamp.file, request, create, advance)
        whole = stamp.model_copy(update={"files": names, "notes": outcome.notes})
        stamp_file.write(json.dumps(whole.model_dump(), indent=1).encode() + b"\n")
        for name in {STAMP, *(earlier.files if earlier else ())} - set(names):
            (out / Path(name).name).unlink(missing_ok=True)
    return outcome, names
