"""A value over the last ten minutes, for a tile."""

import math
from collections import deque

from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.rules import series_values
from ordwatch.reports.description import Analysis
from ordwatch_server.messages.service import TREND_POINTS, TREND_STEP


def pooled(frame: Frame, name: str) -> float:
    return round(series_values(frame, name)[0], 4)


def on_tile(analysis: Analysis) -> list[str]:
    """The headline first. A muscle's fatigue means little without its effort."""
    of_muscle = ["fatigue", "amplitude"] if "fatigue" in analysis.quantities else []
    return list(dict.fromkeys([analysis.headline, *filter(analysis.quantities.get, of_muscle)]))


class Sparkline:
    """By the clock, so that it runs on, empty, while no frames come."""

    def __init__(self, name: str = "") -> None:
        self._name = name
        self._points: deque[tuple[int, float]] = deque(maxlen=TREND_POINTS)

    def add(self, frame: Frame, born: float) -> None:
        """Each step keeps its first value that is known."""
        step = int(born / TREND_STEP)
        is_new = not self._points or self._points[-1][0] != step
        if is_new and not math.isnan(value := pooled(frame, self._name)):
            self._points.append((step, value))

    def values(self, now: float) -> list[float | None]:
        last, known = int(now / TREND_STEP), dict(self._points.copy())
        return [known.get(step) for step in range(last - TREND_POINTS + 1, last + 1)]
