"""Weighting: how much each vector adds to its pattern.

Vector ``i`` is ``series[i + k * lag]`` for k in ``range(order)``. At scale s the series holds
block sums, not means; the common factor cancels when weights become probabilities.
"""

from ordwatch._arrays import Floats
from ordwatch._jit import helper, unsigned

NONE, VARIANCE, AMPLITUDE = range(3)
WEIGHTINGS = {"none": NONE, "variance": VARIANCE, "amplitude": AMPLITUDE}


@helper
def variance_weights(series: Floats, lag: int, weights: Floats, order: int) -> None:
    """The population variance of each vector (Fadlallah et al. 2013).

    It is summed over pairs of samples, so that a flat vector weighs exactly 0 at any offset.
    """
    weights[:] = 0.0
    share = 1.0 / order**2
    for early in range(order - 1):
        for late in range(early + 1, order):
            for i in range(len(weights)):
                step = series[unsigned(i + late * lag)] - series[unsigned(i + early * lag)]
                weights[i] += share * step * step


@helper
def amplitude_weights(series: Floats, lag: int, weights: Floats, order: int, a: float) -> None:
    """``a * mean(abs(v)) + (1 - a) * mean(abs(diff(v)))`` (Azami and Escudero 2016)."""
    per_level, per_step = a / order, (1 - a) / (order - 1)
    for i in range(len(weights)):
        weights[i] = per_level * abs(series[i])
    for k in range(1, order):
        for i in range(len(weights)):
            value, before = series[unsigned(i + k * lag)], series[unsigned(i + (k - 1) * lag)]
            weights[i] += per_level * abs(value) + per_step * abs(value - before)
