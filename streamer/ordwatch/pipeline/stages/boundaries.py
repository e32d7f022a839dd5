"""Segment boundaries, and the segments between them."""

from collections import deque

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.declarations import EventType
from ordwatch.pipeline.detectors import as_events, boundary_detector
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, mean_of_known
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage


class Boundaries(Stage):
    events = (
        EventType(
            "boundary",
            "boundary",
            "The signal's rhythm or size changed within seconds.",
            "both",
            prominent=False,
        ),
        EventType(
            "segment", "segment", "The stretch between two boundaries.", "both", prominent=False
        ),
    )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.boundaries.rule != "off"

    def restart(self, time: float) -> None:
        settings, fit = self.setup.settings, self.setup.fit
        self._origin, self._labels = time, self.setup.labels
        lowpass = settings.filter.lowpass or fit.rate / 2
        self._detector = boundary_detector(
            settings.boundaries, len(self._labels), self.setup.pool, fit.rate, lowpass
        )
        self.delay = self._detector.delay / fit.rate
        self._segments = Segments(self._labels, time, fit.window / fit.rate, self.delay)

    def push(self, batch: Batch) -> list[Output]:
        fit = self.setup.fit
        found = self._detector.push(batch.signal.usable, batch.signal.raw)
        waiting = deque(as_events("boundary", found, self._labels, self._origin, fit.rate))
        values = batch.entropy(next(iter(fit.measures)))
        means = values.sum(axis=2) / values.shape[2]
        pooled = mean_of_known(np.ascontiguousarray(means[:, self.setup.pool.rows]), 1)
        means = np.column_stack([means, pooled])
        events: list[Output] = []
        for frame, time in enumerate([*batch.times.tolist(), np.inf]):
            while waiting and waiting[0].detected_at <= time:
                events += [waiting[0], self._segments.close(waiting.popleft())]
            if frame < len(means):
                self._segments.add(time, means[frame])
        return events

    def finish(self) -> list[Event]:
        found, rate = self._detector.finish(), self.setup.fit.rate
        boundaries = as_events("boundary", found, self._labels, self._origin, rate)
        return [event for each in boundaries for event in (each, self._segments.close(each))]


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

    def add(self, time: float, values: Floats) -> None:
        """Of the channels, and then of their pool."""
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
