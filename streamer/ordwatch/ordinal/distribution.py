"""The pattern histograms themselves."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, as_samples
from ordwatch._jit import kernel
from ordwatch._simd import pointer
from ordwatch.ordinal.batch import read_signals
from ordwatch.ordinal.functionals import FIRST_PHASE, Functional, of_mass
from ordwatch.ordinal.measure import Measure, scale_tuple
from ordwatch.ordinal.memory import check_memory
from ordwatch.ordinal.patterns import ranks_by_code
from ordwatch.ordinal.plan import build_plan, histogram_bytes, histogram_shapes


def pattern_distribution(
    x: ArrayLike,
    order: int = 3,
    delay: int = 1,
    *,
    scales: Sequence[int] | None = None,
    method: str = "rcmpe",
    weighting: str = "none",
    a: float = 0.5,
    ties: str = "auto",
) -> Floats:
    """Each pattern's share, on a last axis ordered as ``itertools.permutations(range(order))``.

    A pattern is the list of indices that sorts a vector. The arguments are those of
    :func:`ordwatch.entropy`. Methods that average their phases' entropies pool them here.
    """
    measure = Measure(order, delay, scale_tuple(scales), method, weighting, a, ties)
    samples = as_samples(x, "x")
    measure.check_length("a signal", samples.shape[-1])
    signals = samples.reshape(-1, samples.shape[-1])
    mass = np.empty((len(signals), len(measure.scales), measure.patterns))
    for row, signal in enumerate(signals):
        mass[row] = [each.sum(axis=(0, 1)) for each in block_histograms(signal, measure, 1)]
    patterns = np.argsort(ranks_by_code(measure.order), axis=1)
    shares = normalised(mass)[..., np.lexsort(patterns.T[::-1])]
    shares = shares.reshape(*samples.shape[:-1], *mass.shape[1:])
    return shares[..., 0, :] if scales is None else shares


def normalised(mass: Floats) -> Floats:
    totals = mass.sum(axis=-1, keepdims=True)
    shares: Floats = mass / np.where(totals > 0, totals, np.nan)
    return shares


def block_histograms(signal: Floats, measure: Measure, blocks: int) -> list[Floats]:
    """For each of the measure's scales: blocks by the phases that are read by codes.

    The signal is cut into equal blocks, and a vector belongs to the one in which it ends.
    """
    check_memory(blocks * histogram_bytes(measure), f"the histograms of order {measure.order}")
    plan, functional, scratch = build_plan(measure)
    counts_shape, mass_shape = histogram_shapes(measure)
    counts, mass = np.zeros((blocks, *counts_shape), np.int64), np.zeros((blocks, *mass_shape))
    edges, unread = np.linspace(0, len(signal), blocks + 1).astype(int).tolist(), np.empty((1, 0))
    for block in range(blocks):
        part, begin = signal[np.newaxis, : edges[block + 1]], edges[block]
        read_signals(part, begin, counts[block], mass[block], plan, functional, scratch, unread)
    every = (mass[:, 0, ..., 0] if measure.weighted else counts.astype(np.float64))[
        ..., : measure.patterns
    ]
    starts = plan.first_rows[np.searchsorted(plan.scales, measure.scales)]
    return [
        every[:, start : start + (1 if measure.phase_rule == FIRST_PHASE else measure.rows(scale))]
        for start, scale in zip(starts, measure.scales, strict=True)
    ]


def apply_functional(mass: Floats, functional: Functional) -> Floats:
    """The value of each histogram along the last axis."""
    padded = np.zeros((*mass.shape[:-1], mass.shape[-1] + 2))  # to whole vectors
    padded[..., :-2] = mass
    values = np.empty(mass.shape[:-1])
    _apply(padded.reshape(-1, padded.shape[-1]), functional, values.reshape(-1))
    return values


@kernel
def _apply(padded: Floats, functional: Functional, values: Floats) -> None:
    for row in range(len(values)):
        values[row] = of_mass(pointer(padded[row], 0), padded.shape[1] - 2, functional)
