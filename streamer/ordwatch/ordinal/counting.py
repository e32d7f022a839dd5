"""Scaling: from a block of raw samples to changes in one channel's histograms.

At scale s, the vector that starts at sample t reads the moving sum of s samples (or the raw
signal) at t, t + s * delay, ... and belongs to phase t mod s. So all six methods share one loop.
"""

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline
from ordwatch._simd import LANES, Pointer, lane_numbers, load, pointer, repeat, size, store, total
from ordwatch.ordinal.functionals import POOLED
from ordwatch.ordinal.histograms import Encoded, count, count_weighted
from ordwatch.ordinal.ledger import Ledger, count_and_copy, count_and_enter, slot_of
from ordwatch.ordinal.packed import pack, unpack
from ordwatch.ordinal.patterns import discard_missing, encode
from ordwatch.ordinal.plan import BLOCK, EXTRA_BINS, SPARE, Plan, Scratch
from ordwatch.ordinal.weights import AMPLITUDE, NONE, encode_aape, weigh

_SAFE_TO_SUM = 1e290


@inline
def _is_sound(samples: Pointer, length: int) -> bool:
    """Whether no sample is missing, and no sum of them can overflow."""
    whole, sound = length & -LANES, repeat(-1)
    for i in range(0, whole, LANES):
        sound = sound & (size(load(samples, i)) < _SAFE_TO_SUM)
    sound = sound & (
        (size(load(samples, whole)) < _SAFE_TO_SUM) | (lane_numbers() >= length - whole)
    )
    return bool(total(sound) == -LANES)


@helper
def tally(
    samples: Pointer,
    first: int,
    vectors: int,
    sign: int,
    counts: Pointer,
    mass: Pointer,
    ledger: Ledger,
    plan: Plan,
    scratch: Scratch,
) -> None:
    """Add (``sign`` 1) or retire (-1) ``vectors`` vectors at every scale.

    ``samples`` holds ``vectors + plan.spans[-1] - 1`` samples from sample number ``first``, and
    SPARE more that do not matter. The vectors added are those that end last; those retired start
    first. ``mass`` only ever grows: it is the sum of added weights or the sum of retired ones.
    """
    reach, order, width = plan.spans[-1], plan.order, plan.patterns + EXTRA_BINS
    length = vectors + reach - 1
    sound, pooled = _is_sound(samples, length), plan.phase_rule == POOLED
    grid = ledger.grid
    enters = plan.packs and grid.hop > 0
    slot, offset = (slot_of(grid, first), (first - grid.origin) % grid.hop) if enters else (0, 0)
    fuses = plan.weighting == AMPLITUDE and plan.split and order == 4
    codes, weights = pointer(scratch.codes, 0), pointer(scratch.weights, 0)
    tie_starts, tie_fits = pointer(plan.tie_starts, 0), pointer(plan.tie_fits, 0)
    sums, summed = samples, 1
    # A retired vector starts first, so the sums that start late are never read.
    needed = length if sign > 0 else vectors + (order - 1) * plan.delay * plan.scales[-1]
    for index in range(len(plan.scales)):
        scale = plan.scales[index]
        lag, start = scale * plan.delay, plan.first_rows[index] * width
        while plan.block_means and summed < scale:
            longer = pointer(scratch.sums, 0)
            for i in range(0, min(needed, length - summed), 2 * LANES):
                store(longer, i, load(sums, i) + load(samples, i + summed))
                store(longer, i + LANES, load(sums, i + LANES) + load(samples, i + LANES + summed))
            sums, summed = longer, summed + 1
        skip = reach - plan.spans[index] if sign > 0 else 0
        series = pointer(sums, skip)
        packs, tied = plan.packs and sound, False
        if packs and not enters:
            unpack(pack(series, lag, vectors, order), sign, pointer(counts, start), order)
            continue
        if fuses:
            tied = encode_aape(series, lag, vectors, codes, weights, plan.a)
        elif not packs:
            tied = encode(series, lag, vectors, codes, order, plan.split)
            if plan.weighting != NONE:
                weigh(series, lag, vectors, weights, order, plan.weighting, plan.a)
        if not sound:
            discard_missing(series, lag, vectors, codes, order, plan.patterns)
        row, end = (0, width) if pooled else ((first + skip) % scale * width, scale * width)
        block = Encoded(series, lag, order, codes, vectors, row, end, width, tie_starts, tie_fits)
        if enters:
            entries = pointer(ledger.entries, LANES * index)
            count_and_enter(
                block, sound, pointer(counts, start), slot, offset + skip, grid, entries
            )
        elif plan.weighting == NONE:
            count(block, sign * plan.patterns if plan.split else sign, tied, pointer(counts, start))
        elif grid.hop:
            own, copies = pointer(mass, 2 * start), pointer(ledger.copies, 2 * start)
            count_and_copy(block, weights, tied, own, first + skip, grid, copies)
        else:
            count_weighted(block, weights, tied, pointer(mass, 2 * start))


@helper
def count_all(
    signal: Floats,
    first: int,
    begin: int,
    counts: Ints,
    mass: Floats,
    ledger: Ledger,
    plan: Plan,
    scratch: Scratch,
) -> None:
    """Count afresh the vectors that end from index ``begin`` on. Index 0 is sample ``first``."""
    bins, pairs = pointer(counts, 0), pointer(mass, 0)
    for i in range(counts.size):
        bins[i] = 0
    for i in range(mass.size):
        pairs[i] = 0.0
    history, start, add = plan.spans[-1] - 1, begin, int(np.int64(1))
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
        tally(samples, first + start - history, vectors, add, bins, pairs, ledger, plan, scratch)
        start += vectors
