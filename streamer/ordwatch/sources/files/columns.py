"""What each of a table's columns holds: time, markers, a channel, or nothing to read."""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.channels.identify import kind_of
from ordwatch.channels.vocabulary import ELECTRODES, NAMES
from ordwatch.signal import Channel
from ordwatch.sources.files.header import UNIT, Header
from ordwatch.sources.files.text import Dialect
from ordwatch.sources.layouts.layout import Layout
from ordwatch.sources.recording import Unread, Wanted

_WITH_UNIT = re.compile(rf"(.+?)\s*[(\[]({UNIT})[)\]]", re.IGNORECASE)
_TIME = re.compile(
    r"(t|zeit|temps|tiempo|secs?|seconds?|ms|date|(\w+ )?(date)?time ?(stamp)?s?( \w+)*)"
)
_ROW_NUMBER = re.compile(r"|n|no|nr|row|unnamed \d+|(sample|packet|package)s?|number|num|other.*")
_MARKER_DETAIL = re.compile(r"index|type|sync|status|stage|hypnogram")


@dataclass
class Clock:
    """A time column."""

    index: int
    label: str
    unit: float | None  # in seconds, where the header states it
    is_text: bool = False
    step: float = math.nan  # in its own unit


@dataclass
class Columns:
    width: int
    channels: dict[int, Channel] = field(default_factory=dict)
    markers: list[int] = field(default_factory=list)
    clock: Clock | None = None
    unread: list[Unread] = field(default_factory=list)


def find_columns(header: Header, dialect: Dialect, layout: Layout, wanted: Wanted) -> Columns:
    finder = _Finder(header, dialect, layout, wanted)
    for index in range(finder.columns.width):
        finder.assign(index)
    finder.choose_clock()
    return finder.columns


class _Finder:
    def __init__(self, header: Header, dialect: Dialect, layout: Layout, wanted: Wanted) -> None:
        self._header, self._dialect, self._layout, self._wanted = header, dialect, layout, wanted
        self.columns, self._clocks = Columns(len(header.units)), list[Clock]()

    def _skip(self, index: int, label: str, reason: str) -> None:
        self.columns.unread.append(Unread(label or f"column {index + 1}", reason))

    def assign(self, index: int) -> None:
        columns, layout, names = self.columns, self._layout, self._header.names
        label, cells = names[index] if names else "", [row[index] for row in self._header.rows]
        declared, unit = (
            layout.kinds.get(label, ""),
            layout.units.get(label, self._header.units[index]),
        )
        if with_unit := _WITH_UNIT.fullmatch(label):
            label, unit = with_unit.groups()
        name = " ".join(re.findall(r"[^\W_]+", label.lower()))
        parsed = [self._dialect.number(cell) for cell in cells]
        values = np.array([math.nan if value is None else value for value in parsed])
        is_text = 2 * sum(value is None for value in parsed) > sum(map(bool, cells))
        kind = kind_of(Channel(label, declared, unit))
        is_electrode = kind in ELECTRODES or kind == "unknown"
        channel = Channel(label, declared, unit or layout.unit * is_electrode)
        if not is_text and (columns.width == 1 or label.lower() in self._wanted.labels):
            columns.channels[index] = channel
        elif kind == "marker" or name in ("label", "labels", "comment", "comments"):
            if (is_text or _is_held(cells)) and not _MARKER_DETAIL.search(name):
                columns.markers.append(index)
            else:
                self._skip(index, label, "marker, with no events to read")
        elif is_text:
            if all(clock_seconds(cell) is not None for cell in cells):
                self._clocks.append(Clock(index, label, 1.0, is_text=True))
            else:
                self._skip(index, label, "text")
        elif _is_time(name, unit, values, index == 0 and not names):
            seconds, step = (
                _seconds_per(unit.lower() or name.split(" ")[-1]),
                np.nanmedian(np.diff(values)),
            )
            self._clocks.append(Clock(index, label, seconds, step=float(step)))
        elif not (names or any(cells)) and index == columns.width - 1:
            pass  # the rows end in a separator
        elif kind == "housekeeping" or self._is_row_number(index, name, values):
            self._skip(index, label, NAMES["housekeeping"])
        else:
            columns.channels[index] = channel

    def _is_row_number(self, index: int, name: str, values: Floats) -> bool:
        if self._header.names is None:
            return index == 0 and _counts_evenly(values)
        return bool(_ROW_NUMBER.fullmatch(name) and (name or not self._layout.names))

    def choose_clock(self) -> None:
        """Where each channel has a time column before it, those at one rate are read."""
        columns, clocks = self.columns, self._clocks
        if not clocks:
            return
        numeric = [each for each in clocks if not each.is_text]
        columns.clock = next((each for each in numeric if each.step > 0), (numeric or clocks)[0])
        repeated, count = Counter(each.label for each in numeric or clocks).most_common(1)[0]
        own = [each for each in numeric if each.label == repeated]
        if count > 1 and own and columns.channels and own[0].index < min(columns.channels):
            self._choose_among(own)
        for clock in clocks:
            self._skip(clock.index, clock.label, "time")

    def _choose_among(self, clocks: list[Clock]) -> None:
        groups: dict[str, tuple[Clock, dict[int, Channel]]] = {}
        for index, channel in self.columns.channels.items():
            clock = next(each for each in reversed(clocks) if each.index < index)
            groups.setdefault(f"{clock.step:.3g}", (clock, {}))[1][index] = channel
        best = max(groups.values(), key=lambda g: (self._wanted.fitness(g[1].values()), -g[0].step))
        for index, channel in self.columns.channels.items():
            if index not in best[1]:
                self._skip(index, channel.label, "at another rate")
        self.columns.clock, self.columns.channels = best


def _is_held(cells: list[str]) -> bool:
    """Codes stand still between events. An analogue trigger input never does."""
    changes = sum(one != other for one, other in itertools.pairwise(cells))
    return changes <= len(cells) / 2 or not any("." in c.rstrip("0").rstrip(".") for c in cells)


def _is_time(name: str, unit: str, values: Floats, is_first_unnamed: bool) -> bool:
    if not _rises(values):
        return False
    if _TIME.fullmatch(name) or (name == "x" and unit.lower() in ("s", "ms")):
        return True
    if name:
        return False
    known = values[np.isfinite(values)]
    is_unix = 5e8 < known[0] < 5e9 and known[-1] - known[0] < len(known) / 5
    return is_unix or (is_first_unnamed and _counts_evenly(values) and bool((known % 1).any()))


def _rises(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 1 and bool(known[-1] > known[0] and np.mean(np.diff(known) >= 0) > 0.8)


def _counts_evenly(values: Floats) -> bool:
    steps = np.diff(values)
    if len(steps) < 8 or not (usual := np.median(steps)) > 0:
        return False
    return bool(np.mean(np.abs(steps - usual) <= 0.5 * usual) > 0.98)


def _seconds_per(unit: str) -> float | None:
    if re.fullmatch(r"s|secs?|seconds?", unit):
        return 1.0
    return {"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9}.get(unit)


def clock_seconds(cell: str) -> float | None:
    """The seconds in an ISO date and time, or in a time of day."""
    for text in (cell, f"2000-01-01 {cell}") if ":" in cell else ():
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            continue
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None
