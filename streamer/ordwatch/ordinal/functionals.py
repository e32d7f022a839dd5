"""Functionals: from histograms to entropy values."""

import math
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch._jit import helper, inline
from ordwatch._simd import (
    LANES,
    Pointer,
    Vector,
    lane_numbers,
    load,
    pointer,
    recast,
    repeat,
    total,
)

SHANNON, RENYI, TSALLIS, MIN, COMPLEXITY = range(5)
FUNCTIONALS = {
    "shannon": SHANNON,
    "renyi": RENYI,
    "tsallis": TSALLIS,
    "min": MIN,
    "complexity": COMPLEXITY,
}

FIRST_PHASE, MEAN_OF_PHASES, POOLED = range(3)

_ONE_BITS, _SQRT_HALF_BITS, _TWO_TO_52_BITS = (
    np.array([1, math.sqrt(0.5), 2.0**52]).view(np.int64).tolist()
)
_TABLE = 1 << 15
_COUNTS = np.arange(_TABLE, dtype=np.float64)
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
    if kind == COMPLEXITY:  # it has one scale only, and is 0 for the uniform distribution
        farthest = (
            (1 + 1 / patterns) * math.log(patterns + 1) + uniform - 2 * math.log(2 * patterns)
        )
        return Functional(kind, 1.0, uniform * -farthest / 2, _N_LOG_N)
    return Functional(kind, float(q), uniform if normalize else 1.0, _N_LOG_N)


@inline
def _log(p: Vector) -> Vector:
    """ln p to the last digit or two; finite at 0. With p = 2^e m, ln m = 2 atanh((m-1)/(m+1))."""
    bits = recast(p)
    biased = (bits + _ONE_BITS - _SQRT_HALF_BITS) >> 52
    mantissa = recast(bits - ((biased - 1023) << 52))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    fourth, even, odd = square * square, repeat(2 / 17), repeat(2 / 19)
    for k in range(3, -1, -1):
        even, odd = even * fourth + 2 / (4 * k + 1), odd * fourth + 2 / (4 * k + 3)
    exponent = recast(biased | _TWO_TO_52_BITS) - (2.0**52 + 1023)
    return exponent * math.log(2) + ratio * (even + odd * square)


@inline
def _shannon(mass: Pointer, count: int, whole: float, share: float, floor: float) -> float:
    """-sum p ln p, for p = share * mass / whole + floor."""
    terms = repeat(0.0)
    for code in range(0, count, LANES):
        p = load(mass, code) / whole * share + floor
        terms -= recast((count - code > lane_numbers()) & recast(p * _log(p)))
    return float(total(terms))


@inline
def _renyi(mass: Pointer, count: int, whole: float, largest: float, q: float) -> float:
    """ln(sum p^q) / (1 - q), arranged to stay accurate both near q = 1 and for a huge q."""
    near_one, powers = abs(q - 1) < 0.25, 0.0
    for code in range(count):
        p = mass[code] / (whole if near_one else largest)
        if p > 0:
            powers += p * math.expm1((q - 1) * math.log(p)) if near_one else p**q
    if near_one:
        return math.log1p(powers) / (1 - q)
    return (math.log(powers) + q * math.log(largest / whole)) / (1 - q)


@helper
def of_mass(mass: Pointer, count: int, functional: Functional) -> float:
    """The value of one histogram, or NaN when it holds no weight. Zeros must follow it.

    Shannon: -sum p ln p. Renyi: ln(sum p^q) / (1 - q). Tsallis: (1 - sum p^q) / (q - 1).
    Min-entropy: -ln max p. Complexity: the normalised Shannon entropy times
    the Jensen-Shannon divergence from the uniform distribution over its largest possible value.
    """
    sums = repeat(0.0)
    for code in range(0, count, LANES):
        sums += load(mass, code)
    whole, kind = total(sums), functional.kind
    if not 0 < whole < np.inf:
        return np.nan
    if kind in (SHANNON, COMPLEXITY):
        value = _shannon(mass, count, whole, 1.0, 0.0)
        if kind == COMPLEXITY:
            mixed = _shannon(mass, count, whole, 0.5, 0.5 / count)
            value *= max(0.0, mixed - (value + math.log(count)) / 2)
        return value / functional.divisor
    largest = 0.0
    for code in range(count):
        largest = max(largest, mass[code])
    if kind == MIN:
        return (0.0 - math.log(largest / whole)) / functional.divisor
    value = 0.0 + _renyi(mass, count, whole, largest, functional.q)
    if kind == TSALLIS:
        value = math.expm1((1 - functional.q) * value) / (1 - functional.q)
    return value / functional.divisor


@inline
def of_counts(counts: Pointer, count: int, functional: Functional, mass: Pointer) -> float:
    """As :func:`of_mass`, for whole counts. ``mass`` is scratch space."""
    if functional.kind == SHANNON:
        table = pointer(functional.n_log_n, 0)
        whole, even, odd = 0, 0.0, 0.0  # order! is even, and two sums run side by side
        for code in range(0, count, 2):
            whole += counts[code] + counts[code + 1]
            even += table[counts[code] & (_TABLE - 1)]
            odd += table[counts[code + 1] & (_TABLE - 1)]
        if whole < _TABLE:
            return float((table[whole] - (even + odd)) / (whole * functional.divisor))
    for code in range(count):
        mass[code] = counts[code]
    return of_mass(mass, count, functional)
