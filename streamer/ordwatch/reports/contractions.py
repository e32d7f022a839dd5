"""contractions.csv: one row for each contraction, with its share of the user's reference."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ordwatch.pipeline.stages.contractions import CONTRACTION, figures_of
from ordwatch.reports.tables import number_rows, text_cell

HEADER = "channel,number,onset,duration,rms,unit,median_frequency,entropy,percent_of_reference\n"
EVENT_TYPES = [CONTRACTION, "marker", "note"]  # those that the table is made from
_REFERENCE = re.compile(r"\b(mvi?c|reference)(?![a-z])", re.IGNORECASE)
_EARLY_SECONDS = 3.0  # by which a mark may come before its contraction


class Contraction(NamedTuple):
    channel: str
    number: int
    onset: float
    duration: float
    rms: float
    unit: str
    median_frequency: float
    entropy: float
    percent_of_reference: float


def _marked(own: list[Any], mark: Any) -> list[Any]:
    """The contractions that a mark touches; else the one that soon follows it."""
    end = mark.onset + (mark.duration or 0.0)
    touched = [
        each for each in own if each.onset <= end and mark.onset <= each.onset + each.duration
    ]
    return touched or [each for each in own if end < each.onset <= end + _EARLY_SECONDS][:1]


def contractions_of(events: Iterable[Any]) -> list[Contraction]:
    """A muscle's reference is its strongest contraction under a mark that says MVC or reference."""
    by_channel, marks = defaultdict(list), []
    for event in events:
        if event.trial_type == CONTRACTION:
            by_channel[event.channel].append(event)
        elif event.trial_type in EVENT_TYPES and _REFERENCE.search(event.label or ""):
            marks.append(event)
    rows = []
    for channel, own in by_channel.items():
        own.sort(key=lambda event: event.onset)
        reference = max((each.score for m in marks for each in _marked(own, m)), default=np.nan)
        for number, each in enumerate(own, 1):
            measured = each.onset, each.duration, each.score, *figures_of(each.label)
            rows.append(Contraction(channel, number, *measured, 100 * each.score / reference))
    return sorted(rows, key=lambda row: (row.onset, row.channel))


def contraction_lines(rows: Iterable[Contraction], origin: float = 0.0) -> Iterator[str]:
    yield HEADER
    for row in rows:
        times = np.round([row.onset - origin, row.duration], 6)
        [before] = number_rows(np.array([[*times, float(f"{row.rms:.6g}")]]))
        [after] = number_rows(np.round([row[6:]], 4))
        yield f"{text_cell(row.channel)},{row.number},{before},{row.unit},{after}\n"
