"""The text tables: entropy.csv, events.tsv, and those beside them."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from pydantic_core import to_json

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Coupling, Finding, ModelAnswer

EVENT_COLUMNS = ("onset", "duration", "trial_type", "channel", "score", "detected_at", "label")
_FATIGUE_COLUMNS = ("fatigue", "fatigue_baseline", "fatigue_change")
FINDING_HEADERS = {
    "uncertainty": "time,channel,measure,scale,estimate,low,high,bias,variance,cramer_rao\n",
    "coupling": "time,channel,other,scale,value,unmatched,p,surrogate_low,surrogate_high\n",
    "state": "time,class,probability\n",
}


def rounded(values: Floats) -> Floats:
    """Entropy values as every output gives them, so that all outputs agree to the digit."""
    return np.round(values, 8)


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


def _lines(times: Sequence[float], keys: Sequence[str], values: Floats) -> str:
    """For each time, a line for each key."""
    rows = number_rows(values.reshape(-1, values.shape[-1]))
    heads = itertools.product(map(_number, times), keys)
    return "".join([f"{time},{key},{row}\n" for (time, key), row in zip(heads, rows, strict=True)])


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
        self._shape = len(labels), len(scales), len(columns)
        self.header = f"time,channel,measure,{','.join(f'scale_{scale}' for scale in columns)}\n"

    def lines(self, times: Sequence[float], values: Mapping[str, Floats]) -> str:
        """Here and in the other tables, the values' first axis is of the times."""
        table = np.full((len(times), *self._shape), np.nan)
        for index, (name, places) in enumerate(self._places.items()):
            table[:, :, index, places] = values.get(name, np.nan)
        return _lines(times, self._keys, rounded(table))


class TrendTable:
    """trends.csv: each quantity, pooled."""

    def __init__(self, quantities: Iterable[str]) -> None:
        self._names = list(quantities)
        self.header = f"time,{','.join(self._names)}\n"

    def lines(self, times: Sequence[float], pooled: Mapping[str, Floats]) -> str:
        absent = np.full(len(times), np.nan)
        rows = number_rows(
            rounded(np.transpose([pooled.get(name, absent) for name in self._names]))
        )
        return "".join(f"{_number(time)},{row}\n" for time, row in zip(times, rows, strict=True))


class ChannelTable:
    """channels.csv: each channel's quality, each measure's mean over scales, and the quantities."""

    def __init__(self, measures: Iterable[str], quantities: Sequence[str]) -> None:
        # Scripts rely on the places of the first columns.
        first = ["spike_rate", *map(index_column, measures)]
        first += [name for name in _FATIGUE_COLUMNS if name in quantities]
        self._names = list(dict.fromkeys([*first, *quantities]))
        self.header = f"time,channel,quality,{','.join(self._names)}\n"

    def lines(
        self,
        times: Sequence[float],
        cells: list[str],
        quality: Iterable[str],
        columns: Mapping[str, Floats],
    ) -> str:
        """``cells`` are the labels, as :func:`text_cell` gives them. ``quality`` is by line."""
        absent = np.full((len(times), len(cells)), np.nan)
        values = np.stack([columns.get(name, absent) for name in self._names], axis=-1)
        rows = number_rows(rounded(values.reshape(-1, len(self._names))))
        lines = zip(itertools.product(map(_number, times), cells), quality, rows, strict=True)
        return "".join([f"{time},{cell},{word},{row}\n" for (time, cell), word, row in lines])


def index_column(measure: str) -> str:
    return f"{measure}_index"


def finding_lines(finding: Finding) -> str:
    if isinstance(finding, ModelAnswer):
        return _lines(
            [finding.time], [text_cell(finding.positive)], np.array([[finding.probability]])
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
    return _lines([finding.time], keys, np.vstack(blocks).round(12))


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
