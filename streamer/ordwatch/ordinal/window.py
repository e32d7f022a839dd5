"""The kernels that slide a window over a ring of samples.

Sample number t of a channel lies at ``ring[channel, t % capacity]``. A new ring holds NaN, so the
vectors that reach back before the first sample are discarded like any with a missing sample.

Weights are kept as two sums that only grow, ``added`` and ``retired``. Both take the same weights
in the same order, so all rounding from before the window cancels in their difference, and nothing
drifts. What remains is that each weight in the window was rounded to the precision of ``added``.
When that could matter (after many windows, or once a huge artefact has left), the read that
notices it counts the channel's window afresh.
"""

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, kernel
from ordwatch._simd import pointer
from ordwatch.ordinal.counting import count_all, tally
from ordwatch.ordinal.functionals import Functional
from ordwatch.ordinal.plan import BLOCK, Plan, Scratch
from ordwatch.ordinal.reading import read_scales
from ordwatch.ordinal.weights import NONE

# A bin of n weights is off by at most n * added * 2**-53. This holds that to 1e-10 of the bin.
_ROUNDING_BUDGET = 1e-10 * 2**53


@helper
def _copy(source: Floats, target: Floats) -> None:
    for i in range(min(len(source), len(target))):
        target[i] = source[i]


@helper
def _load(ring: Floats, first: int, target: Floats) -> None:
    tail = ring[first % len(ring) :]
    _copy(tail, target)
    _copy(ring, target[len(tail) :])


@helper
def _store(source: Floats, first: int, ring: Floats) -> None:
    tail = ring[first % len(ring) :]
    _copy(source, tail)
    _copy(source[len(tail) :], ring)


@kernel
def slide(
    chunk: Floats, seen: int, ring: Floats, counts: Ints, mass: Floats, plan: Plan, scratch: Scratch
) -> None:
    """Take in ``chunk``, which follows ``seen`` samples."""
    window, history = ring.shape[1] - BLOCK, plan.spans[-1] - 1
    for channel in range(len(chunk)):
        for start in range(0, chunk.shape[1], BLOCK):
            block = chunk[channel, start : start + BLOCK]
            _store(block, seen + start, ring[channel])
            for side in range(2):
                first = seen + start - (window if side else history)
                _load(ring[channel], first, scratch.samples[: len(block) + history])
                histograms = pointer(counts[channel], 0), pointer(mass[channel, side], 0)
                samples = pointer(scratch.samples, 0)
                tally(samples, first, len(block), 1 - 2 * side, *histograms, plan, scratch)


@helper
def _is_worn(added: Floats, retired: Floats) -> bool:
    worn = 0
    for row in range(len(added)):
        ins, outs = pointer(added[row], 0), pointer(retired[row], 0)
        for i in range(added.shape[1] - 1):
            total, count = ins[2 * i], ins[2 * i + 1] - outs[2 * i + 1]
            held = total - outs[2 * i]
            # No recount can improve much on a sum that is mostly the window's own.
            sound = (count * total <= _ROUNDING_BUDGET * held) | (total <= 4 * held)
            worn += (count > 0) & (not sound)
    return worn > 0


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
    first = seen - len(window)
    for channel in range(len(ring)):
        bins, added, retired = counts[channel], mass[channel, 0], mass[channel, 1]
        if plan.weighting != NONE and _is_worn(added, retired):
            _load(ring[channel], first, window)
            count_all(window, first, bins, added, plan, scratch)
            for i in range(retired.size):
                pointer(retired, 0)[i] = 0.0
        read_scales(bins, added, retired, first, plan, functional, scratch.mass, values[channel])
