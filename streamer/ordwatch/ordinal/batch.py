"""The entropy of whole arrays."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, Ints, as_samples
from ordwatch._jit import kernel
from ordwatch._simd import pointer
from ordwatch.ordinal.counting import count_all
from ordwatch.ordinal.functionals import Functional
from ordwatch.ordinal.ledger import Grid, Ledger
from ordwatch.ordinal.measure import Measure, scale_tuple, too_few_vectors
from ordwatch.ordinal.memory import check_memory
from ordwatch.ordinal.plan import Plan, Scratch, build_plan, histogram_bytes, histogram_shapes
from ordwatch.ordinal.reading import read_scales

_BINS_AT_ONCE = 1 << 20
_MOST_LIKE_CHANNELS = 64


def entropy(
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
) -> Floats:
    """Permutation entropy (Bandt and Pompe 2002) of ``x`` along its last axis.

    Args:
        x: Samples with time last, or MNE's Raw or Epochs, which give a value for each of their
            channels. A vector that holds NaN or infinity is not counted.
        order: Samples in a vector, 2 to 7.
        delay: Distance between them, in the scaled series.
        scales: Time scales in samples, such as ``range(1, 21)``.
        method: ``mpe``, ``cmpe`` (``impe``) or ``rcmpe`` for block means; ``dpe``, ``cdpe``
            (``mmpe``) or ``rcdpe`` for every s-th sample. In turn they read the first phase,
            average the phases' entropies, and pool the phases' counts.
        weighting: ``none``, ``variance`` (weighted PE) or ``amplitude`` (AAPE).
        a: AAPE's share for the level of a vector as against its steps, 0 to 1.
        ties: ``order`` takes the earlier of two equal samples as the smaller. ``split`` shares
            the vector among all patterns that fit it. ``auto`` splits for AAPE only.
        functional: ``shannon``, ``renyi``, ``tsallis`` or ``min``, in nats; or ``complexity``,
            the Jensen-Shannon statistical complexity, which ``normalize`` does not change.
        q: The exponent that ``renyi`` and ``tsallis`` need.
        normalize: Divide by the value for the uniform distribution.

    Returns:
        Shape ``x.shape[:-1]``, plus a last axis when ``scales`` is given. A value is NaN where
        no weight was counted.

    Raises:
        ValueError: A setting is out of range, or ``x`` is too short for the largest scale.
    """
    measure = Measure(
        order, delay, scale_tuple(scales), method, weighting, a, ties, functional, q, normalize
    )
    samples = as_samples(x, "x")
    if _looks_transposed(samples):
        warnings.warn(
            f"x has shape {samples.shape}, which is read as {len(samples)} signals of "
            f"{samples.shape[1]} samples. If time is its first axis, pass x.T",
            stacklevel=2,
        )
    values = measure_entropy(samples, measure)
    if warning := too_few_vectors(measure, samples.shape[-1]):
        warnings.warn(warning, stacklevel=2)
    return values[..., 0][()] if scales is None else values


def _looks_transposed(samples: Floats) -> bool:
    """Many more rows than columns; and rows too short for signals, or smoother down than along."""
    if samples.ndim != 2 or len(samples) < 4 * samples.shape[1] or not samples.size:
        return False
    if samples.shape[1] <= _MOST_LIKE_CHANNELS:
        return True
    corner = np.nan_to_num(samples[:256, :256], posinf=0.0, neginf=0.0)
    down, along = (np.median(np.abs(np.diff(corner, axis=axis))) for axis in (0, 1))
    return bool(down < 0.5 * along)


def multiscale_index(
    x: ArrayLike, order: int = 3, delay: int = 1, *, scales: Sequence[int], **settings: Any
) -> Floats:
    """The mean of :func:`entropy` over ``scales``: the area under the curve, per scale."""
    index: Floats = entropy(x, order, delay, scales=scales, **settings).mean(axis=-1)
    return index


def measure_entropy(samples: Floats, measure: Measure) -> Floats:
    """As :func:`entropy`, always with a last axis of scales."""
    measure.check_length("a signal", samples.shape[-1])
    signals = samples.reshape(-1, samples.shape[-1])
    parts = []
    for part in _scale_groups(measure):
        check_memory(histogram_bytes(part), f"order {part.order} at scale {part.scales[-1]}")
        parts.append(np.empty((len(signals), len(part.scales))))
        counts, mass = histogram_shapes(part)
        read_signals(
            signals, 0, np.zeros(counts, np.int64), np.zeros(mass), *build_plan(part), parts[-1]
        )
    columns = np.searchsorted(sorted(set(measure.scales)), measure.scales)
    return np.hstack(parts)[:, columns].reshape(*samples.shape[:-1], len(columns))


def _scale_groups(measure: Measure) -> Iterator[Measure]:
    """Split the scales so that the histograms of one pass stay small."""
    group: list[int] = []
    bins = 0
    for scale in sorted(set(measure.scales)):
        if bins > _BINS_AT_ONCE:
            yield replace(measure, scales=tuple(group))
            group, bins = [], 0
        group.append(scale)
        bins += measure.rows(scale) * measure.patterns
    yield replace(measure, scales=tuple(group))


@kernel
def read_signals(
    signals: Floats,
    begin: int,
    counts: Ints,
    mass: Floats,
    plan: Plan,
    functional: Functional,
    scratch: Scratch,
    values: Floats,
) -> None:
    """Count the vectors that end from ``begin`` on, and fill ``values`` unless it is empty."""
    first = int(np.int64(0))  # a literal would compile the helpers a second time
    no_ledger = Ledger(pointer(counts, 0), pointer(mass, 0), Grid(first, first, first, first))
    for index in range(len(signals)):
        count_all(signals[index], first, begin, counts, mass[0], no_ledger, plan, scratch)
        if values.size:
            read_scales(counts, mass[0], mass[1], first, plan, functional, scratch, values[index])
