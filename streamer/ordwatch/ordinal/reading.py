"""Reading: from one channel's histograms to its value at each scale."""

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper
from ordwatch._simd import pointer
from ordwatch.ordinal.functionals import FIRST_PHASE, Functional, of_counts, of_mass
from ordwatch.ordinal.plan import Plan
from ordwatch.ordinal.weights import NONE


@helper
def read_scales(
    counts: Ints,
    added: Floats,
    retired: Floats,
    first: int,
    plan: Plan,
    functional: Functional,
    mass: Floats,
    values: Floats,
) -> None:
    """Fill ``values`` for the window that starts at sample number ``first``."""
    patterns, weights = plan.patterns, pointer(mass, 0)
    for index in range(len(plan.scales)):
        low, high = plan.first_rows[index], plan.first_rows[index + 1]
        if plan.phase_rule == FIRST_PHASE:
            low += first % plan.scales[index]
            high = low + 1
        total = 0.0
        for row in range(low, high):
            start = row * (patterns + 1)
            if plan.weighting == NONE:
                total += of_counts(pointer(counts, start), patterns, functional, weights)
                continue
            ins, outs = pointer(added, 2 * start), pointer(retired, 2 * start)
            for code in range(patterns):
                held = ins[2 * code] - outs[2 * code]
                weights[code] = held if ins[2 * code + 1] > outs[2 * code + 1] else 0.0
            total += of_mass(weights, patterns, functional)
        values[index] = total / (high - low)
