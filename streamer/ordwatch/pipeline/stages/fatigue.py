"""The fatigue index of each muscle."""

import numpy as np

from ordwatch.detect.fatigue import FatigueTracker
from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.fit import fit_fatigue
from ordwatch.pipeline.ring import Ring
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage


class Fatigue(Stage):
    quantities = (
        Quantity(
            "fatigue",
            "Fatigue index",
            "",
            (0.0, 1.0),
            "The entropy of the contracting muscle. It falls as the muscle tires.",
            steady=0.02,
            absent="At rest",
        ),
        Quantity(
            "fatigue_baseline",
            "Fatigue baseline",
            "",
            (0.0, 1.0),
            "The fatigue index in the first contractions.",
            absent="No baseline yet",
        ),
        Quantity(
            "fatigue_change",
            "Fatigue change",
            "",
            (-1.0, 1.0),
            "The fatigue index in the latest contractions, less that in the first.",
            steady=0.01,
            absent="No baseline yet",
            prominent=True,
        ),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        chosen, fit, channels = setup.settings.fatigue, setup.fit, len(setup.labels)
        measure, window = fit_fatigue(chosen, fit.rate, fit.window)
        self._ring = Ring(channels, window)
        self.tracker = FatigueTracker(
            channels, measure, fit.hop / fit.rate, chosen.averaged, chosen.above_rest
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.fatigue.enabled

    def push(self, batch: Batch) -> list[Output]:
        table = np.empty((len(self.quantities), *batch.source.reasons.shape))
        for frame, piece in batch.frames(batch.signal.filtered):
            self._ring.push(piece)
            if frame is not None:
                table[:, frame] = self.tracker.read(self._ring.latest(), batch.usable(frame))
        batch.quantities.update(zip((each.name for each in self.quantities), table, strict=True))
        return []
