"""How far an entropy value can be trusted (Davalos 2020)."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np
import scipy  # it loads each submodule at first use
from numpy.typing import ArrayLike

from ordwatch._arrays import Bools, Floats, as_samples
from ordwatch.ordinal.distribution import apply_functional, block_histograms, normalised
from ordwatch.ordinal.functionals import POOLED, build_functional
from ordwatch.ordinal.measure import Measure, scale_tuple

_BLOCKS = (20, 10, 5)  # the most of these is used that leaves a block this many vectors long:
_VECTORS_PER_BLOCK = 3


class Statistics(NamedTuple):
    """What theory says of plain Shannon PE, if its patterns were independent."""

    entropy: Floats
    patterns: Floats  # n: those counted, in one phase unless the phases are pooled
    bias: Floats  # -(K - 1) / (2 n), for K = order!
    corrected: Floats  # the entropy less its bias
    cramer_rao: Floats  # the least variance of an unbiased estimate
    variance: Floats  # to second order; a mean of s phases divides both by s, at best
    long_enough: Bools  # n > (K - 1) / (2 alpha ln K)


def least_patterns(patterns: int, alpha: float = 0.05) -> float:
    """The length criterion: above this count, the bias is under ``alpha`` of the top entropy."""
    return (patterns - 1) / (2 * alpha * math.log(patterns))


def short_scales(measure: Measure, samples: int) -> list[int]:
    """The scales at which a window fails the length criterion."""
    return [
        scale
        for scale in measure.scales
        if (samples - measure.span(scale) + 1) / (1 if measure.phase_rule == POOLED else scale)
        <= least_patterns(measure.patterns)
    ]


def _check_share(name: str, value: object) -> None:
    if not (isinstance(value, Real) and 0 < float(value) < 1):
        raise ValueError(f"{name} must be between 0 and 1, got {value!r}")


def _signals(x: ArrayLike, measure: Measure) -> tuple[Floats, tuple[int, ...]]:
    samples = as_samples(x, "x")
    measure.check_length("a signal", samples.shape[-1])
    return samples.reshape(-1, samples.shape[-1]), samples.shape[:-1]


def entropy_statistics(
    x: ArrayLike,
    order: int = 3,
    delay: int = 1,
    *,
    scales: Sequence[int] | None = None,
    method: str = "rcmpe",
    normalize: bool = True,
    alpha: float = 0.05,
) -> Statistics:
    """Bias, variance, Cramer-Rao bound and length criterion, each shaped like the entropy.

    Neighbouring patterns are not independent, so the true variance can be twice this one. For
    an error bar use :func:`entropy_interval`.
    """
    _check_share("alpha", alpha)
    measure = Measure(order, delay, scale_tuple(scales), method)
    signals, shape = _signals(x, measure)
    bins, unit = measure.patterns, math.log(measure.patterns) if normalize else 1.0
    table = np.empty((6, len(signals), len(measure.scales)))
    for row, signal in enumerate(signals):
        for column, (counts,) in enumerate(block_histograms(signal, measure, 1)):
            p, n = normalised(counts), counts.sum(axis=1)
            logs, known = np.log(np.where(p > 0, p, 1.0)), np.where(n > 0, n, np.nan)
            h = -(p * logs).sum(axis=1)
            bias = -(bins - 1) / (2 * known)
            bound = ((p * logs**2).sum(axis=1) - h**2) / known
            variance = bound + (logs.sum(axis=1) + bins * h + (bins - 1) / 2) / known**2
            spreads = np.array([bound, variance]) / (len(n) * unit**2)
            table[:, row, column] = np.mean(
                [h / unit, n, bias / unit, (h - bias) / unit, *spreads], 1
            )
    table = table.reshape(6, *shape, len(measure.scales))
    h, n, bias, corrected, bound, variance = table[..., 0] if scales is None else table
    return Statistics(h, n, bias, corrected, bound, variance, n > least_patterns(bins, alpha))


def entropy_interval(
    x: ArrayLike,
    order: int = 3,
    delay: int = 1,
    *,
    scales: Sequence[int] | None = None,
    method: str = "rcmpe",
    weighting: str = "none",
    a: float = 0.5,
    ties: str = "auto",
    functional: str = "shannon",
    q: float | None = None,
    normalize: bool = True,
    level: float = 0.95,
) -> tuple[Floats, Floats, Floats]:
    """``(estimate, low, high)``: :func:`ordwatch.entropy`, and an interval for the true value.

    The interval is a jackknife over 20 blocks of the signal, so it allows for the dependence
    between patterns that lie within a block's length of each other. It is centred on the
    bias-corrected value, and always holds the estimate. The signal must be stationary.
    """
    _check_share("level", level)
    measure = Measure(
        order, delay, scale_tuple(scales), method, weighting, a, ties, functional, q, normalize
    )
    signals, shape = _signals(x, measure)
    table = np.empty((3, len(signals), len(measure.scales)))
    for row, signal in enumerate(signals):
        table[:, row] = interval_of(signal, measure, level)
    table = table.reshape(3, *shape, len(measure.scales))
    estimate, low, high = table[..., 0] if scales is None else table
    return estimate, low, high


def interval_of(signal: Floats, measure: Measure, level: float) -> Floats:
    """Estimate, low and high, by scales."""
    functional = build_functional(
        measure.functional, measure.q, measure.patterns, measure.normalize
    )
    uniform = float(apply_functional(np.ones(measure.patterns), functional))
    top = 1.0 if measure.functional == "complexity" else uniform
    table = np.empty((3, len(measure.scales)))
    for column, mass in enumerate(block_histograms(signal, measure, _BLOCKS[0])):
        room = len(signal) / (_VECTORS_PER_BLOCK * measure.span(measure.scales[column]))
        blocks = next((count for count in _BLOCKS if count <= room), _BLOCKS[-1])
        mass = mass.reshape(blocks, -1, *mass.shape[1:]).sum(axis=1)
        whole = mass.sum(axis=0, keepdims=True)
        values = apply_functional(np.vstack([whole, whole - mass]), functional).mean(axis=1)
        estimate, without = values[0], values[1:]
        centre = estimate - (blocks - 1) * (without.mean() - estimate)
        margin = (
            scipy.special.stdtrit(blocks - 1, (1 + level) / 2) * without.std() * (blocks - 1) ** 0.5
        )
        # Near the top the spread shrinks with the distance from it, so a value that came out
        # high understates its own error. The lower end allows for that.
        skew = min(margin, margin**2 / (6 * (top - estimate))) if top > estimate else 0.0
        low, high = np.clip([centre - margin - skew, centre + margin], 0, top)
        table[:, column] = estimate, np.minimum(low, estimate), np.maximum(high, estimate)
    return table
