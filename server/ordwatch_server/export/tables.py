"""The text tables: entropy.csv, events.tsv, and those beside them."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic_core import to_json

from ordwatch._arrays import Floats
from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.results import Coupling, Finding, Frame, State
from ordwatch_server.models import rounded

EVENT_COLUMNS = ("onset", "duration", "trial_type", "channel", "score", "detected_at", "label")
FINDING_HEADERS = {
    "uncertainty": "time,channel,measure,scale,estimate,low,high,bias,variance,cramer_rao\n",
    "coupling": "time,channel,other,scale,value,unmatched,p,surrogate_low,surrogate_high\n",
    "state": "time,class,probability\n",
}


def text_cell(text: str, separator: str = ",") -> str:
    """Text as a cell that no spreadsheet takes for a formula."""
    text = " ".join(text.split())
    if text.startswith(("=", "+", "-", "@")) and not text[1:].replace(".", "", 1).isdigit():
        text = "'" + text
    special = any(character in text for character in (separator, '"', ";"))
    return '"' + text.replace('"', '""') + '"' if special else text


def _number(value: float) -> str:
    return repr(round(float(value), 6))


def number_rows(values: Floats) -> list[str]:
    """Each row as cells, with NaN empty. The JSON encoder is ten times faster than Python."""
    text = to_json(values.tolist()).decode()
    return text[2:-2].replace("NaN", "").split("],[") if len(values) else []


def _lines(time: float, keys: Iterable[str], values: Floats) -> str:
    start, rows = _number(time), number_rows(values)
    return "".join([f"{start},{key},{row}\n" for key, row in zip(keys, rows, strict=True)])


class Pace:
    """Takes the first time at or after each multiple of ``every`` seconds; 0 takes all."""

    def __init__(self, every: float) -> None:
        self._every, self._due = every, 0.0

    def takes(self, time: float) -> bool:
        if time + 1e-9 < self._due:
            return False
        if self._every > 1e-9:
            self._due = (math.floor((time + 1e-9) / self._every) + 1) * self._every
        return True


class EntropyTable:
    """``more_scales`` makes room for the scales of other settings in the same file."""

    def __init__(
        self,
        labels: list[str],
        scales: Mapping[str, Sequence[int]],
        more_scales: Iterable[int] = (),
    ) -> None:
        columns = sorted({*more_scales, *(scale for each in scales.values() for scale in each)})
        self._places = {name: np.searchsorted(columns, each) for name, each in scales.items()}
        self._keys = [f"{text_cell(label)},{name}" for label in labels for name in scales]
        self._values = np.full((len(labels), len(scales), len(columns)), np.nan)
        self.header = f"time,channel,measure,{','.join(f'scale_{scale}' for scale in columns)}\n"

    def lines(self, time: float, values: Mapping[str, Floats]) -> str:
        for index, (name, places) in enumerate(self._places.items()):
            self._values[:, index, places] = values.get(name, np.nan)
        return _lines(time, self._keys, rounded(self._values).reshape(len(self._keys), -1))


class ChannelTable:
    """channels.csv: why a value is empty, the spike rate, each measure's index, and fatigue."""

    def __init__(self, labels: list[str], measures: Iterable[str], fatigue: bool) -> None:
        self._cells = [text_cell(label) for label in labels]
        columns = [f"{name}_index" for name in measures]
        columns += ["fatigue", "fatigue_baseline", "fatigue_change"] * fatigue
        self.header = f"time,channel,quality,spike_rate,{','.join(columns)}\n"

    def lines(self, frame: Frame) -> str:
        columns = [
            frame.spike_rate,
            *(each.index for each in frame.measures.values()),
            *(frame.fatigue or ()),
        ]
        codes = frame.quality.tolist()
        keys = (f"{cell},{REASONS[code]}" for cell, code in zip(self._cells, codes, strict=True))
        return _lines(frame.time, keys, rounded(np.transpose(columns)))


def finding_lines(finding: Finding) -> str:
    if isinstance(finding, State):
        return _lines(
            finding.time, [text_cell(finding.positive)], np.array([[finding.probability]])
        )
    keys, blocks = [], []
    if isinstance(finding, Coupling):
        for pair in finding.pairs:
            keys += [
                f"{','.join(map(text_cell, pair.channels))},{scale}" for scale in finding.scales
            ]
            blocks.append(
                np.transpose(
                    [pair.value, pair.unmatched, pair.p, pair.surrogate_low, pair.surrogate_high]
                )
            )
    else:
        for name, each in finding.measures.items():
            keys += [
                f"{text_cell(label)},{name},{s}" for label in finding.channels for s in each.scales
            ]
            columns = each.estimate, each.low, each.high, each.bias, each.variance, each.cramer_rao
            blocks.append(np.reshape(columns, (len(columns), -1)).T)
    return _lines(finding.time, keys, np.vstack(blocks).round(12))


def event_lines(events: Iterable[Any], origin: float = 0.0) -> Iterator[str]:
    """Times are from ``origin``."""
    yield "\t".join(EVENT_COLUMNS) + "\n"
    for event in events:
        cells = {name: getattr(event, name) for name in EVENT_COLUMNS}
        cells["onset"] -= origin
        cells["detected_at"] -= origin
        yield "\t".join(map(_event_cell, cells.values())) + "\n"


def _event_cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return text_cell(value, "\t") or "n/a"
    return "n/a" if value is None else _number(value)
