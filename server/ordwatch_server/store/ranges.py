"""Any range of a recording, reduced to a number of points with the extremes kept."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import fit_settings
from ordwatch.pipeline.settings import stored_settings
from ordwatch.reports.series import CHANNELS, MEAN, Reduced, in_turn, reduce_rows
from ordwatch_server.messages.recordings import Trend
from ordwatch_server.store.archive import StoredRecording
from ordwatch_server.store.runs import Run, Shape, runs_of
from ordwatch_server.store.series import LEVEL_SECONDS, RAW, low_mean_high

MOST_VALUES = 2_000_000  # points times channels times scales, in one answer
_MOST_SAMPLES_READ = 1 << 26
_FILTER_LEAD_SECONDS = 5.0
# Programs may ask for these of any recording, and get nulls where they were not measured.
_ALWAYS_ANSWERED = ("spike_rate", "poor", "probability", "fatigue", "fatigue_change")


def _bounded(rows: Reduced, start: float, end: float, points: int) -> Reduced:
    last = max(end, float(rows.time[-1] + rows.span[-1])) if len(rows.time) else end
    return reduce_rows(rows, start, max(last - start, 1e-9) / points)


def _stored(
    recording: StoredRecording,
    series: str,
    span: tuple[float, float],
    width: float,
    shapes: dict[int, Shape],
) -> Iterator[Run]:
    """From the coarsest level that suits ``width``; finer ones fill in where it has no rows."""
    top = max([0, *(level for level, size in enumerate(LEVEL_SECONDS) if size <= 2 * width)])

    def cover(level: int, low: float, high: float) -> Iterator[Run]:
        runs, is_first = runs_of(recording, series, level, (low, high), shapes), True
        if not level:
            yield from runs
            return
        for run in runs:
            count = int((run.times + run.spans <= high + 1e-6).sum())
            if not count:
                break
            if is_first and run.times[0] > low + 1e-6:
                yield from cover(level - 1, low, float(run.times[0]))
            yield Run(run.times[:count], run.spans[:count], run.epoch, run.values[:count])
            is_first, low = False, float(run.times[count - 1] + run.spans[count - 1])
        if low < high - 1e-6:
            yield from cover(level - 1, low, high)

    return cover(top, *span)


def _check_size(points: int, channels: int, columns: int) -> None:
    if points * channels * columns > MOST_VALUES:
        raise InputError(
            f"{points} points of {channels} channels and {columns} scales are over the limit of "
            f"{MOST_VALUES:,} values: ask for fewer"
        )


def _reduced(run: Run, values: Floats) -> Reduced:
    """``values`` are the run's, or some columns of them."""
    share = (
        np.nan_to_num(values[:, :, 3]) if values.shape[2] == 4 else np.ones_like(values[:, :, 0])
    )
    return Reduced(run.times, run.spans, *low_mean_high(values), share * run.spans[:, None, None])


def _joined(parts: list[Reduced], channels: int, columns: int) -> Reduced:
    joined = in_turn(
        [Reduced.of(np.empty(0), np.empty(0), np.empty((0, channels, columns))), *parts]
    )
    order = np.argsort(joined.time, kind="stable")
    return Reduced(*(each[order] for each in joined))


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
    places, shapes, picks = _places(recording, measure), {}, {}
    for epoch, place in places.items():
        labels = recording.settings[epoch].channels
        row_of = {MEAN: len(labels)} | {label: row for row, label in enumerate(labels)}
        rows = np.array([row_of.get(label, -1) for label in channels])
        columns = np.array([place.columns.get(scale, -1) for scale in scales])
        shapes[epoch] = Shape(len(labels) + 1, place.width, rows.tolist())
        picks[epoch] = columns, np.where((rows < 0)[:, None, None] | (columns < 0), np.nan, 0)
    parts, width = [], (span[1] - span[0]) / (points or math.inf)
    for series in {place.series for place in places.values()}:
        own = {epoch: shape for epoch, shape in shapes.items() if places[epoch].series == series}
        for run in _stored(recording, series, span, width, own):
            columns, absent = picks[run.epoch]
            parts.append(_reduced(run, run.values[..., columns] + absent))
    joined = _joined(parts, len(channels), len(scales))
    return _bounded(joined, *span, points) if points else joined


def envelope(
    recording: StoredRecording, rows: Sequence[int], span: tuple[float, float], points: int
) -> Reduced:
    shape = Shape(len(recording.signal.channels), 1, list(rows))
    shapes = dict.fromkeys(range(max(recording.settings, default=0) + 2), shape)
    runs = _stored(recording, RAW, span, (span[1] - span[0]) / points, shapes)
    parts = [_reduced(run, run.values.astype(float)) for run in runs]
    return _bounded(_joined(parts, len(rows), 1), *span, points)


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
    joined = in_turn(parts)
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
