"""A state model's probability."""

import functools
import time as clock

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.results import Job, ModelAnswer
from ordwatch.pipeline.ring import Ring
from ordwatch.pipeline.stage import Batch, Output, Schedule, Setup, Stage, WindowModel

_SECONDS, _GRACE_SECONDS = 1.0, 2.0


class Probability(Stage):
    """Live, the model runs as a job, and its last answer stands until the next is overdue."""

    pace = "state", _SECONDS

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert isinstance(setup.model, WindowModel)
        self._model, self._schedule = setup.model, Schedule(_SECONDS)
        self._ring = Ring(len(setup.labels), setup.model.samples_at(setup.fit.rate))
        self._answer = np.nan, 0.0, 0.0  # with the times from which and until which it holds
        self.quantities = (
            Quantity(
                "probability",
                f"Probability of {setup.model.positive}",
                "",
                (0.0, 1.0),
                "A model's probability holds only for signals like those it was trained on.",
                decimals=2,
                absent="No usable window yet",
                prominent=True,
            ),
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return isinstance(setup.model, WindowModel)

    def restart(self, time: float) -> None:
        self._origin = time
        self._clean_from = np.full(len(self.setup.labels), time)  # each channel's usable stretch

    def push(self, batch: Batch) -> list[Output]:
        fit, rows = self.setup.fit, self.setup.pool.rows if self.setup.pool.count else slice(None)
        values = batch.quantities["probability"] = np.full(batch.source.reasons.shape, np.nan)
        jobs: list[Output] = []
        for frame, piece in batch.frames(batch.signal.raw):
            self._ring.push(piece)
            if frame is None:
                continue
            time, usable = float(batch.times[frame]), batch.usable(frame)
            start = time + (fit.hop - fit.window) / fit.rate  # of the next frame's window
            np.maximum(self._clean_from, start, out=self._clean_from, where=~usable)
            if self._schedule.is_due(time):
                clean = usable & (self._clean_from <= time - self._ring.length / fit.rate + 1e-9)
                jobs.append(self._job(time, self._ring.latest()[rows][clean[rows]]))
            probability, since, until = self._answer
            if self._origin < since and time <= until and batch.filled[frame]:
                values[frame, rows] = probability
        return jobs

    def _job(self, time: float, window: Floats) -> Job:
        fit, started = self.setup.fit, clock.monotonic()

        @functools.cache
        def run() -> ModelAnswer:
            probability = self._model.of_window(window, fit.rate)
            turn = max(_SECONDS, fit.hop / fit.rate) + clock.monotonic() - started
            self._answer = probability, time, time + 2 * turn + _GRACE_SECONDS
            return ModelAnswer(time, self._model.positive, probability)

        if not self.setup.live:
            run()
        return Job("state", time, run)
