"""Which channels are poor, and each change of that."""

import numpy as np

from ordwatch.detect.quality import GOOD, REASONS
from ordwatch.pipeline.declarations import EventType, Quantity
from ordwatch.pipeline.results import Event
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage


class Quality(Stage):
    quantities = (
        Quantity(
            "poor",
            "Poor signal",
            "",
            (0.0, 1.0),
            "The share of the channels whose window holds an artefact or a fault, however brief.",
            decimals=2,
        ),
    )
    events = (
        EventType(
            "quality",
            "quality",
            "A channel's window became poor, or good again.",
            "channel",
            REASONS,
            prominent=False,
        ),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._labels = setup.labels
        self._before = np.zeros((1, len(self._labels)), np.uint8)

    def push(self, batch: Batch) -> list[Output]:
        batch.quantities["poor"] = (batch.source.reasons != GOOD).astype(float)
        reasons = np.concatenate([self._before, batch.source.reasons[batch.filled]])
        self._before, times = reasons[-1:], batch.times[batch.filled].tolist()
        events: list[Output] = []
        for frame, row in np.argwhere(reasons[1:] != reasons[:-1]).tolist():
            time, reason = times[frame], REASONS[reasons[frame + 1, row]]
            events.append(Event(time, 0.0, "quality", self._labels[row], None, time, reason))
        return events
