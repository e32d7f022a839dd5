"""Every stored frame of a range, as the tables that `analyze` writes."""

import heapq
import itertools
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.reports.series import CHANNELS
from ordwatch.reports.tables import ChannelTable, EntropyTable, TrendTable, index_column, text_cell
from ordwatch_server.store.archive import StoredRecording
from ordwatch_server.store.runs import Shape, runs_of


def _frames(
    recording: StoredRecording, names: Iterable[str], start: float, end: float
) -> Iterator[tuple[float, int, dict[str, Floats]]]:
    """Each frame's time and epoch, and its matrices by series."""

    def of_series(name: str) -> Iterator[tuple[float, int, str, Floats]]:
        shapes, longest = {}, 0.0
        for epoch, layouts in recording.layouts.items():
            height = len(recording.settings[epoch].channels) + 1
            if layout := layouts.get(name):
                shapes[epoch] = Shape(height, len(layout.columns), list(range(height)))
                longest = max(longest, layout.seconds)
        for run in runs_of(recording, name, 0, (start - longest, end + 1e-5), shapes):
            matrices = run.values[:, :, 0].astype(float).round(7)
            for time, matrix in zip((run.times + run.spans).tolist(), matrices, strict=True):
                if start + 1e-9 <= time <= end + 1e-9:
                    yield time, run.epoch, name, matrix

    merged = heapq.merge(*map(of_series, names), key=lambda row: row[:2])
    for (time, epoch), rows in itertools.groupby(merged, lambda row: row[:2]):
        yield time, epoch, {name: matrix for _, _, name, matrix in rows}


def _names(recording: StoredRecording) -> tuple[list[str], list[str]]:
    """Of the measures and the quantities that it has ever had."""
    analyses = [change.analysis for change in recording.settings.values()]
    measures = dict.fromkeys(name for each in analyses for name in each.measures)
    return list(measures), list(dict.fromkeys(n for each in analyses for n in each.quantities))


def entropy_lines(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    scales = {
        epoch: {name: each.scales for name, each in change.analysis.measures.items()}
        for epoch, change in recording.settings.items()
    }
    every = {scale for named in scales.values() for each in named.values() for scale in each}
    tables = {e: EntropyTable(recording.settings[e].channels, scales[e], every) for e in scales}
    yield EntropyTable([], {}, every).header
    for time, epoch, matrices in _frames(recording, _names(recording)[0], start, end):
        values = {name: matrix[np.newaxis, :-1, :-1] for name, matrix in matrices.items()}
        yield tables[epoch].lines([time - start], values)


def trend_lines(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    table = TrendTable(_names(recording)[1])
    yield table.header
    for time, epoch, matrices in _frames(recording, [CHANNELS], start, end):
        names = map(str, recording.layouts[epoch][CHANNELS].columns)
        yield table.lines([time - start], dict(zip(names, matrices[CHANNELS][-1:].T, strict=True)))


def channel_lines(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    """The store has each change of quality as an event, so the reasons come from those."""
    measures, quantities = _names(recording)
    table, reasons = ChannelTable(measures, quantities), {}
    changes = deque(recording.events(0.0, end, ["quality"]))
    cells = {e: list(map(text_cell, each.channels)) for e, each in recording.settings.items()}
    yield table.header
    for time, epoch, matrices in _frames(recording, [*measures, CHANNELS], start, end):
        while changes and changes[0].onset <= time + 1e-6:
            change = changes.popleft()
            reasons[change.channel] = change.label if change.label != "good" else None
        if CHANNELS not in matrices:
            continue
        names = map(str, recording.layouts[epoch][CHANNELS].columns)
        columns = dict(zip(names, matrices.pop(CHANNELS)[:-1].T, strict=True))
        labels = recording.settings[epoch].channels
        quality = [
            (reasons.get(label) or "missing") if poor else "good"
            for label, poor in zip(labels, columns.get("poor", [0] * len(labels)), strict=True)
        ]
        columns |= {index_column(name): matrix[:-1, -1] for name, matrix in matrices.items()}
        of_frame = {name: column[np.newaxis] for name, column in columns.items()}
        yield table.lines([time - start], cells[epoch], quality, of_frame)
