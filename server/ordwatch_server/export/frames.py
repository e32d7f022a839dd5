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


def _frames(
    recording: StoredRecording, names: Iterable[str], start: float, end: float
) -> Iterator[tuple[float, int, dict[str, Floats]]]:
    """Each frame's time and epoch, and its matrices by series."""
    query = """SELECT time + span, epoch, series, data, time FROM trends
        WHERE recording = ? AND series = ? AND level = 0 AND time <= ?
        AND time + span BETWEEN ? AND ? AND time > ? ORDER BY time"""
    hop = max((change.analysis.hop for change in recording.settings.values()), default=0.0)
    edges, first = (end, start + 1e-9, end + 1e-9), (start - hop - 1e-6,)
    series = (
        recording.database.pages(query, recording.number, name, *edges, first=first)
        for name in names
    )
    for (time, epoch), rows in itertools.groupby(heapq.merge(*series), lambda row: row[:2]):
        height = len(recording.settings[epoch].channels) + 1
        matrices = {
            name: np.frombuffer(blob, "<f4").reshape(height, -1).astype(float).round(7)
            for _, _, name, blob in rows
        }
        yield time, epoch, matrices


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
        values = {name: matrix[:-1, :-1] for name, matrix in matrices.items()}
        yield tables[epoch].lines(time - start, values)


def trend_lines(recording: StoredRecording, start: float, end: float) -> Iterator[str]:
    table = TrendTable(_names(recording)[1])
    yield table.header
    for time, epoch, matrices in _frames(recording, [CHANNELS], start, end):
        names = map(str, recording.layouts[epoch][CHANNELS].columns)
        yield table.line(time - start, dict(zip(names, matrices[CHANNELS][-1], strict=True)))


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
        yield table.lines(time - start, cells[epoch], quality, columns)
