"""Any range of a recording, reduced to a number of points with the extremes kept."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ordwatch.errors import InputError
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import fit_settings
from ordwatch.pipeline.settings import stored_settings
from ordwatch.reports.series import CHANNELS, MEAN, Reduced, reduce_rows
from ordwatch_server.messages.recordings import Trend
from ordwatch_server.store.archive import StoredRecording
from ordwatch_server.store.series import LEVEL_SECONDS, RAW

MOST_VALUES = 2_000_000  # points times channels times scales, in one answer
_MOST_SAMPLES_READ = 1 << 26
_FILTER_LEAD_SECONDS = 5.0
# Programs may ask for these of any recording, and get nulls where they were not measured.
_ALWAYS_ANSWERED = ("spike_rate", "poor", "probability", "fatigue", "fatigue_change")


def _bounded(rows: Reduced, start: float, end: float, points: int) -> Reduced:
    last = max(end, float(rows.time[-1] + rows.span[-1])) if len(rows.time) else end
    return reduce_rows(rows, start, max(last - start, 1e-9) / points)


def _stored(
    recording: StoredRecording, series: str, start: float, end: float, width: float
) -> Iterator[tuple[int, float, float, int, bytes]]:
    """Rows from the coarsest level that suits ``width``; finer ones fill in at both ends."""
    top = max([0, *(level for level, size in enumerate(LEVEL_SECONDS) if size <= 2 * width)])
    query = """SELECT level, time, span, epoch, data FROM trends WHERE recording = ? AND series = ?
        AND level = ? AND time >= ? AND time < ? ORDER BY time"""

    def cover(level: int, low: float, high: float) -> Iterator[Any]:
        rows = connection.execute(query, (recording.number, series, level, low - 1e-6, high - 1e-6))
        first = True
        for row in rows:
            if level and row[1] + row[2] > high + 1e-6:
                break
            if level and first and row[1] > low + 1e-6:
                yield from cover(level - 1, low, row[1])
            yield row
            first, low = False, row[1] + row[2]
        if level and low < high - 1e-6:
            yield from cover(level - 1, low, high)

    with recording.database.connect() as connection:
        yield from cover(top, start, end)


def _check_size(points: int, channels: int, columns: int) -> None:
    if points * channels * columns > MOST_VALUES:
        raise InputError(
            f"{points} points of {channels} channels and {columns} scales are over the limit of "
            f"{MOST_VALUES:,} values: ask for fewer"
        )


def _joined(entries: list[tuple[float, float, Any]], channels: int, columns: int) -> Reduced:
    """Each entry has a time, a span, and a stored row of one, three or four parts."""
    data = np.ones((len(entries), channels, 4, columns))
    for row, (_, _, parts) in zip(data, entries, strict=True):
        row[:, : max(3, parts.shape[1])] = parts
    time, span = (np.array([entry[k] for entry in entries], np.float64) for k in (0, 1))
    low, mean, high, share = np.moveaxis(data, 2, 0)
    return Reduced(time, span, low, mean, high, np.nan_to_num(share) * span[:, None, None])


class _Place(NamedTuple):
    """Where one epoch keeps a measure, a profile or a quantity."""

    series: str
    width: int
    columns: dict[int, int]  # by scale or position; a quantity's one value is scale 0


def _places(recording: StoredRecording, name: str) -> dict[int, _Place]:
    places = {}
    for epoch, layouts in recording.layouts.items():
        quantities = layouts[CHANNELS].columns if CHANNELS in layouts else ()
        if name in layouts and name != CHANNELS:
            columns = {int(scale): column for column, scale in enumerate(layouts[name].columns)}
            places[epoch] = _Place(name, len(columns), columns)
        elif name in quantities:
            places[epoch] = _Place(CHANNELS, len(quantities), {0: quantities.index(name)})
        elif name in _ALWAYS_ANSWERED:
            places[epoch] = _Place(CHANNELS, len(quantities), {0: -1})
    if not places:
        analyses = [change.analysis for change in recording.settings.values()]
        known = [n for each in analyses for n in (*each.measures, *each.quantities, *each.profiles)]
        raise InputError(f"there is no measure {name!r}, only {', '.join(dict.fromkeys(known))}")
    return places


def columns_of(recording: StoredRecording, name: str) -> list[int]:
    """Every scale or position that it has had, and last 0 if it has a mean or a single value."""
    scales = {scale for place in _places(recording, name).values() for scale in place.columns}
    return sorted(scales, key=lambda scale: scale or math.inf)


def trend(
    recording: StoredRecording,
    measure: str,
    channels: Sequence[str],
    scales: Sequence[int],
    span: tuple[float, float],
    points: int | None,
) -> Reduced:
    """Scale 0 is the mean over scales, or a quantity's one value. No ``points`` is every frame."""
    known = {label for change in recording.settings.values() for label in change.channels}
    if unknown := [label for label in channels if label not in known and label != MEAN]:
        raise InputError(f"there is no channel {unknown[0]!r} in this recording")
    if unknown_scales := set(scales) - {0, *columns_of(recording, measure)}:
        raise InputError(f"{measure} has no scale {min(unknown_scales)}")
    _check_size(points or 0, len(channels), len(scales))
    places, picks = _places(recording, measure), {}
    for epoch, place in places.items():
        labels = recording.settings[epoch].channels
        row_of = {MEAN: len(labels)} | {label: row for row, label in enumerate(labels)}
        rows = np.array([row_of.get(label, -1) for label in channels])
        columns = np.array([place.columns.get(scale, -1) for scale in scales])
        absent = np.where((rows < 0)[:, None, None] | (columns < 0), np.nan, 0)
        picks[epoch, place.series] = (len(labels) + 1, -1, place.width), rows, columns, absent
    entries, width = [], (span[1] - span[0]) / (points or math.inf)
    for series in {place.series for place in places.values()}:
        for _, time, seconds, epoch, blob in _stored(recording, series, *span, width):
            if (epoch, series) in picks:
                shape, rows, columns, absent = picks[epoch, series]
                data = np.frombuffer(blob, "<f4").reshape(shape)[rows][..., columns] + absent
                entries.append((time, seconds, data))
    joined = _joined(sorted(entries, key=lambda entry: entry[0]), len(channels), len(scales))
    return _bounded(joined, *span, points) if points else joined


