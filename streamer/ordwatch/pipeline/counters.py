"""The entropy of each frame's window, from a counter that slides along a stretch of signal."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.detect.quality import GOOD
from ordwatch.errors import InputError
from ordwatch.ordinal.counter import (
    OrdinalCounter,
    entropy_along,
    latest_samples,
    start_for_hop,
    state_bytes,
)
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.memory import check_memory
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.resampled import Stretch
from ordwatch.pipeline.soundness import Soundness

_LEAST_VECTORS = 0.25  # of a window's length; fewer would read low


class FrameCounter:
    """With ``tolerant``, windows may hold spoilt samples, and a scale needs enough vectors left."""

    def __init__(
        self, channels: int, window: int, measure: Measure, tolerant: bool, hop: int = 0
    ) -> None:
        self._hop = hop  # 0 if frames do not come at a steady count of its samples
        self.window, self._measure, self._tolerant = window, measure, tolerant
        self._shape = channels, len(measure.scales)
        self._counter = OrdinalCounter(channels, window, **asdict(measure))
        self.reset()

    def reset(self) -> None:
        start_for_hop(self._counter, self._hop)
        spans = list(map(self._measure.span, self._measure.scales))
        self._soundness = Soundness(self._shape[0], self.window, spans) if self._tolerant else None

    def push(self, stretch: Stretch) -> Floats:
        """Frames by channels by scales."""
        samples, ends, reasons = stretch
        values = entropy_along(self._counter, samples, ends)
        values[reasons != GOOD] = np.nan
        if self._soundness:
            values[self._soundness.push(samples, ends) < _LEAST_VECTORS] = np.nan
        return values

    def latest(self, rows: Sequence[int]) -> Floats:
        """A copy of these channels' present window."""
        return latest_samples(self._counter, rows, self.window)


def build_counters(channels: int, fit: Fit) -> dict[str, FrameCounter]:
    """One for each measure."""
    windows = {name: fit.window_at(fit.rates.get(name)) for name in fit.measures}
    try:
        needed = sum(state_bytes(channels, windows[name], m) for name, m in fit.measures.items())
        check_memory(needed, f"{channels} channels with a window of {fit.window} samples")
        return {
            name: FrameCounter(
                channels,
                windows[name],
                measure,
                name in fit.rates,
                0 if name in fit.rates else fit.hop,
            )
            for name, measure in fit.measures.items()
        }
    except ValueError as error:
        raise InputError(str(error)) from None
