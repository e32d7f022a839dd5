"""Running an array through the code of `ordwatch analyze`, and reading its tables back."""

import csv
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import ordwatch
from ordwatch._arrays import Floats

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
    labels = [f"c{index}" for index in range(len(np.atleast_2d(samples)))]
    result = ordwatch.analyze(
        samples, rate=rate, preset=preset, settings=overrides, unit=unit, labels=labels, every=every
    )
    with tempfile.TemporaryDirectory() as folder:
        result.save(folder)
        paths = (Path(folder, name) for name in ("events.tsv", "trends.csv", "channels.csv"))
        return {path.stem: _read(path) for path in paths}


def _read(path: Path) -> Rows:
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.suffix == ".tsv" else ","))


def column(rows: Rows, name: str) -> Floats:
    return np.array([float(row[name] or "nan") for row in rows])
