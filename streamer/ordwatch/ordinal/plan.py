"""A measure as kernels take it: scalars, tables and scratch space."""

import math
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._simd import LANES
from ordwatch.ordinal.functionals import POOLED, Functional, build_functional
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.patterns import tie_table
from ordwatch.ordinal.weights import WEIGHTINGS

BLOCK = 512  # vectors encoded at a time: few enough to stay in the first-level cache
EXTRA_BINS = 2  # one takes the discarded vectors, and one rounds a row up to whole vectors
SPARE = 2 * LANES  # loops run on past the end, which spares them a scalar tail


class Plan(NamedTuple):
    order: int
    delay: int
    patterns: int
    block_means: bool
    phase_rule: int
    weighting: int
    a: float
    split: bool
    packs: bool  # it is counted in packed fields
    scales: Ints  # rising, each once
    spans: Ints  # raw samples under one vector, by scale
    first_rows: Ints  # each scale's first histogram, then the number of histograms
    tie_starts: Ints
    tie_fits: Ints


class Scratch(NamedTuple):
    samples: Floats
    sums: Floats
    codes: Ints
    weights: Floats
    mass: Floats


def build_plan(measure: Measure) -> tuple[Plan, Functional, Scratch]:
    scales = sorted(set(measure.scales))
    no_table = np.zeros(0, np.int64)
    plan = Plan(
        measure.order,
        measure.delay,
        measure.patterns,
        measure.block_means,
        measure.phase_rule,
        WEIGHTINGS[measure.weighting],
        float(measure.a),
        measure.splits_ties,
        _packs(measure),
        np.array(scales, np.int64),
        np.array([measure.span(scale) for scale in scales], np.int64),
        np.cumsum([0, *map(measure.rows, scales)], dtype=np.int64),
        *(tie_table(measure.order) if measure.splits_ties else (no_table, no_table)),
    )
    functional = build_functional(
        measure.functional, measure.q, measure.patterns, measure.normalize
    )
    length = BLOCK + measure.span(scales[-1]) + SPARE
    samples, sums, codes, weights = map(_aligned, (length, length, BLOCK + 1, BLOCK))
    mass = _aligned(measure.patterns + LANES)
    return plan, functional, Scratch(samples, sums, codes.view(np.int64), weights, mass)


def _packs(measure: Measure) -> bool:
    is_plain = not (measure.weighted or measure.splits_ties)
    return is_plain and measure.phase_rule == POOLED and measure.order in (3, 4)


def _aligned(length: int) -> Floats:
    """Zeros that start on a cache line, so that no stored vector straddles two."""
    zeros = np.zeros(length + 8)
    return zeros[-zeros.ctypes.data % 64 // 8 :][:length]


def histogram_shapes(measure: Measure) -> tuple[tuple[int, int], tuple[int, int, int, int]]:
    """The shapes of one channel's counts and of its added and retired mass. One of them is empty.

    There is a row for each scale or phase.
    """
    shape = sum(map(measure.rows, set(measure.scales))), measure.patterns + EXTRA_BINS
    return ((0, 0), (2, *shape, 2)) if measure.weighted else (shape, (2, 0, 0, 2))


def histogram_bytes(measure: Measure) -> int:
    return 8 * sum(map(math.prod, histogram_shapes(measure)))
