"""The entropy of a sliding window, kept up to date sample by sample."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, Ints, as_samples
from ordwatch.ordinal.measure import Measure, scale_tuple, whole_number
from ordwatch.ordinal.memory import check_memory
from ordwatch.ordinal.plan import BLOCK, build_plan, histogram_bytes, histogram_shapes
from ordwatch.ordinal.window import read_window, slide


class OrdinalCounter:
    """Ordinal-pattern histograms of the last ``window`` samples of ``channels`` signals.

    The other arguments are those of :func:`ordwatch.entropy`. Each sample adds one pattern per
    scale and retires one, so a push costs the same for any window. All memory is taken here.
    Use a counter from one thread at a time.

    Raises:
        ValueError: A setting is out of range, the window is too short for the largest scale, or
            the state would take more than half of the machine's memory.
    """

    def __init__(
        self,
        channels: int,
        window: int,
        order: int = 3,
        delay: int = 1,
        *,
        scales: Sequence[int] | None = None,
        method: str = "rcmpe",
        weighting: str = "none",
        a: float = 0.5,
        ties: str = "auto",
        functional: str = "shannon",
        q: float | None = None,
        normalize: bool = True,
    ) -> None:
        channels, window = whole_number("channels", channels, 1), whole_number("window", window, 1)
        measure = Measure(
            order, delay, scale_tuple(scales), method, weighting, a, ties, functional, q, normalize
        )
        measure.check_length("a window", window)
        check_memory(
            state_bytes(channels, window, measure),
            f"{channels} channels with a window of {window} samples, {method} at order {order} "
            f"and scales up to {max(measure.scales)}",
        )
        counts, mass = histogram_shapes(measure)
        self._plan, self._functional, self._scratch = build_plan(measure)
        self._columns: int | slice | Ints = 0 if scales is None else slice(None)
        if list(measure.scales) != self._plan.scales.tolist():
            self._columns = np.searchsorted(self._plan.scales, measure.scales)
        self._ring = np.empty((channels, window + BLOCK))
        self._window = np.full(window, np.nan)
        self._counts = np.empty((channels, *counts), np.int64)
        self._mass = np.empty((channels, *mass))
        self.reset()

    def reset(self) -> None:
        """Forget every sample."""
        self._seen = 0
        self._ring.fill(np.nan)
        self._counts.fill(0)
        self._mass.fill(0.0)

    def push(self, chunk: ArrayLike) -> None:
        """Take in samples of shape ``(channels, n)``, or ``(n,)`` for a single channel."""
        samples = as_samples(chunk, "chunk")
        rows = samples[np.newaxis] if samples.ndim == 1 else samples
        if rows.ndim != 2 or len(rows) != len(self._ring):
            raise ValueError(f"chunk must have shape ({len(self._ring)}, n), got {samples.shape}")
        slide(rows, self._seen, self._ring, self._counts, self._mass, self._plan, self._scratch)
        self._seen += rows.shape[1]

    def entropy(self) -> Floats:
        """What :func:`ordwatch.entropy` gives for the window, or NaN until it is full."""
        values = np.empty((len(self._ring), len(self._plan.scales)))
        if self._seen >= len(self._window):
            state = self._seen, self._ring, self._counts, self._mass, self._plan, self._scratch
            read_window(*state, self._functional, self._window, values)
        else:
            values.fill(np.nan)
        return values[:, self._columns]


def state_bytes(channels: int, window: int, measure: Measure) -> int:
    """The memory that a counter takes, less a few small tables."""
    scratch = window + 2 * measure.span(max(measure.scales))
    return 8 * (channels * (window + BLOCK) + scratch) + channels * histogram_bytes(measure)


def latest_samples(counter: OrdinalCounter, rows: Sequence[int], count: int) -> Floats:
    """A copy of some channels' last ``count`` samples, at most a window."""
    places = np.arange(counter._seen - count, counter._seen) % counter._ring.shape[1]
    samples: Floats = counter._ring[np.array(rows)[:, np.newaxis], places]
    return samples
