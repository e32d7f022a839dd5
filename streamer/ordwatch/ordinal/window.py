"""The kernels that slide a window over a ring of samples.

Sample number t of a channel lies at ``ring[channel, t % capacity]``. A new ring holds NaN, so the
vectors that reach back before the first sample are discarded like any with a missing sample.

Weights are kept as two sums that only grow, ``added`` and ``retired``. Both take the same weights
in the same order, so all rounding from before the window cancels in their difference, and nothing
drifts. What remains is that each weight in the window was rounded to the precision of ``added``.
When that could matter (after many windows, or once a huge artefact has left), the read that
notices it counts the channel's window afresh.
"""

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import inline, kernel
from ordwatch._simd import LANES, Pointer, load, pointer, store
from ordwatch.ordinal.counting import count_all, tally
from ordwatch.ordinal.functionals import Functional
from ordwatch.ordinal.plan import BLOCK, SPARE, Plan, Scratch
from ordwatch.ordinal.reading import read_scales


@inline
def _copy(source: Pointer, target: Pointer, count: int) -> None:
    whole = count & -LANES
    for i in range(0, whole, LANES):
        store(target, i, load(source, i))
    for i in range(whole, count):
        target[i] = source[i]


@inline
def _unroll(ring: Pointer, capacity: int, place: int, count: int, target: Pointer) -> None:
    tail = min(count, capacity - place)
    _copy(pointer(ring, place), target, tail)
    _copy(ring, pointer(target, tail), count - tail)


@kernel
def slide(
    chunk: Floats, seen: int, ring: Floats, counts: Ints, mass: Floats, plan: Plan, scratch: Scratch
) -> None:
    """Take in ``chunk``, which follows ``seen`` samples."""
    capacity, history = ring.shape[1], plan.spans[-1] - 1
    bins, pairs = counts.strides[0] // 8, mass.strides[1] // 8
    for channel in range(len(chunk)):
        own = pointer(ring, channel * capacity)
        for start in range(0, chunk.shape[1], BLOCK):
            block = pointer(chunk, channel * chunk.shape[1] + start)
            count, head = min(BLOCK, chunk.shape[1] - start), (seen + start) % capacity
            tail = min(count, capacity - head)
            _copy(block, pointer(own, head), tail)
            _copy(pointer(block, tail), own, count - tail)
            for side in range(2):
                behind = capacity - BLOCK if side else history
                place = head - behind if head >= behind else head - behind + capacity
                samples = pointer(own, place)
                if place + count + history + SPARE > capacity:
                    samples = pointer(scratch.samples, 0)
                    _unroll(own, capacity, place, count + history, samples)
                sums = pointer(counts, channel * bins), pointer(mass, (2 * channel + side) * pairs)
                tally(samples, seen + start - behind, count, 1 - 2 * side, *sums, plan, scratch)


@kernel
def read_window(
    seen: int,
    ring: Floats,
    counts: Ints,
    mass: Floats,
    plan: Plan,
    scratch: Scratch,
    functional: Functional,
    window: Floats,
    values: Floats,
) -> None:
    """Fill ``values``, channels by scales. ``window`` is scratch space for one channel."""
    first, begin = seen - len(window), int(np.int64(0))  # a literal would compile twice
    for channel in range(len(ring)):
        bins, added, retired = counts[channel], mass[channel, 0], mass[channel, 1]
        for fresh in range(2):
            if fresh:
                capacity, own = ring.shape[1], pointer(ring[channel], 0)
                _unroll(own, capacity, first % capacity, len(window), pointer(window, 0))
                count_all(window, first, begin, bins, added, plan, scratch)
                for i in range(retired.size):
                    pointer(retired, 0)[i] = 0.0
            if read_scales(bins, added, retired, first, plan, functional, scratch, values[channel]):
                break
