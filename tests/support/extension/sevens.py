"""A detector that OrdWatch does not have, as anyone would add one."""

import numpy as np

from ordwatch.pipeline.declarations import EventType
from ordwatch.pipeline.results import Event
from ordwatch.pipeline.stage import Stage


class Sevens(Stage):
    events = (EventType("seven", "lucky seven", "A sample of exactly 77.", "channel"),)

    def restart(self, time):
        self._origin, self._seen = time, 0

    def push(self, batch):
        places, rows = np.nonzero(batch.signal.raw.T == 77)
        times = (self._origin + (self._seen + places + 1) / self.setup.fit.rate).tolist()
        self._seen += batch.signal.raw.shape[1]
        labels = (self.setup.labels[row] for row in rows)
        return [
            Event(t, 0.0, "seven", label, None, t) for t, label in zip(times, labels, strict=True)
        ]
