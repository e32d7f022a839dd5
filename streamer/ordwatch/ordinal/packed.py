"""Unweighted counting at orders 3 and 4, without touching memory.

Incrementing a histogram costs more than encoding. Here the pattern of a vector's last three
samples adds 1 to one of six 10-bit fields in a vector register. At order 4, three more registers
count the same where the first sample is above the second, the third and the fourth. A field knows
which of those is the lowest and which the highest, so the first sample's rank follows at the end.
"""

import itertools

from ordwatch._jit import inline
from ordwatch._simd import (
    LANES,
    Pointer,
    Vector,
    lane_numbers,
    load,
    prefetch,
    repeat,
    store,
    total,
    totals,
)
from ordwatch.ordinal.patterns import code_of

_BITS, _FIELDS = 10, 6
_AHEAD = 640  # samples, so that the next block comes from memory while this one is counted
_FIELD = (1 << _BITS) - 1
MOST_PACKED = _FIELD  # vectors


def _fields_where(rank: int) -> tuple[int, ...]:
    """For each of three samples, a mask of the fields in which it has this rank."""
    patterns = list(itertools.permutations(range(3)))
    return tuple(
        sum(_FIELD << (_BITS * code_of(ranks)) for ranks in patterns if ranks[sample] == rank)
        for sample in range(3)
    )


_LOWEST, _HIGHEST = _fields_where(0), _fields_where(2)


@inline
def _field(series: Pointer, i: int, lag: int, live: Vector) -> Vector:
    first, second, third = load(series, i), load(series, i + lag), load(series, i + 2 * lag)
    shift = ((first > second) & _BITS) + ((first > third) & _BITS)
    # A choice between two constants is one instruction.
    return ((((second > third) & ((1 << 3 * _BITS) - 1)) + 1) << shift) & live


@inline
def _words(series: Pointer, i: int, lag: int, live: Vector) -> tuple[Vector, ...]:
    field, first = _field(series, i + lag, lag, live), load(series, i)
    one, two = first > load(series, i + lag), first > load(series, i + 2 * lag)
    return field, field & one, field & two, field & (first > load(series, i + 3 * lag))


@inline
def pack(series: Pointer, lag: int, count: int, order: int) -> Vector:
    """The histogram of some vectors as one register, which adds to another. None may hold NaN."""
    whole = count & -LANES
    remainder = count - whole > lane_numbers()
    if order == 3:
        fields = _field(series, whole, lag, remainder)
        for i in range(0, whole, LANES):
            prefetch(series, i + _AHEAD)
            fields += _field(series, i, lag, repeat(-1))
        return fields
    every = one = two = three = repeat(0)
    if whole < count:
        every, one, two, three = _words(series, whole, lag, remainder)
    for i in range(0, whole, LANES):
        prefetch(series, i + _AHEAD)
        words = _words(series, i, lag, repeat(-1))
        every, one, two, three = every + words[0], one + words[1], two + words[2], three + words[3]
    not_lowest = (one & _LOWEST[0]) | (two & _LOWEST[1]) | (three & _LOWEST[2])
    highest = (one & _HIGHEST[0]) | (two & _HIGHEST[1]) | (three & _HIGHEST[2])
    upper_half = one + two + three - not_lowest - highest
    return totals(every - not_lowest, not_lowest - upper_half, upper_half - highest, highest)


@inline
def pack_codes(codes: Pointer, count: int, order: int) -> Vector:
    """The same from encoded vectors, of which some may be discarded."""
    packed, lanes = repeat(0), 1 if order == 3 else LANES
    for i in range(count):
        field, lane = divmod(codes[i], lanes)
        if field < _FIELDS:
            packed += (lane_numbers() == lane) & (1 << field * _BITS)
    return packed


@inline
def unpack(packed: Vector, sign: int, counts: Pointer, order: int) -> None:
    """Add ``sign`` times a packed histogram to ``counts``."""
    if order == 3:
        for code in range(_FIELDS):
            counts[code] += sign * ((total(packed) >> (code * _BITS)) & _FIELD)
    elif sign > 0:
        for k in range(_FIELDS):
            store(counts, 4 * k, load(counts, 4 * k) + ((packed >> (k * _BITS)) & _FIELD))
    else:
        for k in range(_FIELDS):
            store(counts, 4 * k, load(counts, 4 * k) - ((packed >> (k * _BITS)) & _FIELD))
