"""Multiscale mutual mode entropy (Ji et al.)."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, Ints, as_samples
from ordwatch._jit import inline, kernel
from ordwatch._simd import LANES, Pointer, Vector, lane_numbers, load, pointer, repeat, size, total
from ordwatch.ordinal.measure import scale_tuple, whole_number


def mutual_mode_entropy(
    u: ArrayLike, v: ArrayLike, m: int = 2, k: float = 0.2, *, scales: Sequence[int] | None = None
) -> Floats:
    """How much rarer the shapes of ``u`` become in ``v`` when they grow from m samples to m + 1.

    A shape is a vector of block means less its own mean. Two match when they differ everywhere by
    less than ``k`` times the mean of the signals' standard deviations. A shape with no match counts
    as having one; :func:`surrogate_test` reports their share. The value is not symmetric in ``u``
    and ``v``. Shapes that hold NaN are left out, and two flat signals give NaN.
    """
    first, second, checked = check_pair(u, v, m, k, scales)
    values = np.empty((*first.shape[:-1], len(checked)))
    for index in np.ndindex(first.shape[:-1]):
        values[index] = mutual_of(first[index], second[index], m, k, checked)[0]
    return values[..., 0][()] if scales is None else values


def check_pair(
    u: ArrayLike, v: ArrayLike, m: int, k: float, scales: Sequence[int] | None
) -> tuple[Floats, Floats, tuple[int, ...]]:
    first, second, checked = as_samples(u, "u"), as_samples(v, "v"), scale_tuple(scales)
    needed = (whole_number("m", m, 1, 32) + 1) * max(checked)
    if not (isinstance(k, Real) and 0 < k < math.inf):
        raise ValueError(f"k must be a number above 0, got {k!r}")
    if first.shape[-1] != second.shape[-1]:
        raise ValueError(f"u and v must be equally long, got {first.shape} and {second.shape}")
    if first.shape[-1] < needed:
        raise ValueError(
            f"{first.shape[-1]} samples are too few: scale {max(checked)}, m {m} need {needed}"
        )
    first, second = np.broadcast_arrays(first, second)
    return first, second, checked


def mutual_of(u: Floats, v: Floats, m: int, k: float, scales: Sequence[int]) -> Floats:
    """The values, and the shares of longer shapes with no match, by scale."""
    table = np.full((2, len(scales)), np.nan)
    known = [signal[np.isfinite(signal)] for signal in (u, v)]
    if min(map(len, known)) < 2 or not (radius := k * sum(x.std(ddof=1) for x in known) / 2):
        return table
    both = np.array([u, v])
    both[np.isinf(both)] = np.nan
    for column, scale in enumerate(scales):
        means = both[:, : len(u) // scale * scale].reshape(2, -1, scale) @ np.ones(scale) / scale
        phi = []
        for length in (m, m + 1):
            own, other = _shapes(means[0], length), _shapes(means[1], length)
            matches = np.empty(own.shape[1] - LANES, np.int64)
            if not len(matches) or other.shape[1] == LANES:
                break
            _count_matches(own, other, float(radius), matches)
            phi.append(np.log(np.maximum(matches, 1) / (other.shape[1] - LANES)).mean())
        else:
            table[:, column] = phi[0] - phi[1], np.mean(matches == 0)
    return table


def _shapes(series: Floats, length: int) -> Floats:
    """Coordinates by shapes, sorted by the first coordinate, then LANES spare columns."""
    count = len(series) - length + 1
    rows = np.array([series[start : start + count] for start in range(length)])
    rows -= rows.sum(axis=0) / length
    rows = rows[:1] if length == 2 else rows  # the second coordinate mirrors the first
    known = count - np.count_nonzero(np.isnan(rows[0]))
    return np.hstack([rows.take(np.argsort(rows[0])[:known], 1), np.zeros((len(rows), LANES))])


@inline
def _near(own: Pointer, step: int, other: Pointer, stride: int, rows: int, radius: float) -> Vector:
    near = repeat(-1)
    for row in range(1, rows):
        near = near & (radius > size(load(other, row * stride) - own[row * step]))
    return near


@kernel
def _count_matches(own: Floats, other: Floats, radius: float, matches: Ints) -> None:
    """Both are sorted, so the matches in the first coordinate are a band that only moves on."""
    rows, step, stride = len(own), own.shape[1], other.shape[1]
    low = high = 0
    for i in range(len(matches)):
        while low < stride - LANES and own[0, i] - other[0, low] >= radius:
            low += 1
        while high < stride - LANES and other[0, high] - own[0, i] < radius:
            high += 1
        if rows == 1:
            matches[i] = high - low
            continue
        shape, whole = pointer(own, i), low + ((high - low) & -LANES)
        found = _near(shape, step, pointer(other, whole), stride, rows, radius)
        found = found & (high - whole > lane_numbers())
        if rows == 3:  # the usual case, unrolled
            for j in range(low, whole, LANES):
                found += _near(shape, step, pointer(other, j), stride, 3, radius)
        else:
            for j in range(low, whole, LANES):
                found += _near(shape, step, pointer(other, j), stride, rows, radius)
        matches[i] = -total(found)
