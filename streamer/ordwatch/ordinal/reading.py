"""Reading: from one channel's histograms to its value at each scale."""

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper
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
    for index in range(len(plan.scales)):
        low, high = plan.first_rows[index], plan.first_rows[index + 1]
        if plan.phase_rule == FIRST_PHASE:
            low += first % plan.scales[index]
            high = low + 1
        total = 0.0
        for row in range(low, high):
            if plan.weighting == NONE:
                total += of_counts(counts[row, : plan.patterns], functional, mass)
                continue
            for code in range(plan.patterns):
                mass[code] = added[row, code] - retired[row, code] if counts[row, code] else 0.0
            total += of_mass(mass, functional)
        values[index] = total / (high - low)
