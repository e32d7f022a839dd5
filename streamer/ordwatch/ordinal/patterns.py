"""Encoding: from vectors to pattern codes.

A vector's code is its Lehmer code, read backwards: 0 (rising) to order! - 1 (falling). Code order!
marks a vector that is not counted, and a negative code one whose ties must be split. In every
kernel, vector ``i`` is ``series[i + k * lag]`` for k in ``range(order)``.
"""

import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ordwatch._arrays import Ints
from ordwatch._jit import helper, inline
from ordwatch._simd import LANES, Pointer, Vector, load, repeat, store, total


def code_of(ranks: Sequence[int]) -> int:
    code = 0
    for early in range(len(ranks) - 2, -1, -1):
        code = code * (len(ranks) - early) + sum(ranks[early] > late for late in ranks[early:])
    return code


@functools.cache
def ranks_by_code(order: int) -> Ints:
    return np.array(sorted(itertools.permutations(range(order)), key=code_of))


@inline
def codes_at(series: Pointer, i: int, lag: int, order: int, split: bool) -> Vector:
    """The codes of the LANES vectors from ``i``."""
    code = tied = repeat(0)
    for early in range(order - 2, -1, -1):
        code *= order - early
        for late in range(early + 1, order):
            first, second = load(series, i + early * lag), load(series, i + late * lag)
            code -= first > second
            if split:
                tied |= first == second
    return code | tied


@inline
def _encode(series: Pointer, lag: int, count: int, codes: Pointer, order: int, split: bool) -> bool:
    every = repeat(0)
    for i in range(0, count, LANES):
        code = codes_at(series, i, lag, order, split)
        store(codes, i, code)
        every |= code
    return split and bool(total(every < 0))


@helper
def encode(series: Pointer, lag: int, count: int, codes: Pointer, order: int, split: bool) -> bool:
    """Fill ``codes``, and say if any may be negative. Unless ``split``, ties go by order."""
    # Constant arguments unroll the comparisons.
    if split and order == 4:
        return _encode(series, lag, count, codes, 4, True)
    if split and order == 3:
        return _encode(series, lag, count, codes, 3, True)
    if order == 3:
        return _encode(series, lag, count, codes, 3, False)
    if order == 4:
        return _encode(series, lag, count, codes, 4, False)
    if order == 5:
        return _encode(series, lag, count, codes, 5, split)
    if order == 6:
        return _encode(series, lag, count, codes, 6, split)
    return _encode(series, lag, count, codes, order, split)


@inline
def discard_missing(
    series: Pointer, lag: int, count: int, codes: Pointer, order: int, discard: int
) -> None:
    """Give the code ``discard`` to each vector that holds NaN or infinity."""
    for i in range(0, count, LANES):
        zero = repeat(0.0)
        for k in range(order):
            zero += 0.0 * load(series, i + k * lag)
        store(codes, i, discard + ((zero == 0.0) & (load(codes, i) - discard)))


@inline
def tie_key(series: Pointer, lag: int, i: int, order: int) -> int:
    """Vector ``i``'s key in :func:`tie_table`: each digit counts the samples below one sample."""
    key = 0
    for k in range(order):
        key *= order
        for other in range(order):
            key += series[i + other * lag] < series[i + k * lag]
    return key


@functools.cache
def tie_table(order: int) -> tuple[Ints, Ints]:
    """Return ``starts, fits``. The codes that fit key k are ``fits[starts[k]:starts[k + 1]]``."""
    ranks = ranks_by_code(order)
    digits = order ** np.arange(order - 1, -1, -1)
    keys = []
    # Each way to make neighbouring ranks equal turns a pattern into a vector that it fits.
    for equal in itertools.product((False, True), repeat=order - 1):
        below = np.maximum.accumulate(np.where((False, *equal), 0, np.arange(order)))
        keys.append(below[ranks] @ digits)
    flat = np.concatenate(keys)
    by_key = np.argsort(flat, kind="stable")
    starts = np.searchsorted(flat[by_key], np.arange(order**order + 1))
    return starts.astype(np.int64), (by_key % math.factorial(order)).astype(np.int64)
