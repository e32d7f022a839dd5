"""Scaling and counting: from a block of raw samples to changes in one channel's histograms.

At scale s, the vector that starts at sample t reads the moving sum of s samples (or the raw
signal) at t, t + s * delay, ... and belongs to phase t mod s. So all six methods share one loop.

Unweighted histograms are whole counts; with split ties they count in units of 1 / order!, which
keeps every share whole. A weighted bin is a pair of floats: its weight and its count.
"""

from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline
from ordwatch._simd import LANES, Pointer, add_and_count, load, pointer, repeat, size, store, total
from ordwatch.ordinal.functionals import POOLED
from ordwatch.ordinal.packed import count_packed
from ordwatch.ordinal.patterns import discard_missing, encode, tie_key
from ordwatch.ordinal.plan import BLOCK, SPARE, Plan, Scratch
from ordwatch.ordinal.weights import NONE, weigh

_SAFE_TO_SUM = 1e290


class _Block(NamedTuple):
    """One scale's encoded vectors, and the rows that they go round. Rows are flat offsets."""

    series: Pointer
    lag: int
    codes: Pointer
    count: int
    row: int
    end: int
    width: int


@inline
def _fits(block: _Block, i: int, plan: Plan) -> tuple[int, int]:
    """Where ``plan.tie_fits`` lists the patterns that fit vector ``i``."""
    if plan.order == 4:
        key = tie_key(block.series, block.lag, i, 4)
    else:
        key = tie_key(block.series, block.lag, i, plan.order)
    return plan.tie_starts[key], plan.tie_starts[key + 1]


@inline
def _count(block: _Block, sign: int, counts: Pointer, plan: Plan) -> None:
    codes, row, end, width = block.codes, block.row, block.end, block.width
    if plan.split:
        for i in range(block.count):
            if codes[i] >= 0:
                counts[row + codes[i]] += sign * plan.patterns
            else:
                low, high = _fits(block, i, plan)
                for fit in range(low, high):
                    counts[row + plan.tie_fits[fit]] += sign * (plan.patterns // (high - low))
            row = row + width if row + width < end else 0
    elif end == width:
        for i in range(block.count):
            counts[codes[i]] += sign
    else:
        for i in range(block.count):
            counts[row + codes[i]] += sign
            row = row + width if row + width < end else 0


@inline
def _count_weighted(block: _Block, weights: Pointer, mass: Pointer, plan: Plan, step: int) -> None:
    codes, row = block.codes, block.row
    for i in range(block.count):
        if codes[i] >= 0:
            add_and_count(mass, 2 * (row + codes[i]), weights[i])
        else:
            low, high = _fits(block, i, plan)
            for fit in range(low, high):
                add_and_count(mass, 2 * (row + plan.tie_fits[fit]), weights[i] / (high - low))
        if step:
            row = row + step if row + step < block.end else 0


@inline
def _is_sound(samples: Pointer, length: int) -> bool:
    """Whether no sample is missing, and no sum of them can overflow."""
    sizes, rest = repeat(0.0), 0.0
    for i in range(0, length - LANES + 1, LANES):
        sizes += size(load(samples, i))
    for i in range(length & -LANES, length):
        rest += abs(samples[i])
    return bool(total(sizes) + rest < _SAFE_TO_SUM)


@helper
def tally(
    samples: Pointer,
    first: int,
    vectors: int,
    sign: int,
    counts: Pointer,
    mass: Pointer,
    plan: Plan,
    scratch: Scratch,
) -> None:
    """Add (``sign`` 1) or retire (-1) ``vectors`` vectors at every scale.

    ``samples`` holds ``vectors + plan.spans[-1] - 1`` samples from sample number ``first``, and
    SPARE more that do not matter. The vectors added are those that end last; those retired start
    first. ``mass`` only ever grows: it is the sum of added weights or the sum of retired ones.
    """
    reach, order, width = plan.spans[-1], plan.order, plan.patterns + 1
    length = vectors + reach - 1
    sound, pooled = _is_sound(samples, length), plan.phase_rule == POOLED
    packs = sound and pooled and plan.weighting == NONE and not plan.split and 3 <= order <= 4
    codes, weights = pointer(scratch.codes, 0), pointer(scratch.weights, 0)
    sums, summed = samples, 1
    for index in range(len(plan.scales)):
        scale = plan.scales[index]
        while plan.block_means and summed < scale:
            longer = pointer(scratch.sums, 0)
            for i in range(0, length - summed, 2 * LANES):
                store(longer, i, load(sums, i) + load(samples, i + summed))
                store(longer, i + LANES, load(sums, i + LANES) + load(samples, i + LANES + summed))
            sums, summed = longer, summed + 1
        skip = reach - plan.spans[index] if sign > 0 else 0
        series, lag, start = pointer(sums, skip), scale * plan.delay, plan.first_rows[index] * width
        if packs:
            count_packed(series, lag, vectors, sign, pointer(counts, start), order)
            continue
        encode(series, lag, vectors, codes, order, plan.split)
        if not sound:
            discard_missing(series, lag, vectors, codes, order, plan.patterns)
        row, end = (0, width) if pooled else ((first + skip) % scale * width, scale * width)
        block = _Block(series, lag, codes, vectors, row, end, width)
        if plan.weighting == NONE:
            _count(block, sign, pointer(counts, start), plan)
            continue
        weigh(series, lag, vectors, weights, order, plan.weighting, plan.a)
        if pooled:  # a constant step drops the rows from the loop
            _count_weighted(block, weights, pointer(mass, 2 * start), plan, 0)
        else:
            _count_weighted(block, weights, pointer(mass, 2 * start), plan, width)


@helper
def count_all(
    signal: Floats, first: int, counts: Ints, mass: Floats, plan: Plan, scratch: Scratch
) -> None:
    """Replace the histograms with those of ``signal``, which starts at sample number ``first``."""
    bins, pairs = pointer(counts, 0), pointer(mass, 0)
    for i in range(counts.size):
        bins[i] = 0
    for i in range(mass.size):
        pairs[i] = 0.0
    history, start, add = plan.spans[-1] - 1, 0, int(np.int64(1))
    while start < len(signal):
        # The vectors that reach back before the start get a block to themselves.
        vectors = min(
            BLOCK if start >= history else min(BLOCK, history - start), len(signal) - start
        )
        samples = pointer(signal, start - history)
        if start < history or start + vectors + SPARE > len(signal):
            samples = pointer(scratch.samples, 0)
            for i in range(history + vectors):
                samples[i] = signal[start - history + i] if start + i >= history else np.nan
        tally(samples, first + start - history, vectors, add, bins, pairs, plan, scratch)
        start += vectors
