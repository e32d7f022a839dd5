"""Retiring vectors by subtraction, for reads that come at a steady hop.

Unweighted, each hop has an entry: the packed histogram of the vectors that start in it. Weighted,
the sum of the retired weights equals, to the last bit, what the sum of the added ones was before
the window's first vector came. So a copy of that sum is kept for each sample at which a window
will start. Either way nothing is encoded twice.
"""

from typing import NamedTuple

from ordwatch._jit import expanded, inline
from ordwatch._simd import LANES, Pointer, load, pointer, repeat, store
from ordwatch.ordinal.histograms import Encoded, count_weighted
from ordwatch.ordinal.packed import pack, pack_codes, unpack
from ordwatch.ordinal.plan import EXTRA_BINS, Plan


class Grid(NamedTuple):
    """Windows start at ``origin`` and every ``hop`` samples from it. A hop of 0 is no grid."""

    hop: int
    origin: int
    slots: int  # the entries or copies are in a ring of so many
    size: int  # numbers in a slot


class Ledger(NamedTuple):
    """What one channel keeps of the vectors that it adds."""

    entries: Pointer
    copies: Pointer
    grid: Grid


@inline
def slot_of(grid: Grid, start: int) -> int:
    return (start - grid.origin) // grid.hop % grid.slots


@inline
def count_and_enter(
    block: Encoded,
    sound: bool,
    counts: Pointer,
    slot: int,
    offset: int,
    grid: Grid,
    entries: Pointer,
) -> None:
    """For one packed histogram. The block starts ``offset`` samples after the start of ``slot``.

    Its codes are read only if it is not ``sound``.
    """
    series, lag, order, codes, size = block[:5]
    done, whole = 0, repeat(0)
    while done < size:
        while offset >= grid.hop:
            slot, offset = slot + 1 if slot + 1 < grid.slots else 0, offset - grid.hop
        count, entry = min(grid.hop - offset, size - done), slot * grid.size
        if sound:
            part = pack(pointer(series, done), lag, count, order)
        else:
            part = pack_codes(pointer(codes, done), count, order)
        store(entries, entry, load(entries, entry) + part if offset else part)
        whole += part
        done, offset = done + count, offset + count
    unpack(whole, 1, counts, order)


@inline
def retire_entries(first: int, count: int, counts: Pointer, ledger: Ledger, plan: Plan) -> None:
    """The window's start moves ``count`` on from ``first``. Subtract the hops that it leaves."""
    grid, width = ledger.grid, plan.patterns + EXTRA_BINS
    start = first - (first - grid.origin) % grid.hop
    while start + grid.hop <= first + count:
        entries = pointer(ledger.entries, slot_of(grid, start) * grid.size)
        for index in range(len(plan.scales)):
            unpack(load(entries, LANES * index), -1, pointer(counts, index * width), plan.order)
        start += grid.hop


@expanded
def count_and_copy(
    block: Encoded,
    weights: Pointer,
    tied: bool,
    mass: Pointer,
    first: int,
    grid: Grid,
    copies: Pointer,
) -> None:
    """For one weighted histogram. The block's first vector starts at sample number ``first``."""
    series, lag, order, codes, size, row, end, width, starts, fits = block
    done, cut = 0, (grid.origin - first) % grid.hop
    while done < size:
        stop = min(cut, size)
        rest, code = pointer(codes, done), codes[stop]
        part = Encoded(
            pointer(series, done), lag, order, rest, stop - done, row, end, width, starts, fits
        )
        count_weighted(part, pointer(weights, done), tied, mass)
        codes[stop] = code  # counting may have put its own end mark there
        if cut < size:
            copy = pointer(copies, slot_of(grid, first + cut) * grid.size)
            for i in range(0, 2 * width, LANES):
                store(copy, i, load(mass, i))
        done, cut = stop, cut + grid.hop
