"""Scaling and counting: from a block of raw samples to changes in one channel's histograms.

At scale s, the vector that starts at sample t reads the moving sum of s samples (or the raw
signal) at t, t + s * delay, ... and belongs to phase t mod s. So all six methods share one loop.
"""

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline, unsigned
from ordwatch.ordinal.functionals import POOLED
from ordwatch.ordinal.patterns import discard_missing, encode, has_ties, mark_ties, tie_key
from ordwatch.ordinal.plan import BLOCK, LANES, Plan, Scratch
from ordwatch.ordinal.weights import AMPLITUDE, NONE, amplitude_weights, variance_weights

_SAFE_TO_SUM = 1e290


@inline
def _padded(length: int) -> int:
    return (length + LANES - 1) // LANES * LANES


@inline
def _share_ties(
    series: Floats,
    lag: int,
    vectors: int,
    phase: int,
    sign: int,
    counts: Ints,
    mass: Floats,
    plan: Plan,
    scratch: Scratch,
) -> None:
    """Count vectors of which some hold ties, in their order, like :func:`_count`."""
    codes, tied, weighted = scratch.codes, scratch.tied, plan.weighting != NONE
    mark_ties(series, lag, tied[: _padded(vectors)], plan.order)
    row = unsigned(phase)
    for i in range(vectors):
        if tied[i] and codes[i] != plan.patterns:
            key = unsigned(tie_key(series, lag, i, plan.order))
            fits = plan.tie_fits[plan.tie_starts[key] : plan.tie_starts[key + unsigned(1)]]
            share = sign if weighted else sign * (plan.patterns // len(fits))
            for code in fits:
                counts[row, unsigned(code)] += share
                if weighted:
                    mass[row, unsigned(code)] += scratch.weights[i] / len(fits)
        elif weighted:
            counts[row, unsigned(codes[i])] += sign
            mass[row, unsigned(codes[i])] += scratch.weights[i]
        else:
            counts[row, unsigned(codes[i])] += sign * plan.patterns
        row = row + unsigned(1) if row + unsigned(1) < unsigned(len(counts)) else unsigned(0)


@inline
def _count(codes: Ints, phase: int, step: int, counts: Ints) -> None:
    """Add ``step`` for each code, going round the rows from row ``phase``."""
    if len(counts) == 1:
        for i in range(len(codes)):
            counts[0, unsigned(codes[i])] += step
        return
    for i in range(len(codes)):
        counts[unsigned(phase), unsigned(codes[i])] += step
        phase = phase + 1 if phase + 1 < len(counts) else 0


@inline
def _count_weighted(
    codes: Ints, weights: Floats, phase: int, step: int, counts: Ints, mass: Floats
) -> None:
    for i in range(len(codes)):
        counts[unsigned(phase), unsigned(codes[i])] += step
        mass[unsigned(phase), unsigned(codes[i])] += weights[i]
        phase = phase + 1 if phase + 1 < len(counts) else 0


@helper
def tally(
    first: int, vectors: int, sign: int, counts: Ints, mass: Floats, plan: Plan, scratch: Scratch
) -> None:
    """Add (``sign`` 1) or retire (-1) ``vectors`` vectors at every scale.

    ``scratch.samples`` holds ``vectors + plan.spans[-1] - 1`` samples, from sample number
    ``first``. The vectors added are those that end last; those retired start first. ``mass`` only
    ever grows: it is the sum of added weights or the sum of retired ones. Unweighted split ties
    count in units of 1 / order!, which keeps every share a whole number.
    """
    samples, reach = scratch.samples, plan.spans[-1]
    length = vectors + reach - 1
    suspects = 0
    for i in range(length):
        scratch.sums[i] = samples[i]
        suspects += not abs(samples[i]) < _SAFE_TO_SUM
    codes, weights = scratch.codes[: _padded(vectors)], scratch.weights[: _padded(vectors)]
    summed = 1
    for index in range(len(plan.scales)):
        scale = plan.scales[index]
        while plan.block_means and summed < scale:
            for i in range(_padded(length - summed)):
                scratch.sums[i] += samples[unsigned(i + summed)]
            summed += 1
        skip = reach - plan.spans[index] if sign > 0 else 0
        series, lag = scratch.sums[skip:], scale * plan.delay
        encode(series, lag, codes, plan.order)
        if suspects:
            discard_missing(series, lag, codes, plan.order, plan.patterns)
        if plan.weighting == AMPLITUDE:
            amplitude_weights(series, lag, weights, plan.order, plan.a)
        elif plan.weighting != NONE:
            variance_weights(series, lag, weights, plan.order)

        low, high = plan.first_rows[index], plan.first_rows[index + 1]
        phase = 0 if plan.phase_rule == POOLED else (first + skip) % scale
        if plan.split and has_ties(series, lag, vectors, plan.order):
            _share_ties(
                series, lag, vectors, phase, sign, counts[low:high], mass[low:high], plan, scratch
            )
        elif plan.weighting != NONE:
            _count_weighted(codes[:vectors], weights, phase, sign, counts[low:high], mass[low:high])
        else:
            step = sign * plan.patterns if plan.split else sign
            _count(codes[:vectors], phase, step, counts[low:high])


@helper
def count_all(
    signal: Floats, first: int, counts: Ints, mass: Floats, plan: Plan, scratch: Scratch
) -> None:
    """Replace the histograms with those of ``signal``, which starts at sample number ``first``."""
    counts[:] = 0
    mass[:] = 0.0
    history = plan.spans[-1] - 1
    for start in range(0, len(signal), BLOCK):
        vectors = min(BLOCK, len(signal) - start)
        absent = max(history - start, 0)
        scratch.samples[:absent] = np.nan
        for i in range(absent, history + vectors):
            scratch.samples[unsigned(i)] = signal[unsigned(start - history + i)]
        tally(first + start - history, vectors, 1, counts, mass, plan, scratch)
