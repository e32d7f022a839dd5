"""Functionals: from histograms to entropy values."""

import math
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline, unsigned

SHANNON, RENYI, TSALLIS, MIN = range(4)
FUNCTIONALS = {"shannon": SHANNON, "renyi": RENYI, "tsallis": TSALLIS, "min": MIN}

FIRST_PHASE, MEAN_OF_PHASES, POOLED = range(3)

_COUNTS = np.arange(1 << 15, dtype=np.float64)
_N_LOG_N = _COUNTS * np.log(np.maximum(_COUNTS, 1))


class Functional(NamedTuple):
    """A functional as kernels take it."""

    kind: int
    q: float
    divisor: float
    n_log_n: Floats  # n ln n by n, which spares the logarithms of whole counts


def build_functional(name: str, q: float | None, patterns: int, normalize: bool) -> Functional:
    kind = FUNCTIONALS[name]
    if kind not in (RENYI, TSALLIS) or q is None:
        q = 1.0
    elif q == 1:
        kind = SHANNON
    uniform = math.log(patterns)
    if kind == TSALLIS:
        uniform = math.expm1((1 - q) * uniform) / (1 - q)
    return Functional(kind, float(q), uniform if normalize else 1.0, _N_LOG_N)


@inline
def _renyi(mass: Floats, total: float, largest: float, q: float) -> float:
    """ln(sum p^q) / (1 - q), arranged to stay accurate both near q = 1 and for a huge q."""
    if abs(q - 1) < 0.25:
        excess = 0.0
        for weight in mass:
            p = weight / total
            if p > 0:
                excess += p * math.expm1((q - 1) * math.log(p))
        return math.log1p(excess) / (1 - q)
    powers = 0.0
    for weight in mass:
        if weight > 0:
            powers += (weight / largest) ** q
    return (math.log(powers) + q * math.log(largest / total)) / (1 - q)


@helper
def of_mass(mass: Floats, functional: Functional) -> float:
    """The value of one histogram, or NaN when it holds no weight.

    Shannon: -sum p ln p. Renyi: ln(sum p^q) / (1 - q). Tsallis: (1 - sum p^q) / (q - 1).
    Min-entropy: -ln max p.
    """
    total = largest = 0.0
    for weight in mass:
        total += weight
        largest = max(largest, weight)
    if not 0 < total < np.inf:
        return np.nan
    value = 0.0
    if functional.kind == SHANNON:
        for weight in mass:
            p = weight / total
            if p > 0:
                value -= p * math.log(p)
    elif functional.kind == MIN:
        value -= math.log(largest / total)
    else:
        q = functional.q
        value += _renyi(mass, total, largest, q)
        if functional.kind == TSALLIS:
            value = math.expm1((1 - q) * value) / (1 - q)
    return value / functional.divisor


@inline
def of_counts(counts: Ints, functional: Functional, mass: Floats) -> float:
    """As :func:`of_mass`, for whole counts. ``mass`` is scratch space of the same length."""
    total = 0
    for code in range(len(counts)):
        total += counts[code]
    table = functional.n_log_n
    if functional.kind != SHANNON or total >= len(table):
        for code in range(len(counts)):
            mass[code] = counts[code]
        return of_mass(mass, functional)
    even = odd = 0.0  # order! is even, and two sums run side by side
    for pair in range(len(counts) // 2):
        even += table[unsigned(counts[2 * pair])]
        odd += table[unsigned(counts[2 * pair + 1])]
    return float((table[total] - (even + odd)) / (total * functional.divisor))
