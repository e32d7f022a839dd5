"""The report's charts, as inline SVG."""

import base64
import math
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.reports.series import Reduced

_LEFT, _TOP, _WIDTH, _HEIGHT = 64, 20, 900, 130
_TIME_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400)
_VIRIDIS = np.array([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]])

Span = tuple[float, float]


def clock(seconds: float, decimals: int = 0) -> str:
    minutes, rest = divmod(round(abs(seconds), decimals), 60)
    width = 3 + decimals if decimals else 2
    text = f"{int(minutes // 60)}:{int(minutes % 60):02}:{rest:0{width}.{decimals}f}"
    return "-" + text if seconds < 0 else text


def _x(times: Any, span: Span) -> Any:
    return _LEFT + _WIDTH * (times - span[0]) / max(span[1] - span[0], 1e-9)


def _text(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" {more}>{escape(text)}</text>'


def _figure(
    title: str, label: str, span: Span, ticks: Iterable[tuple[float, str]], body: str
) -> str:
    """``ticks`` are at shares of the height."""
    length, bottom = span[1] - span[0], _TOP + _HEIGHT
    step = next(
        (each for each in _TIME_STEPS if length / each <= 10), 86400 * math.ceil(length / 864000)
    )
    parts = [
        body,
        f'<rect class="box" x="{_LEFT}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}"/>',
    ]
    for time in step * np.arange(math.ceil(span[0] / step), span[1] // step + 1):
        parts.append(f'<path class="box" d="M{_x(time, span):.1f} {bottom}v4"/>')
        parts.append(_text(_x(time, span), bottom + 17, clock(time, int(step < 1))))
    parts.append(_text(_LEFT + _WIDTH / 2, bottom + 34, "Time from start (h:min:s)"))
    return _svg(title, label, ticks, parts, 40)


def _svg(
    title: str, label: str, ticks: Iterable[tuple[float, str]], parts: list[str], foot: int
) -> str:
    bottom = _TOP + _HEIGHT
    parts += [_text(_LEFT - 5, bottom + 4 - share * _HEIGHT, text, "end") for share, text in ticks]
    parts.append(_text(-_TOP - _HEIGHT / 2, 13, label, more='transform="rotate(-90)"'))
    parts.append(_text(_LEFT, 13, title, "start", 'class="title"'))
    size = f"0 0 {_LEFT + _WIDTH + 30} {bottom + foot}"
    return f'<svg role="img" aria-label="{escape(title)}" viewBox="{size}">{"".join(parts)}</svg>'


def _limits(low: Floats, high: Floats) -> Span:
    if not np.isfinite(low).any():
        return 0.0, 1.0
    bottom, top = float(np.nanmin(low)), float(np.nanmax(high))
    margin = max(0.04 * (top - bottom), 0.002)
    return (max(0.0, bottom - margin) if bottom >= 0 else bottom - margin), top + margin


def trend_chart(title: str, label: str, rows: Reduced, span: Span, marks: Sequence[float]) -> str:
    """The last column's mean as a line, and its extremes as a band. Both break at gaps."""
    low, mean, high = (each[:, 0, -1] for each in rows[2:5])
    bottom, top = _limits(low, high)
    xs = _x(rows.time + rows.span / 2, span)

    def path(places: Any, values: Floats) -> str:
        ys = _TOP + _HEIGHT * (top - values[places]) / (top - bottom)
        return "L".join(f"{x:.1f} {y:.1f}" for x, y in zip(xs[places], ys, strict=True))

    known = np.flatnonzero(np.isfinite(mean))
    apart = rows.time[known[1:]] - (rows.time + rows.span)[known[:-1]] > 0.5 * rows.span[known[1:]]
    parts = [f'<path class="boundary" d="M{_x(t, span):.1f} {_TOP}v{_HEIGHT}"/>' for t in marks]
    for run in np.split(known, np.flatnonzero(apart) + 1) if len(known) else ():
        parts.append(f'<path class="band" d="M{path(run, low)}L{path(run[::-1], high)}Z"/>')
        parts.append(f'<path class="line" d="M{path(run, mean)}h0.1"/>')
    ticks = [(share, f"{bottom + share * (top - bottom):.3g}") for share in (0, 0.5, 1)]
    return _figure(title, label, span, ticks, "".join(parts))


def heat_chart(title: str, label: str, rows: Reduced, heights: list[float], span: Span) -> str:
    """The first columns, one for each of ``heights``."""
    values = rows.mean[:, 0, : len(heights)]
    bottom, top = _limits(values, values)
    times = span[0] + (np.arange(_WIDTH) + 0.5) * (span[1] - span[0]) / _WIDTH
    places = np.maximum(np.searchsorted(rows.time, times, "right") - 1, 0)
    inside = (rows.time[places] <= times) & (times <= (rows.time + 1.01 * rows.span)[places])
    shares = (np.where(inside[:, np.newaxis], values[places], np.nan).T[::-1] - bottom) / (
        top - bottom
    )
    body = _image(shares, _LEFT, _TOP, _WIDTH, _HEIGHT)
    right = _LEFT + _WIDTH
    body += _image(np.linspace(0, 1, 64)[np.newaxis], right - 150, 3, 110, 11)
    body += _text(right - 155, 13, f"{bottom:.3g}", "end") + _text(right, 13, f"{top:.3g}", "end")
    shown = range(0, len(heights), math.ceil(len(heights) / 7))
    ticks = [((k + 0.5) / len(heights), f"{heights[k]:.3g}") for k in shown]
    return _figure(title, label, span, ticks, body)


def dot_chart(title: str, label: str, groups: Mapping[str, Mapping[str, float]]) -> str:
    """A column of dots for each group. A line joins neighbours' dots that have the same key."""
    every = np.array([value for group in groups.values() for value in group.values()])
    (bottom, top), step = _limits(every, every), _WIDTH / len(groups)
    keys = list(dict.fromkeys(key for group in groups.values() for key in group))
    offsets = {key: (k * 0.618 % 1 - 0.5) * min(50, step / 3) for k, key in enumerate(keys)}

    def height(value: float) -> float:
        return _TOP + _HEIGHT * (top - value) / (top - bottom)

    parts = [f'<rect class="box" x="{_LEFT}" y="{_TOP}" width="{_WIDTH}" height="{_HEIGHT}"/>']
    before: dict[str, str] = {}
    for column, (name, group) in enumerate(groups.items()):
        x, places = _LEFT + step * (column + 0.5), {}
        for key, value in group.items():
            across, down = f"{x + offsets[key]:.1f}", f"{height(value):.1f}"
            places[key] = f"{across} {down}"
            if key in before:
                parts.append(f'<path class="pair" d="M{before[key]}L{places[key]}"/>')
            parts.append(f'<circle class="dot" cx="{across}" cy="{down}" r="3"/>')
        mean = height(sum(group.values()) / len(group))
        parts.append(f'<path class="mean" d="M{x - 32:.1f} {mean:.1f}h64"/>')
        parts.append(_text(x, _TOP + _HEIGHT + 17, name[: int(step / 7)]))
        before = places
    ticks = [(share, f"{bottom + share * (top - bottom):.3g}") for share in (0, 0.5, 1)]
    return _svg(title, label, ticks, parts, 24)


def _image(shares: Floats, x: float, y: float, width: float, height: float) -> str:
    """A PNG in the viridis colours, clear where a share is NaN."""
    stops, known = np.linspace(0, 1, len(_VIRIDIS)), np.nan_to_num(shares)
    layers = [*(np.interp(known, stops, part) for part in _VIRIDIS.T), 255 * np.isfinite(shares)]
    lines = np.stack(layers, axis=-1).astype(np.uint8).reshape(len(shares), -1)

    def chunk(content: bytes) -> bytes:
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    head = b"IHDR" + struct.pack(">IIBBBBB", shares.shape[1], len(shares), 8, 6, 0, 0, 0)
    pixels = b"IDAT" + zlib.compress(np.pad(lines, ((0, 0), (1, 0))).tobytes())
    png = base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, (head, pixels, b"IEND"))))
    box = f'x="{x}" y="{y}" width="{width}" height="{height}" preserveAspectRatio="none"'
    return f'<image {box} href="data:image/png;base64,{png.decode()}"/>'
