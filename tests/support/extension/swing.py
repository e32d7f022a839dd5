"""A quantity that OrdWatch does not have, as anyone would add one."""

import numpy as np

from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.ring import Ring
from ordwatch.pipeline.stage import Stage


class Swing(Stage):
    quantities = (
        Quantity(
            "swing", "Swing", "steps", (0, None), "Highest less lowest.", decimals=0, prominent=True
        ),
    )

    def restart(self, time):
        self._ring = Ring(len(self.setup.labels), self.setup.fit.window)

    def push(self, batch):
        values = batch.quantities["swing"] = np.empty(batch.source.reasons.shape)
        for frame, piece in batch.frames(batch.signal.raw):
            self._ring.push(piece)
            if frame is not None:
                values[frame] = np.ptp(self._ring.latest(), axis=1)
        return []