def envelope(
    recording: StoredRecording, rows: Sequence[int], span: tuple[float, float], points: int
) -> Reduced:
    height = len(recording.signal.channels)
    entries = [
        (time, seconds, np.frombuffer(blob, "<f4").reshape(height, -1, 1)[list(rows)])
        for _, time, seconds, _, blob in _stored(
            recording, RAW, *span, (span[1] - span[0]) / points
        )
    ]
    return _bounded(_joined(entries, len(rows), 1), *span, points)


def waveform(
    recording: StoredRecording,
    rows: Sequence[int],
    span: tuple[float, float],
    points: int,
    filtered: bool,
) -> tuple[Reduced, bool]:
    """Single samples where they are few enough; and whether the filter could be applied."""
    _check_size(points, len(rows), 1)
    (start, end), rate = span, recording.signal.rate
    width, read = (end - start) / points, (end - start) * rate * len(recording.signal.channels)
    if width >= LEVEL_SECONDS[0] or read > _MOST_SAMPLES_READ:
        return envelope(recording, rows, span, points), False
    band, changes = None, recording.settings_in(start, end)
    if filtered and changes:
        band = fit_settings(stored_settings(changes[0].settings), rate).filter
    parts, expected = [_joined([], len(rows), 1)], -math.inf
    for time, samples in recording.raw(start - _FILTER_LEAD_SECONDS * bool(band), end, rows):
        if band:
            if abs(time - expected) > 0.5 / rate:
                running = Filter(len(rows), band, rate)
            samples, expected = running.push(samples), time + samples.shape[1] / rate
        times = time + np.arange(samples.shape[1]) / rate
        kept = times >= start - 1e-6 / rate
        values = np.where(np.isfinite(samples), samples, np.nan).T[kept, :, np.newaxis]
        single = Reduced.of(times[kept], np.full(len(values), 1 / rate), values)
        parts.append(single if width * rate <= 1 + 1e-9 else reduce_rows(single, start, width))
    joined = Reduced(*map(np.concatenate, zip(*parts, strict=True)))
    return joined if len(joined.time) <= points else _bounded(joined, start, end, points), bool(
        band
    )


def _lists(matrix: Any) -> Any:
    return matrix.transpose(1, 2, 0).round(7).tolist()


def trend_of(
    recording: StoredRecording,
    measure: str | None,
    channels: list[str] | None,
    scales: list[int] | None,
    span: tuple[float, float],
    points: int,
) -> Trend:
    """The API's answer. By default the first measure, the mean of the channels, every scale."""
    changes = recording.settings_in(*span)
    measure = measure or (next(iter(changes[-1].analysis.measures)) if changes else "")
    channels, scales = (
        channels or [MEAN],
        scales or columns_of(recording, measure),
    )
    rows = trend(recording, measure, channels, scales, span, points)
    return Trend.model_construct(
        measure=measure,
        channels=channels,
        scales=scales,
        time=rows.time.tolist(),
        span=rows.span.tolist(),
        low=_lists(rows.low),
        mean=_lists(rows.mean),
        high=_lists(rows.high),
    )
