"""The entropy of a sliding window, kept up to date sample by sample."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, Ints, as_samples
from ordwatch._jit import with_fixed_types
from ordwatch._simd import LANES
from ordwatch.ordinal.functionals import POOLED
from ordwatch.ordinal.ledger import Grid
from ordwatch.ordinal.measure import Measure, scale_tuple, whole_number
from ordwatch.ordinal.memory import check_memory
from ordwatch.ordinal.packed import MOST_PACKED
from ordwatch.ordinal.plan import BLOCK, build_plan, histogram_bytes, histogram_shapes
from ordwatch.ordinal.window import State, advance

_advance_directly = with_fixed_types(advance)
_NO_GRID, _NO_ENDS, _NOW = Grid(0, 0, 0, 0), np.zeros(0, np.int64), np.zeros(1, np.int64)
_MOST_KEPT = 128 << 20  # bytes in a ledger
_PACKED_HOPS, _WEIGHTED_HOPS = range(48, MOST_PACKED + 1), range(16, 1 << 62)  # where one pays


class OrdinalCounter:
    """Ordinal-pattern histograms of the last ``window`` samples of ``channels`` signals.

    The other arguments are those of :func:`ordwatch.entropy`. Each sample adds one pattern per
    scale and retires one, so a push costs the same for any window. All memory is taken here,
    but for up to 128 MB that it takes once it is read at a steady hop. Use a
    counter from one thread at a time.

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
        self._state = State(
            np.empty((channels, window + BLOCK)),
            np.empty((channels, *counts), np.int64),
            np.empty((channels, *mass)),
            np.empty((channels, 0, len(self._plan.scales), LANES), np.int64),
            np.empty((channels, 0, *mass[1:])),
            np.full(window, np.nan),
        )
        self._ledger_hops = _PACKED_HOPS if self._plan.packs else range(0)
        if measure.weighted and measure.phase_rule == POOLED:
            self._ledger_hops = _WEIGHTED_HOPS
        self._no_samples = np.empty((channels, 0))
        self._no_values = np.empty((0, channels, len(self._plan.scales)))
        self.reset()

    def reset(self) -> None:
        """Forget every sample."""
        self._seen = self._read_at = self._hop = self._streak = 0
        self._grid, self._patience = _NO_GRID, 2
        self._state.ring.fill(np.nan)
        self._state.counts.fill(0)
        self._state.mass.fill(0.0)

    def push(self, chunk: ArrayLike) -> None:
        """Take in samples of shape ``(channels, n)``, or ``(n,)`` for a single channel."""
        samples = as_samples(chunk, "chunk")
        rows = samples[np.newaxis] if samples.ndim == 1 else samples
        if rows.ndim != 2 or len(rows) != len(self._no_samples):
            expected = f"({len(self._no_samples)}, n)"
            raise ValueError(f"chunk must have shape {expected}, got {samples.shape}")
        self._advance(rows, _NO_ENDS, False, self._no_values)

    def entropy(self) -> Floats:
        """What :func:`ordwatch.entropy` gives for the window, or NaN until it is full."""
        values = np.full((1, *self._no_values.shape[1:]), np.nan)
        self._advance(self._no_samples, _NOW, self._follow_reads(), values)
        ordered: Floats = values[0][:, self._columns]
        return ordered

    def _advance(self, rows: Floats, ends: Ints, afresh: bool, values: Floats) -> None:
        parts = self._state, self._grid, self._plan, self._scratch, self._functional
        arguments = rows, np.ascontiguousarray(ends, np.int64), self._seen, afresh, *parts, values
        _advance_directly(*arguments)
        self._seen += rows.shape[1]

    def _is_on_grid(self, seen: Any) -> Any:
        return (seen - len(self._state.window) - self._grid.origin) % self._grid.hop == 0

    def _follow_reads(self) -> bool:
        """Take up a steady hop as the grid, or leave one. Returns whether either happened."""
        first, hop = self._seen - len(self._state.window), self._seen - self._read_at
        if not self._ledger_hops or first < 0 or not hop:
            return False
        self._streak = self._streak + 1 if hop == self._hop else 1
        self._read_at, self._hop = self._seen, hop
        if self._grid.hop:
            if self._is_on_grid(self._seen):
                return False
            # Each change costs a recount, so the next grid must prove itself for longer.
            self._grid, self._patience = _NO_GRID, 2 * self._patience
            return True
        return self._streak >= self._patience and self._take_grid(hop, first)

    def _take_grid(self, hop: int, first: int) -> bool:
        """A hop that is too long for an entry is cut into equal parts."""
        hops = self._ledger_hops
        parts = (hop // k for k in range(1, hop // max(1, hops.start) + 1) if hop % k == 0)
        if not hops or not (hop := next((part for part in parts if part in hops), 0)):
            return False
        field = "entries" if self._plan.packs else "copies"
        kept: Any = getattr(self._state, field)
        channels, _, *slot = kept.shape
        # Entries are subtracted only after a block has been added.
        held = len(self._state.window) + (BLOCK if self._plan.packs else 0)
        slots, size = held // hop + 2, math.prod(slot)
        if 8 * channels * slots * size > _MOST_KEPT:
            return False
        if kept.shape[1] != slots:
            kept = np.zeros((channels, slots, *slot), kept.dtype)
            self._state = self._state._replace(**{field: kept})
        self._grid = Grid(hop, first, slots, size)
        return True


def start_for_hop(counter: OrdinalCounter, hop: int) -> None:
    """Reset it for reads at every ``hop`` from the first full window, which spares a recount."""
    counter.reset()
    counter._take_grid(hop, 0)
    counter._state.entries.fill(0)


def entropy_along(counter: OrdinalCounter, samples: Floats, ends: Ints) -> Floats:
    """Push all the samples, and read after each of ``ends``: reads by channels by rising scales."""
    values = np.full((len(ends), *counter._no_values.shape[1:]), np.nan)
    done = start = 0
    may_take_grid = len(ends) < 2 or ends[1] - ends[0] >= counter._ledger_hops.start
    while (counter._grid.hop or (counter._ledger_hops and may_take_grid)) and done < len(ends):
        if counter._grid.hop and counter._is_on_grid(counter._seen - start + ends[done:]).all():
            counter._read_at = counter._seen - start + int(ends[-1])
            break
        counter.push(np.ascontiguousarray(samples[:, start : ends[done]]))
        counter._advance(
            counter._no_samples, _NOW, counter._follow_reads(), values[done : done + 1]
        )
        done, start = done + 1, int(ends[done])
    counter._advance(
        as_samples(samples[:, start:], "samples"), ends[done:] - start, False, values[done:]
    )
    return values


def state_bytes(channels: int, window: int, measure: Measure) -> int:
    """The memory that a counter takes, less a few small tables and a ledger."""
    scratch = window + 2 * measure.span(max(measure.scales))
    return 8 * (channels * (window + BLOCK) + scratch) + channels * histogram_bytes(measure)


def latest_samples(counter: OrdinalCounter, rows: Sequence[int], count: int) -> Floats:
    """A copy of some channels' last ``count`` samples, at most a window."""
    places = np.arange(counter._seen - count, counter._seen) % counter._state.ring.shape[1]
    samples: Floats = counter._state.ring[np.array(rows)[:, np.newaxis], places]
    return samples
