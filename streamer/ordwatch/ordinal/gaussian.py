"""The exact order-3 entropy of stationary Gaussian signals (Davalos 2020)."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy  # it loads each submodule at first use
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, Ints
from ordwatch.ordinal.measure import Measure, scale_tuple

Autocorrelation = Callable[[Ints], Floats]


def gaussian_entropy(
    autocorrelation: Autocorrelation | ArrayLike = (1.0,),
    delay: int = 1,
    *,
    scales: Sequence[int] | None = None,
    method: str = "rcmpe",
    normalize: bool = True,
) -> Floats:
    """What order-3 :func:`ordwatch.entropy` tends to on a long Gaussian signal.

    ``autocorrelation`` is a function of an array of lags, or the values at lags 0, 1, ... with
    zeros after them. The default is white noise.
    """
    measure = Measure(3, delay, scale_tuple(scales), method)
    lags = np.arange(measure.span(max(measure.scales)))
    given = autocorrelation(lags) if callable(autocorrelation) else autocorrelation
    rho = np.concatenate([np.asarray(given, float), np.zeros(len(lags))])
    if not (rho[0] > 0 and (np.abs(rho) <= rho[0] * (1 + 1e-12)).all()):
        raise ValueError("an autocorrelation must be finite, and largest and above 0 at lag 0")
    values = np.empty(len(measure.scales))
    for column, scale in enumerate(measure.scales):
        size = scale if measure.block_means else 1
        apart = np.arange(1 - size, size)
        c0, c1, c2 = ((size - abs(apart)) @ rho[abs(k * scale * delay + apart)] for k in range(3))
        if not (c0 > c1 and 0 <= c0 - c2 <= 4 * (c0 - c1) * (1 + 1e-12)):
            raise ValueError(f"no random signal has this autocorrelation, at scale {scale}")
        rising = math.asin(min(1.0, math.sqrt((c0 - c2) / (c0 - c1)) / 2)) / math.pi
        values[column] = 2 * scipy.special.entr(rising) + 4 * scipy.special.entr(
            (1 - 2 * rising) / 4
        )
    values /= math.log(6) if normalize else 1.0
    return values[..., 0][()] if scales is None else values


def fractional_autocorrelation(hurst: float) -> Autocorrelation:
    """Of fractional Gaussian noise; a Hurst exponent of 0.5 is white."""
    if not 0 < hurst < 1:
        raise ValueError(f"hurst must be between 0 and 1, got {hurst!r}")

    def at(lags: Ints) -> Floats:
        before, now, after = (np.abs(np.add(lags, k)) ** (2.0 * hurst) for k in (-1, 0, 1))
        rho: Floats = (before + after) / 2 - now
        return rho

    return at


def arma_autocorrelation(ar: Sequence[float] = (), ma: Sequence[float] = ()) -> Autocorrelation:
    """Of x[t] = ar[0] x[t-1] + ... + e[t] + ma[0] e[t-1] + ..., for white e."""
    size = max(len(ar), len(ma) + 1)
    step, shock = np.eye(size, k=1), np.zeros(size)
    step[: len(ar), 0], shock[: len(ma) + 1] = ar, [1, *ma]
    if np.abs(np.linalg.eigvals(step)).max() >= 1 - 1e-12:
        raise ValueError(f"ar must describe a stationary signal, got {list(ar)}")
    covariance = scipy.linalg.solve_discrete_lyapunov(step, np.outer(shock, shock))[:, 0]

    def at(lags: Ints) -> Floats:
        state, rho = covariance / covariance[0], []
        for _ in range(int(np.max(np.abs(lags))) + 1):
            rho.append(state[0])
            state = step @ state
        return np.array(np.take(rho, np.abs(lags)))

    return at
