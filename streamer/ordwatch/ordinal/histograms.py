"""Counting: adding encoded vectors to one scale's histograms, in the order in which they came.

Unweighted histograms are whole counts; with split ties they count in units of 1 / order!, which
keeps every share whole. A weighted bin is a pair of floats: its weight and its count.
"""

from typing import NamedTuple

from ordwatch._jit import helper, inline
from ordwatch._simd import Pointer, add_and_count
from ordwatch.ordinal.patterns import tie_key


class Encoded(NamedTuple):
    """Vectors and their codes. They go round the phases' rows, which are flat offsets."""

    series: Pointer
    lag: int
    order: int
    codes: Pointer
    size: int
    row: int
    end: int
    width: int
    tie_starts: Pointer
    tie_fits: Pointer


@inline
def _fits(block: Encoded, i: int) -> tuple[int, int]:
    """Where ``tie_fits`` lists the patterns that fit vector ``i``."""
    if block.order == 4:  # a constant unrolls the loops
        key = tie_key(block.series, block.lag, i, 4)
    else:
        key = tie_key(block.series, block.lag, i, block.order)
    return block.tie_starts[key], block.tie_starts[key + 1]


@helper
def count(block: Encoded, step: int, tied: bool, counts: Pointer) -> None:
    codes, row, end, width = block.codes, block.row, block.end, block.width
    if end == width and not tied:
        for i in range(block.size):
            counts[codes[i]] += step
    elif not tied:
        for i in range(block.size):
            counts[row + codes[i]] += step
            row = row + width if row + width < end else 0
    else:
        for i in range(block.size):
            if codes[i] >= 0:
                counts[row + codes[i]] += step
            else:
                low, high = _fits(block, i)
                for fit in range(low, high):
                    counts[row + block.tie_fits[fit]] += step // (high - low)
            row = row + width if row + width < end else 0


@inline
def _share(block: Encoded, i: int, row: int, weight: float, mass: Pointer) -> None:
    low, high = _fits(block, i)
    for fit in range(low, high):
        add_and_count(mass, 2 * (row + block.tie_fits[fit]), weight / (high - low))


@helper
def _add_until_tie(codes: Pointer, weights: Pointer, start: int, mass: Pointer) -> int:
    while codes[start] >= 0:
        add_and_count(mass, 2 * codes[start], weights[start])
        start += 1
    return start


@helper
def count_weighted(block: Encoded, weights: Pointer, tied: bool, mass: Pointer) -> None:
    codes, row, end, width = block.codes, block.row, block.end, block.width
    if end == width and not tied:
        for i in range(block.size):
            add_and_count(mass, 2 * codes[i], weights[i])
    elif end == width:
        codes[block.size] = -1  # stops the last run
        i = _add_until_tie(codes, weights, row, mass)
        while i < block.size:
            _share(block, i, row, weights[i], mass)
            i = _add_until_tie(codes, weights, i + 1, mass)
    else:
        for i in range(block.size):
            if codes[i] >= 0:
                add_and_count(mass, 2 * (row + codes[i]), weights[i])
            else:
                _share(block, i, row, weights[i], mass)
            row = row + width if row + width < end else 0
