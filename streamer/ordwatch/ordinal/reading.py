"""Reading: from one channel's histograms to its value at each scale."""

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline
from ordwatch._simd import (
    LANES,
    Pointer,
    lane_numbers,
    load_pairs,
    pointer,
    recast,
    repeat,
    store,
    total,
)
from ordwatch.ordinal.functionals import FIRST_PHASE, Functional, of_counts, of_mass
from ordwatch.ordinal.plan import EXTRA_BINS, Plan, Scratch
from ordwatch.ordinal.weights import NONE

# A bin of n weights is off by at most n * added * 2**-53. This holds that to 1e-10 of the bin.
_ROUNDING_BUDGET = 1e-10 * 2**53


@inline
def _held(added: Pointer, retired: Pointer, patterns: int, mass: Pointer) -> bool:
    """Fill ``mass`` with the window's weights, and say whether they are still precise."""
    worn = repeat(0)
    for code in range(0, patterns, LANES):
        weight_in, count_in = load_pairs(added, 2 * code)
        weight_out, count_out = load_pairs(retired, 2 * code)
        held, count = weight_in - weight_out, count_in - count_out
        filled = (count > 0.0) & (patterns - code > lane_numbers())
        store(mass, code, recast(recast(held) & filled))
        # No recount can improve much on a sum that is mostly the window's own.
        sound = (_ROUNDING_BUDGET * held >= count * weight_in) | (4.0 * held >= weight_in)
        worn |= filled & (sound ^ -1)
    return bool(total(worn) == 0)


@helper
def read_scales(
    counts: Ints,
    added: Floats,
    retired: Floats,
    first: int,
    plan: Plan,
    functional: Functional,
    scratch: Scratch,
    values: Floats,
) -> bool:
    """Fill ``values`` for the window from sample number ``first``. False if it needs a recount."""
    patterns, mass, precise = plan.patterns, pointer(scratch.mass, 0), True
    for index in range(len(plan.scales)):
        low, high = plan.first_rows[index], plan.first_rows[index + 1]
        if plan.phase_rule == FIRST_PHASE:
            low += first % plan.scales[index]
            high = low + 1
        value = 0.0
        for row in range(low, high):
            start = row * (patterns + EXTRA_BINS)
            if plan.weighting == NONE:
                value += of_counts(pointer(counts, start), patterns, functional, mass)
            else:
                sums = pointer(added, 2 * start), pointer(retired, 2 * start)
                precise &= _held(*sums, patterns, mass)
                value += of_mass(mass, patterns, functional)
        values[index] = value / (high - low)
    return precise
