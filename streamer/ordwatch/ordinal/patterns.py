"""Encoding: from vectors to pattern codes.

A vector's code is the Lehmer code of its ranks, 0 (rising) to order! - 1 (falling). Code order!
marks a vector that is not counted. In every kernel, vector ``i`` is ``series[i + k * lag]`` for
k in ``range(order)``.
"""

import functools
import itertools
import math

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline, unsigned


@inline
def _encode(series: Floats, lag: int, codes: Ints, order: int) -> None:
    for i in range(len(codes)):
        code = 0
        for early in range(order - 1):
            code *= order - early
            for late in range(early + 1, order):
                code += series[unsigned(i + early * lag)] > series[unsigned(i + late * lag)]
        codes[i] = code


@helper
def encode(series: Floats, lag: int, codes: Ints, order: int) -> None:
    """Fill ``codes``. Of two equal samples, the earlier one is the smaller."""
    # A constant order unrolls the comparisons, and the loop around them then vectorises.
    if order == 2:
        _encode(series, lag, codes, 2)
    elif order == 3:
        _encode(series, lag, codes, 3)
    elif order == 4:
        _encode(series, lag, codes, 4)
    elif order == 5:
        _encode(series, lag, codes, 5)
    elif order == 6:
        _encode(series, lag, codes, 6)
    else:
        _encode(series, lag, codes, 7)


@helper
def discard_missing(series: Floats, lag: int, codes: Ints, order: int, discard: int) -> None:
    """Give the code ``discard`` to each vector that holds NaN or infinity."""
    for k in range(order):
        for i in range(len(codes)):
            codes[i] = codes[i] if np.isfinite(series[unsigned(i + k * lag)]) else discard


@helper
def has_ties(series: Floats, lag: int, vectors: int, order: int) -> bool:
    """Whether any vector holds two equal samples."""
    equal = 0
    for apart in range(1, order):
        for i in range(vectors + (order - 1 - apart) * lag):
            equal += series[i] == series[unsigned(i + apart * lag)]
    return equal > 0


@helper
def mark_ties(series: Floats, lag: int, tied: Ints, order: int) -> None:
    """Set ``tied`` to 1 for each vector that holds two equal samples, and to 0 for the rest."""
    tied[:] = 0
    for early in range(order - 1):
        for late in range(early + 1, order):
            for i in range(len(tied)):
                tied[i] |= series[unsigned(i + early * lag)] == series[unsigned(i + late * lag)]


@inline
def tie_key(series: Floats, lag: int, i: int, order: int) -> int:
    """Vector ``i``'s key in :func:`tie_table`: each digit counts the samples below one sample."""
    key = 0
    for k in range(order):
        key *= order
        for other in range(order):
            key += series[unsigned(i + other * lag)] < series[unsigned(i + k * lag)]
    return key


@functools.cache
def tie_table(order: int) -> tuple[Ints, Ints]:
    """Return ``starts, fits``. The codes that fit key k are ``fits[starts[k]:starts[k + 1]]``."""
    ranks = np.array(list(itertools.permutations(range(order))))  # row number = Lehmer code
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
