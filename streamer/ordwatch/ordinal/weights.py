"""Weighting: how much each vector adds to its pattern.

Vector ``i`` is ``series[i + k * lag]`` for k in ``range(order)``. At scale s the series holds
block sums, not means; the common factor cancels when weights become probabilities.
"""

from ordwatch._jit import helper, inline
from ordwatch._simd import LANES, Pointer, Vector, load, repeat, size, store, total
from ordwatch.ordinal.patterns import codes_at

NONE, VARIANCE, AMPLITUDE = range(3)
WEIGHTINGS = {"none": NONE, "variance": VARIANCE, "amplitude": AMPLITUDE}


@inline
def _variances(series: Pointer, lag: int, count: int, weights: Pointer, order: int) -> None:
    """The population variance of each vector (Fadlallah et al. 2013).

    It is summed over pairs of samples, so that a flat vector weighs exactly 0 at any offset.
    """
    for i in range(0, count, LANES):
        squares = repeat(0.0)
        for early in range(order - 1):
            for late in range(early + 1, order):
                step = load(series, i + late * lag) - load(series, i + early * lag)
                squares += step * step
        store(weights, i, squares * (1 / (order * order)))


@inline
def _amplitude(series: Pointer, i: int, lag: int, order: int, a: float) -> Vector:
    """``a * mean(abs(v)) + (1 - a) * mean(abs(diff(v)))`` (Azami and Escudero 2016)."""
    before, value = load(series, i), load(series, i + lag)
    levels, steps = size(before) + size(value), size(value - before)
    for k in range(2, order):
        before, value = value, load(series, i + k * lag)
        levels, steps = levels + size(value), steps + size(value - before)
    return a / order * levels + (1 - a) / (order - 1) * steps


@helper
def weigh(
    series: Pointer, lag: int, count: int, weights: Pointer, order: int, weighting: int, a: float
) -> None:
    if weighting == AMPLITUDE:
        for i in range(0, count, LANES):
            store(weights, i, _amplitude(series, i, lag, order, a))
    elif order == 4:  # a constant order unrolls the loops
        _variances(series, lag, count, weights, 4)
    else:
        _variances(series, lag, count, weights, order)


@helper
def encode_aape(
    series: Pointer, lag: int, count: int, codes: Pointer, weights: Pointer, a: float
) -> bool:
    """``encode`` with split ties and ``weigh`` in one pass, for the presets' AAPE at order 4."""
    every = repeat(0)
    for i in range(0, count, LANES):
        code, weight = codes_at(series, i, lag, 4, True), _amplitude(series, i, lag, 4, a)
        store(codes, i, code)
        store(weights, i, weight)
        every |= code
    return bool(total(every < 0))
