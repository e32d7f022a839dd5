"""Retiring weighted vectors by subtraction, for reads that come at a steady hop.

The sum of the retired weights equals, to the last bit, what the sum of the added ones was before
the window's first vector came. So a copy of that sum is kept for each sample at which a window
will start, and nothing is encoded twice.
"""

from typing import NamedTuple

from ordwatch._jit import helper, inline
from ordwatch._simd import LANES, Pointer, load, pointer, store
from ordwatch.ordinal.histograms import Encoded, count_weighted


class Grid(NamedTuple):
    """Windows start at ``origin`` and every ``hop`` samples from it. A hop of 0 is no grid."""

    hop: int
    origin: int
    slots: int  # the copies are in a ring of so many
    size: int  # floats in a slot


@inline
def slot_of(grid: Grid, start: int) -> int:
    return (start - grid.origin) // grid.hop % grid.slots


@helper
def count_and_copy(
    block: Encoded,
    weights: Pointer,
    tied: bool,
    mass: Pointer,
    first: int,
    grid: Grid,
    copies: Pointer,
) -> None:
    """For one pooled histogram. The block's first vector starts at sample number ``first``."""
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
