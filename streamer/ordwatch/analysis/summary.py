"""summary.csv: each quantity's mean by condition and channel."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.pipeline.results import Event, Frame
from ordwatch.reports.series import MEAN
from ordwatch.reports.tables import index_column, number_rows, rounded, text_cell
from ordwatch.signal import Marker
from ordwatch.sources.files.bad_spans import is_bad

HEADER = "file,condition,channel,quantity,mean,sd,seconds\n"
ALL = "all"
_MOST_CONDITIONS, _VALUES_AT_ONCE = 100, 1 << 20
_JOINS = ("boundary", "bad boundary", "edge boundary", "new segment/")
_SLACK = 1e-4  # seconds; formats round an annotation's times

Spans = list[list[float]]  # in order, and apart from each other


def conditions_of(events: Iterable[Event], end: float) -> dict[str, Spans]:
    """By the annotation's text. Where none has a duration, each lasts until the next."""
    marks = [
        Marker(event.onset, " ".join(event.label.split()), event.duration or 0.0)
        for event in sorted(events, key=lambda event: event.onset)
        if event.trial_type == "marker" and event.label and event.label.strip()
    ]
    marks = [each for each in marks if not is_bad(each) and each.text.lower() not in _JOINS]
    if lasting := [each for each in marks if each.duration > 0]:
        stretches = [(each.text, each.onset, each.onset + each.duration) for each in lasting]
    else:
        onsets = np.array([*(each.onset for each in marks), end, np.inf])
        following = onsets[np.searchsorted(onsets[:-2], onsets[:-2], "right")].tolist()
        stretches = [(m.text, m.onset, stop) for m, stop in zip(marks, following, strict=True)]
    conditions: dict[str, Spans] = defaultdict(list)
    for text, start, stop in stretches:
        spans = conditions[f"{text} (annotation)" if text == ALL else text]
        if spans and start <= spans[-1][1] + _SLACK:
            spans[-1][1] = max(spans[-1][1], stop)
        else:
            spans.append([start, stop])
    return dict(conditions)


class Summary:
    """Frames wait in a file, because a recording may give its annotations after its samples."""

    def __init__(self, labels: list[str], names: list[str], measures: Iterable[str]) -> None:
        self._labels, self._names = [*labels, MEAN], [*names, *map(index_column, measures)]
        self._times: list[float] = []
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self.notes: list[str] = []

    def close(self) -> None:
        self._file.close()

    def add(self, frame: Frame) -> None:
        table = np.hstack([frame.table, *(each.table[:, -1:] for each in frame.measures.values())])
        self._times.append(frame.time)
        self._file.write(table.tobytes())

    def lines(
        self, file: str, conditions: dict[str, Spans], window: float, step: float
    ) -> Iterator[str]:
        """A frame counts for ``step`` seconds of each condition that holds its whole window."""
        times = np.array(self._times)
        masks = {ALL: np.ones(len(times), bool)} | self._masks(conditions, times, window)
        keys = [(text_cell(label), name) for label in self._labels for name in self._names]
        pooled_first = np.roll(np.arange(len(keys)), len(self._names))
        for condition, (count, mean, squares) in zip(masks, self._moments(masks), strict=True):
            deviation = np.sqrt(squares / np.where(count > 1, count - 1, np.nan))
            values = np.column_stack([np.where(count, mean, np.nan), deviation, count * step])
            start, rows = f"{text_cell(file)},{text_cell(condition)}", number_rows(rounded(values))
            yield from (f"{start},{keys[k][0]},{keys[k][1]},{rows[k]}\n" for k in pooled_first)

    def _masks(
        self, conditions: dict[str, Spans], times: Floats, window: float
    ) -> dict[str, Bools]:
        def seconds(name: str) -> float:
            return sum(stop - start for start, stop in conditions[name])

        kept = set(sorted(conditions, key=seconds, reverse=True)[:_MOST_CONDITIONS])
        if len(kept) < len(conditions):
            self.notes.append(
                f"summary.csv has the {len(kept)} longest of {len(conditions)} conditions."
            )
        masks = {}
        for name in filter(kept.__contains__, conditions):
            starts, stops = np.array(conditions[name]).T
            latest = np.searchsorted(starts, times - window + _SLACK, "right") - 1
            masks[name] = (latest >= 0) & (times <= stops[latest] + _SLACK)
        if len(times) and (empty := [name for name, mask in masks.items() if not mask.any()]):
            listed = ", ".join(empty[:10]) + ", ..." * (len(empty) > 10)
            self.notes.append(
                f"summary.csv has no values for {listed}: no whole {window:g} s window lies "
                "within them. A shorter `window` or `--every 0` may give some."
            )
        return masks

    def _moments(self, masks: dict[str, Bools]) -> Floats:
        """By condition: the counts, the means, and the sums of squares about them."""
        width = len(self._labels) * len(self._names)
        moments, size = np.zeros((len(masks), 3, width)), max(1, _VALUES_AT_ONCE // width)
        self._file.seek(0)
        for first in range(0, len(self._times), size):
            block = np.frombuffer(self._file.read(8 * size * width)).reshape(-1, width)
            for (count, mean, squares), mask in zip(moments, masks.values(), strict=True):
                rows = block[mask[first : first + size]]
                known = np.isfinite(rows)
                added = known.sum(axis=0)
                centre = np.where(known, rows, 0.0).sum(axis=0) / np.maximum(added, 1)
                share, shift = added / np.maximum(count + added, 1), centre - mean
                squares += (np.where(known, rows - centre, 0.0) ** 2).sum(axis=0)
                squares += shift**2 * count * share
                mean += shift * share
                count += added
        return moments
