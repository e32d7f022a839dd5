"""entropy.csv and events.tsv."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TextIO

import numpy as np
from pydantic_core import to_json

from ordwatch.pipeline.results import Event, Frame
from ordwatch_server.models import rounded

EVENT_COLUMNS = ("onset", "duration", "trial_type", "channel", "score", "detected_at", "label")


def text_cell(text: str, separator: str) -> str:
    """Text as a cell that no spreadsheet takes for a formula."""
    text = " ".join(text.split())
    if text.startswith(("=", "+", "-", "@")) and not text[1:].replace(".", "", 1).isdigit():
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if separator in text or '"' in text else text


def _number(value: float) -> str:
    return repr(round(float(value), 6))


class EntropyTable:
    """Writes the first frame at or after each multiple of ``every`` seconds; 0 writes all."""

    def __init__(
        self, file: TextIO, labels: list[str], scales: Mapping[str, Sequence[int]], every: float
    ) -> None:
        self._file, self._every, self._due = file, every, 0.0
        self._columns = sorted({scale for each in scales.values() for scale in each})
        self._places = {name: np.searchsorted(self._columns, each) for name, each in scales.items()}
        self._keys = [f"{text_cell(label, ',')},{name}" for label in labels for name in scales]
        self._values = np.full((len(labels), len(scales), len(self._columns)), np.nan)
        self.frames = 0
        file.write(f"time,channel,measure,{','.join(f'scale_{s}' for s in self._columns)}\n")

    def add(self, frame: Frame) -> None:
        time = frame.time + 1e-9
        if time < self._due:
            return
        self._due = (math.floor(time / self._every) + 1) * self._every if self._every else 0.0
        self.frames += 1
        for index, (name, places) in enumerate(self._places.items()):
            self._values[:, index, places] = frame.measures[name].values
        # The JSON encoder formats numbers ten times faster than Python does.
        text = to_json(rounded(self._values).reshape(len(self._keys), -1).tolist()).decode()
        rows, start = text[2:-2].replace("NaN", "").split("],["), _number(frame.time)
        self._file.write(
            "".join([f"{start},{key},{row}\n" for key, row in zip(self._keys, rows, strict=True)])
        )


def write_events(file: TextIO, events: Iterable[Event]) -> None:
    file.write("\t".join(EVENT_COLUMNS) + "\n")
    for event in events:
        file.write("\t".join(_event_cell(getattr(event, name)) for name in EVENT_COLUMNS) + "\n")


def _event_cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return text_cell(value, "\t") or "n/a"
    return "n/a" if value is None else _number(value)
