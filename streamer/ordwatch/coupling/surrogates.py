"""IAAFT surrogates (Schreiber and Schmitz 1996), and a rank test against them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy  # it loads each submodule at first use
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, as_samples
from ordwatch.coupling.mutual import check_pair, mutual_of
from ordwatch.ordinal.measure import whole_number

Seed = np.random.Generator | int | None

_MOST_ROUNDS = 200


class SurrogateTest(NamedTuple):
    """The last axis of each is the scales."""

    value: Floats
    unmatched: Floats  # the share of u's longer shapes with no match; a high one biases the value
    surrogates: Floats  # one row for each pair of surrogates
    p: Floats  # two-sided, by rank: at least 2 / (surrogates + 1)


def iaaft(x: ArrayLike, *, rng: Seed = None) -> Floats:
    """The samples of ``x`` in a random order that keeps its power spectrum, along the last axis."""
    samples, generator = as_samples(x, "x"), np.random.default_rng(rng)
    if not np.isfinite(samples).all():
        raise ValueError("x must hold no NaN or infinity: a spectrum needs every sample")
    result = generator.permuted(samples, axis=-1)
    for index in np.ndindex(samples.shape[:-1]) if samples.size else ():
        result[index] = _adjust(samples[index], result[index])
    return result


def _adjust(signal: Floats, surrogate: Floats) -> Floats:
    """Impose the spectrum and the samples' values in turn, until nothing changes."""
    amplitudes, values = np.abs(scipy.fft.rfft(signal)), np.sort(signal)
    for _ in range(_MOST_ROUNDS):
        spectrum = scipy.fft.rfft(surrogate)
        spectrum[spectrum == 0] = 1
        shaped = scipy.fft.irfft(spectrum * (amplitudes / np.abs(spectrum)), len(signal))
        before, surrogate = surrogate, np.empty(len(signal))
        surrogate[np.argsort(shaped)] = values
        if np.array_equal(before, surrogate):
            break
    return surrogate


def surrogate_test(
    u: ArrayLike,
    v: ArrayLike,
    m: int = 2,
    k: float = 0.2,
    *,
    scales: Sequence[int] = (1,),
    surrogates: int = 39,
    rng: Seed = None,
) -> SurrogateTest:
    """:func:`mutual_mode_entropy` of two single signals, against that of their IAAFT surrogates.

    The measure compares shapes wherever in time they lie. So a small p says that the signals are
    not linear Gaussian noise seen through a fixed distortion; it does not show synchrony.
    """
    first, second, checked = check_pair(u, v, m, k, scales)
    if first.ndim != 1:
        raise ValueError(f"u and v must each be one signal, got shape {first.shape}")
    value, unmatched = mutual_of(first, second, m, k, checked)
    others = np.empty((whole_number("surrogates", surrogates, 0), len(checked)))
    generator = np.random.default_rng(rng)
    for row in others:
        row[:] = mutual_of(
            iaaft(first, rng=generator), iaaft(second, rng=generator), m, k, checked
        )[0]
    beyond = np.minimum((others <= value).sum(axis=0), (others >= value).sum(axis=0))
    p = np.minimum(1.0, 2 * (beyond + 1) / (len(others) + 1))
    return SurrogateTest(
        value, unmatched, others, np.where(np.isnan(value) | (not surrogates), np.nan, p)
    )
