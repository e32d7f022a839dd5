"""What the boundary detector compares: AAPE's order-3 histogram of each short block, folded.

A vector's weight is AAPE's with a = 0, the mean size of its steps. At each scale the two features
are the share of the weight that falls on the monotone patterns, which follows the dynamics, and
the logarithm of the weight on the peaks and troughs, which follows the amplitude too.
"""

import math

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import inline, kernel, unsigned
from ordwatch._simd import LANES, Pointer, lane_numbers, load, pointer, recast, repeat, size, store
from ordwatch._simd import total as lane_sum
from ordwatch.detect.sliding import SlidingWindows

_OCTAVES = 5  # scales 1, 2, 4, 8 and 16
FEATURES = 2 * _OCTAVES
_HISTORY = 3 * 2 ** (_OCTAVES - 1) - 1
_LEAST_BLOCK = 40
_LEAST_TURNING_SHARE = 0.01


class BlockFeatures:
    """Scale 1 is the mean of ``base`` samples, so that a high rate changes nothing."""

    def __init__(self, channels: int, block: int, base: int) -> None:
        points = max(_LEAST_BLOCK, round(block / base))
        self.block, self._base = points * base, base
        lead = _HISTORY * base
        self._windows = SlidingWindows(channels, self.block + lead, self.block, lead)
        self._sums = np.zeros(points + _HISTORY + LANES)

    def push(self, samples: Floats) -> tuple[Ints, Floats]:
        """The completed blocks' ends, and blocks by channels by features; NaN if unusable."""
        ends, signal = self._windows.take(samples)
        features = np.empty((len(ends), len(signal), FEATURES))
        if len(ends):
            _fill(signal, self._base, self._sums, features)
        return ends, features


@inline
def _fold(series: Pointer, scale: int, points: int) -> tuple[float, float, int]:
    """All the weight, that on peaks and troughs, and the count of vectors without NaN."""
    weights = turning = repeat(0.0)
    counted = repeat(0)
    for i in range(0, points, LANES):
        middle = load(series, i + scale)
        rise, fall = middle - load(series, i), middle - load(series, i + 2 * scale)
        weight = size(rise) + size(fall)
        known = (weight < np.inf) & (lane_numbers() < points - i)
        weights += recast(recast(weight) & known)
        turning += recast(recast(weight) & known & ((rise > 0.0) == (fall > 0.0)))
        counted -= known
    return lane_sum(weights), lane_sum(turning), lane_sum(counted)


@kernel
def _fill(signal: Floats, base: int, sums: Floats, features: Floats) -> None:
    points = len(sums) - _HISTORY - LANES
    start = pointer(sums, 0)
    for channel in range(len(signal)):
        for block in range(len(features)):
            part = signal[channel, block * points * base :]
            for i in range(points + _HISTORY):
                total = 0.0
                for k in range(base):
                    total += part[unsigned(i * base + k)]
                sums[i] = total
            for octave in range(_OCTAVES):
                scale = 1 << octave
                for i in range(0, points + _HISTORY - scale + 1 if octave else 0, LANES):
                    store(start, i, load(start, i) + load(start, i + scale // 2))
                series = pointer(sums, _HISTORY + 1 - 3 * scale)
                total, turning, counted = _fold(series, scale, points)
                total = total if 4 * counted >= 3 * points and total > 0 else np.nan
                mass = (turning + _LEAST_TURNING_SHARE * total) / counted
                features[block, channel, 2 * octave] = 1 - turning / total
                features[block, channel, 2 * octave + 1] = math.log(mass)
