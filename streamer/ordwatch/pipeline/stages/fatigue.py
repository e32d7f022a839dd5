"""The fatigue index of each muscle."""

import numpy as np

from ordwatch.detect import holding
from ordwatch.detect.fatigue import FatigueTracker
from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.fit import fit_fatigue
from ordwatch.pipeline.ring import Ring
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage

HELD = "held tense"  # for later stages; it is not published
_LEAST_SECONDS = 0.1  # of a window, for its spectrum to tell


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
        hop, top = fit.hop / fit.rate, fit.filter.lowpass or fit.rate
        is_wide = fit.rate >= holding.LEAST_RATE and top >= holding.LEAST_LOWPASS
        held = holding.Holding(channels, window, fit.rate, hop)
        self.tracker = FatigueTracker(
            channels,
            measure,
            hop,
            chosen.averaged,
            chosen.above_rest,
            held if is_wide and window >= _LEAST_SECONDS * fit.rate else None,
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.fatigue.enabled

    def push(self, batch: Batch) -> list[Output]:
        table = np.empty((len(self.quantities), *batch.source.reasons.shape))
        held = batch.quantities[HELD] = np.empty(batch.source.reasons.shape)
        for frame, piece in batch.frames(batch.signal.filtered):
            self._ring.push(piece)
            if frame is not None:
                table[:, frame] = self.tracker.read(self._ring.latest(), batch.usable(frame))
                held[frame] = self.tracker.held
        batch.quantities.update(zip((each.name for each in self.quantities), table, strict=True))
        return []
