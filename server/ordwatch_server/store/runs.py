"""Reading one level of one series, whether its frames are packed or not."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch_server.store.archive import StoredRecording
from ordwatch_server.store.packing import unpack

_BYTES_AT_ONCE, _ROWS_AT_ONCE, _SLACK = 4 << 20, 1024, 1e-6
# One statement, so that it sees a frame either by itself or in the block that replaces it.
_QUERY = """
    SELECT last, time, span, epoch, 1, data FROM blocks
    WHERE recording = ?1 AND series = ?2 AND level = ?3 AND last > ?4
    UNION ALL SELECT time, time, span, epoch, 0, data FROM trends
    WHERE recording = ?1 AND series = ?2 AND level = ?3 AND time > ?4
    ORDER BY 1"""


class Shape(NamedTuple):
    """Of one epoch's frames, and the rows that are wanted of them."""

    height: int
    columns: int
    rows: list[int]


class Run(NamedTuple):
    """Frames of one epoch that follow each other."""

    times: Floats  # where each starts
    spans: Floats
    epoch: int
    values: Floats  # frames by rows by parts by columns


def _page(
    recording: StoredRecording, series: str, level: int, after: float, high: float
) -> list[Any]:
    """No read stays open between pages (``Database.pages``)."""
    rows, size = list[Any](), 0
    with recording.database.connect() as connection:
        cursor = connection.execute(_QUERY, (recording.number, series, level, after))
        while size < _BYTES_AT_ONCE and len(rows) < _ROWS_AT_ONCE:
            if (row := cursor.fetchone()) is None or row[1] >= high:
                break
            rows.append(row)
            size += len(row[-1])
        cursor.close()
    return rows


def runs_of(
    recording: StoredRecording,
    series: str,
    level: int,
    span: tuple[float, float],
    shapes: Mapping[int, Shape],
) -> Iterator[Run]:
    """The frames that start within ``span``, of the epochs that have a shape."""
    after, high = span[0] - _SLACK, span[1] - _SLACK
    while page := _page(recording, series, level, after, high):
        # Single frames of one epoch and size are taken together.
        for (epoch, *_), group in itertools.groupby(
            page, lambda r: (r[3], r[4] and r[0], r[4], len(r[5]))
        ):
            if epoch in shapes:
                times, spans, values = _frames(list(group), shapes[epoch])
                kept = (times > after) & (times < high)
                if kept.any():
                    yield Run(times[kept], spans[kept], epoch, values[kept])
        after = page[-1][0]


def _frames(rows: list[Any], shape: Shape) -> tuple[Floats, Floats, Any]:
    if rows[0][4]:
        times, spans, values = unpack(rows[0][5], shape.rows)
    else:
        times, spans = (np.array([row[k] for row in rows]) for k in (1, 2))
        whole = np.frombuffer(b"".join(row[5] for row in rows), "<f4")
        values = whole.reshape(len(rows), shape.height, -1)[:, shape.rows]
    return times, spans, values.reshape(*values.shape[:2], -1, shape.columns)
