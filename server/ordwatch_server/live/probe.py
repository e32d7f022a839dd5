"""A stream's first samples, kept to see what its channels are."""

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.channels.shapes import LEAST_SAMPLES
from ordwatch.signal import Signal
from ordwatch.sources.examination import MOST_VALUES

_SHAPE_SECONDS, _DOUBT_SECONDS = 2.0, 30.0


class Probe:
    """It gives its samples twice: soon for the channels' shapes, and later for doubts."""

    def __init__(self, signal: Signal) -> None:
        most = MOST_VALUES // len(signal.channels)
        self._for_shapes, self._for_doubts = (
            max(2 * LEAST_SAMPLES, min(round(seconds * signal.rate), most))
            for seconds in (_SHAPE_SECONDS, _DOUBT_SECONDS)
        )
        self.held: list[Floats] = []
        self._count, self._has_shapes = 0, False

    def for_shapes(self, coming: Floats, window: int) -> Floats | None:
        """Once, and where it can before the first frame. ``coming`` has not been added yet."""
        wanted = max(LEAST_SAMPLES, min(self._for_shapes, window))
        if self._has_shapes or self._count + coming.shape[1] < wanted:
            return None
        self._has_shapes = True
        return np.hstack([*self.held, coming[:, :wanted]])[:, :wanted]

    def add(self, samples: Floats) -> Floats | None:
        """All that it holds, once that is enough for doubts."""
        if self._count >= self._for_doubts:
            return None
        self.held.append(samples)
        self._count += samples.shape[1]
        if self._count < self._for_doubts:
            return None
        whole, self.held = np.hstack(self.held), []
        return whole
