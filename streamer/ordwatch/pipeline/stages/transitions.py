"""Lasting changes of state."""

import bisect
import statistics

import numpy as np

from ordwatch.pipeline.declarations import EventType
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, mean_of_known
from ordwatch.pipeline.stage import Batch, Output, Schedule, Setup, Stage
from ordwatch.pipeline.stages.index import FINEST

_AFTER, _BEFORE, _HOLD, _LONGEST_DELAY = 60.0, 240.0, 20.0, 85.0  # seconds
_LEAST_SECONDS = 25.0  # of values, on each side


class Transitions(Stage):
    """Compares the median of the last minute with that of the four before, or since the last one.

    It watches the entropy at 8 ms, as a mean of channels and lowered by suppression. The score is
    the change over the threshold. Its history outlasts a gap, since the subject's state does.
    """

    events = (
        EventType(
            "transition",
            "transition",
            "The EEG became lastingly more irregular (rise) or more regular (fall).",
            labels=("rise", "fall"),
        ),
    )
    delay = _LONGEST_DELAY

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._schedule = Schedule(1.0)
        self._least = _LEAST_SECONDS / max(1.0, setup.fit.hop / setup.fit.rate)
        self._times: list[float] = []
        self._values: list[float] = []
        self._since = 0.0, 0  # when the change went past the threshold, and its sign

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.index.enabled and setup.settings.transitions.enabled

    def push(self, batch: Batch) -> list[Output]:
        events: list[Output] = []
        pooled = mean_of_known(batch.quantities[FINEST][:, self.setup.pool.rows], 1)
        for time, value in zip(batch.times.tolist(), pooled.tolist(), strict=True):
            if self._schedule.is_due(time) and value == value:
                self._times.append(time)
                self._values.append(value)
                self._forget(time - _AFTER - _BEFORE)
                events += filter(None, [self._judge(time)])
        return events

    def _forget(self, time: float) -> None:
        old = bisect.bisect_left(self._times, time)
        del self._times[:old], self._values[:old]

    def _judge(self, now: float) -> Event | None:
        split = bisect.bisect_right(self._times, now - _AFTER)
        if min(split, len(self._times) - split) < self._least:
            self._since = now, 0
            return None
        before = statistics.median(self._values[:split])
        change = statistics.median(self._values[split:]) - before
        score = abs(change) / self.setup.settings.transitions.threshold
        sign = 0 if score <= 1 else 1 if change > 0 else -1
        if sign != self._since[1]:
            self._since = now, sign
        if not sign or now - self._since[0] < _HOLD:
            return None
        # The onset is the cut that best parts the values on either side of the halfway level.
        first = bisect.bisect_left(self._times, now - _LONGEST_DELAY)
        sides = sign * np.sign(np.array(self._values[first:-1]) - before - change / 2)
        onset = self._times[first + int(np.argmin(np.append(0, np.cumsum(sides))))]
        self._forget(onset)
        self._since = now, 0
        label = "rise" if sign > 0 else "fall"
        return Event(onset, 0.0, "transition", WHOLE_RECORDING, score, now, label)
