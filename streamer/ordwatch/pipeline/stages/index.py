"""The ordinal index: one number for the state of the EEG, the same on any amplifier."""

import numpy as np

from ordwatch.errors import InputError
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.counters import FrameCounter
from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.fit import incomparable
from ordwatch.pipeline.stage import STANDARD_RATE, Batch, Output, Setup, Stage
from ordwatch.pipeline.stages.suppression import OF_WINDOW, UNIT_UNKNOWN

FINEST = "entropy at 8 ms"  # for later stages; it is not published
_MEASURE = Measure(order=3, scales=(1, 2))


class OrdinalIndex(Stage):
    """rcmpe's mean at 8 and 16 ms, times the share of the time that was not suppressed.

    That share is the lesser of the window's and the minute's. So the index falls as soon as
    suppression begins, and does not come back up with each burst.
    """

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        try:
            self._counter = FrameCounter(len(setup.labels), setup.band_window, _MEASURE, True)
        except ValueError as error:
            raise InputError(f"index at {STANDARD_RATE:g} Hz: {error}") from None
        caveats = [
            incomparable(setup.settings.filter, setup.fit.rate, STANDARD_RATE),
            UNIT_UNKNOWN * bool(np.isnan(setup.montage.leading_microvolts).any()),
        ]
        self.quantities = (
            Quantity(
                "ordinal_index",
                "Ordinal index",
                "",
                (0.0, 1.0),
                "How irregular the EEG is: high awake, lower asleep or anaesthetised, "
                "and lowest in suppression.",
                steady=0.02,
                absent="Too few samples",
                caveat=" ".join(filter(None, caveats)),
                prominent=True,
            ),
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.index.enabled

    def restart(self, time: float) -> None:
        self._counter.reset()

    def push(self, batch: Batch) -> list[Output]:
        entropy = self._counter.push(batch.band).clip(0.0, 1.0)
        of_window = np.fmax(batch.quantities[OF_WINDOW], 0.0)
        suppressed = np.fmax(batch.quantities["suppression"], of_window)
        batch.quantities["ordinal_index"] = entropy.mean(axis=2) * (1 - suppressed)
        batch.quantities[FINEST] = entropy[..., 0] * (1 - of_window)
        return []
