"""Running an array through the code of `ordwatch analyze`, and reading its tables back."""

import contextlib
import csv
import io
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.settings import build_settings
from ordwatch.signal import Channel, Chunk, Item, Signal
from ordwatch.sources.recording import Recording
from ordwatch_server.batch.analyze import analyze

Rows = list[dict[str, str]]


def analysed(
    samples: Floats,
    rate: float,
    preset: str = "eeg",
    overrides: Mapping[str, Any] | None = None,
    every: float = 1.0,
    unit: str = "",
) -> dict[str, Rows]:
    """The rows of events.tsv, trends.csv and channels.csv, by the file's stem."""
    rows = np.atleast_2d(samples)

    def items() -> Iterator[Item]:
        for start in range(0, rows.shape[1], 8192):
            yield Chunk(rows[:, start : start + 8192])

    channels = tuple(Channel(f"c{index}", unit=unit) for index in range(len(rows)))
    recording = Recording(Signal("case", rate, channels), rows.shape[1], items)
    quiet = contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO())
    with tempfile.TemporaryDirectory() as folder, quiet[0], quiet[1]:
        settings = build_settings(preset, overrides)
        analyze(recording, settings, Path(folder), every, threading.Event())
        paths = (Path(folder, name) for name in ("events.tsv", "trends.csv", "channels.csv"))
        return {path.stem: _read(path) for path in paths}


def _read(path: Path) -> Rows:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def column(rows: Rows, name: str) -> Floats:
    return np.array([float(row[name] or "nan") for row in rows])
