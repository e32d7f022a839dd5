"""What is worked out from frames and detections together: segments, spike rates and quality."""

from collections import deque

import numpy as np

from ordwatch._arrays import Codes, Floats
from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, mean_of_known


class Segments:
    """Closes a segment at each boundary. Its score is its mean entropy.

    That is the mean over scales of the first measure, in the windows that lie inside the segment,
    or in those centred in it where it is shorter than a window.
    """

    def __init__(self, labels: list[str], start: float, window: float, delay: float) -> None:
        self._rows = {label: row for row, label in enumerate([*labels, WHOLE_RECORDING])}
        self._window, self._horizon = window, window + delay
        self._starts = np.full(len(labels) + 1, start)
        self._totals, self._counts = np.zeros((2, len(labels) + 1))
        self._recent: deque[tuple[float, Floats]] = deque()  # a boundary may yet fall in these

    def add(self, time: float, entropy: Floats) -> None:
        values = np.empty(len(entropy) + 1)
        values[:-1], values[-1] = entropy, entropy.sum() / len(entropy)
        if values[-1] != values[-1]:
            values[-1] = mean_of_known(entropy)
        self._recent.append((time, values))
        while self._recent[0][0] < time - self._horizon:
            end, values = self._recent.popleft()
            inside = (self._starts <= end - self._window + 1e-9) & np.isfinite(values)
            np.add(self._totals, values, out=self._totals, where=inside)
            self._counts += inside

    def close(self, boundary: Event) -> Event:
        row, end = self._rows[boundary.channel], boundary.onset
        start, total, count = float(self._starts[row]), self._totals[row], self._counts[row]
        for overhang in (0.0, self._window / 2):
            first, last = start + self._window - overhang - 1e-9, end + overhang + 1e-9
            values = [v[row] for t, v in self._recent if first <= t <= last and v[row] == v[row]]
            total, count = total + sum(values), count + len(values)
            if count:
                break
        self._starts[row], self._totals[row], self._counts[row] = end, 0.0, 0
        mean = float(total / count) if count else None
        return Event(start, end - start, "segment", boundary.channel, mean, boundary.detected_at)


class SpikeRates:
    """Spikes per second of usable signal, over about the last ``seconds``."""

    def __init__(self, channels: int, start: float, seconds: float) -> None:
        self._seconds, self._time = seconds, start
        self.pending = np.zeros(channels)  # spikes since the last frame
        self._spikes, self._watched = np.zeros((2, channels))
        self._hops: deque[tuple[float, Floats, Floats]] = deque()

    def read(self, time: float, reasons: Codes) -> Floats:
        usable = reasons == 0
        spikes, watched = self.pending * usable, (time - self._time) * usable
        self.pending.fill(0)
        self._hops.append((time, spikes, watched))
        self._spikes, self._watched = self._spikes + spikes, self._watched + watched
        self._time = time
        while self._hops[0][0] <= time - self._seconds + 1e-9:
            _, spikes, watched = self._hops.popleft()
            self._spikes, self._watched = self._spikes - spikes, self._watched - watched
        return self._spikes / np.where(usable, self._watched, np.nan)


def quality_changes(time: float, labels: list[str], before: Codes, now: Codes) -> list[Event]:
    if before.tobytes() == now.tobytes():
        return []
    return [
        Event(time, 0.0, "quality", labels[row], None, time, REASONS[now[row]])
        for row in np.flatnonzero(before != now)
    ]
