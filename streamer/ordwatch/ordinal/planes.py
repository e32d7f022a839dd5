"""Unweighted counting at orders 3 and 4, on the bits of comparisons.

Neighbouring vectors share their comparisons. So for each scale, plane k keeps one bit for each
sample: whether the series k lags earlier was above it. A pattern is a conjunction of shifted
planes, and 64 vectors are counted at once. The planes stay for as long as the window, so a vector
that is retired is neither summed nor compared again.
"""

from typing import NamedTuple

from ordwatch._jit import helper, inline
from ordwatch._simd import (
    COMPARED,
    Pointer,
    Vector,
    above,
    across,
    bits_set,
    load,
    pointer,
    repeat,
    store,
    vector_of,
)

PLANES = 3  # for each scale


class Bits(NamedTuple):
    """One scale's part of a ring of words. Bit t of the ring belongs to sample number t."""

    words: Pointer
    stride: int  # from one word of a plane to the next
    length: int  # words in the ring


@inline
def _write(bits: Bits, plane: int, word: int, shift: int, new: int) -> None:
    """What lies beyond the new bits is yet to be written, so it may be spoilt."""
    here = word * bits.stride + plane
    bits.words[here] = (bits.words[here] & ~(-1 << shift)) | (new << shift)
    following = here + bits.stride if word + 1 < bits.length else plane
    bits.words[following] = across(new, 0 * new, 64 - shift)


@helper
def compare(series: Pointer, lag: int, count: int, order: int, bits: Bits, place: int) -> None:
    """Write the bits of the vectors' last samples, the first of which is at bit ``place``."""
    word, shift, reach = place >> 6, place & 63, (order - 1) * lag
    for start in range(0, count, 64):
        one = two = three = 0
        for i in range(0, min(64, count - start), COMPARED):
            last = pointer(series, start + i + reach)
            one |= above(pointer(last, -lag), last) << i
            two |= above(pointer(last, -2 * lag), last) << i
            three |= above(pointer(last, -reach), last) << i
        _write(bits, 0, word, shift, one)
        _write(bits, 1, word, shift, two)
        _write(bits, 2, word, shift, three)
        word = word + 1 if word + 1 < bits.length else 0


@inline
def _words_at(bits: Bits, place: int) -> tuple[Pointer, Pointer, int]:
    """The two words that hold 64 bits from ``place``, which may lie one turn off the ring."""
    word = place >> 6
    word += bits.length if word < 0 else -bits.length if word >= bits.length else 0
    following = word + 1 if word + 1 < bits.length else 0
    low, high = (
        pointer(bits.words, word * bits.stride),
        pointer(bits.words, following * bits.stride),
    )
    return low, high, place & 63


@inline
def _read(words: tuple[Pointer, Pointer, int], plane: int) -> int:
    return int(across(words[0][plane], words[1][plane], words[2]))


@inline
def _last_three(early: int, outer: int, late: int, live: int) -> tuple[int, ...]:
    """By code, where three samples have that pattern. The arguments compare 0:1, 0:2 and 1:2."""
    none, one, both = ~(early | outer) & live, (early ^ outer) & live, early & outer & live
    return none & ~late, one & ~late, both & ~late, none & late, one & late, both & late


@inline
def _by_rank(one: int, two: int, three: int) -> Vector:
    """Where a sample is above none of three others, one, two and all."""
    odd, most = one ^ two ^ three, (one & two) | (three & (one | two))
    return vector_of(~(odd | most), odd & ~most, most & ~odd, odd & most)


@inline
def _add(counts: Pointer, index: int, sign: int, found: Vector) -> None:
    negated = repeat(sign >> 1)
    store(counts, index, load(counts, index) + ((found ^ negated) - negated))


@helper
def count_bits(
    bits: Bits, place: int, lag: int, count: int, order: int, sign: int, counts: Pointer
) -> None:
    """Add ``sign`` for each vector that ends from bit ``place`` on. None may hold NaN."""
    a = b = c = d = e = f = repeat(0)
    for start in range(0, count, 64):
        live = -1 if count - start >= 64 else ~(-1 << (count - start))
        last, before = _words_at(bits, place + start), _words_at(bits, place + start - lag)
        masks = _last_three(_read(before, 0), _read(last, 1), _read(last, 0), live)
        if order == 3:
            a += bits_set(vector_of(masks[0], masks[1], masks[2], masks[3]))
            b += bits_set(vector_of(masks[4], masks[5], 0 * live, 0 * live))
            continue
        earliest = _words_at(bits, place + start - 2 * lag)
        ranks = _by_rank(_read(earliest, 0), _read(before, 1), _read(last, 2))
        a, b = a + bits_set(ranks & masks[0]), b + bits_set(ranks & masks[1])
        c, d = c + bits_set(ranks & masks[2]), d + bits_set(ranks & masks[3])
        e, f = e + bits_set(ranks & masks[4]), f + bits_set(ranks & masks[5])
    _add(counts, 0, sign, a)
    _add(counts, 4, sign, b)
    if order == 4:
        _add(counts, 8, sign, c)
        _add(counts, 12, sign, d)
        _add(counts, 16, sign, e)
        _add(counts, 20, sign, f)
