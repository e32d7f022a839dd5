"""Weighting: how much each vector adds to its pattern.

Vector ``i`` is ``series[i + k * lag]`` for k in ``range(order)``. At scale s the series holds
block sums, not means; the common factor cancels when weights become probabilities.
"""

from ordwatch._jit import helper, inline
from ordwatch._simd import LANES, Pointer, load, repeat, size, store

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
def _amplitudes(
    series: Pointer, lag: int, count: int, weights: Pointer, order: int, a: float
) -> None:
    """``a * mean(abs(v)) + (1 - a) * mean(abs(diff(v)))`` (Azami and Escudero 2016)."""
    per_level, per_step = a / order, (1 - a) / (order - 1)
    for i in range(0, count, LANES):
        before, value = load(series, i), load(series, i + lag)
        levels, steps = size(before) + size(value), size(value - before)
        for k in range(2, order):
            before, value = value, load(series, i + k * lag)
            levels, steps = levels + size(value), steps + size(value - before)
        store(weights, i, per_level * levels + per_step * steps)


@helper
def weigh(
    series: Pointer, lag: int, count: int, weights: Pointer, order: int, weighting: int, a: float
) -> None:
    if weighting == AMPLITUDE and order == 4:  # a constant order unrolls the loop
        _amplitudes(series, lag, count, weights, 4, a)
    elif weighting == AMPLITUDE:
        _amplitudes(series, lag, count, weights, order, a)
    elif order == 4:
        _variances(series, lag, count, weights, 4)
    else:
        _variances(series, lag, count, weights, order)
