"""What the boundary detector compares: AAPE's order-3 histogram of each short block, folded.

A vector's weight is AAPE's with a = 0, the mean size of its steps. At each scale the two features
are the share of the weight that falls on the monotone patterns, which follows the dynamics, and
the logarithm of the weight on the peaks and troughs, which follows the amplitude too.
"""

import math

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import kernel, unsigned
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
        self._sums = np.empty(points + _HISTORY)

    def push(self, samples: Floats) -> tuple[Ints, Floats]:
        """The completed blocks' ends, and blocks by channels by features; NaN if unusable."""
        ends, signal = self._windows.take(samples)
        features = np.empty((len(ends), len(signal), FEATURES))
        if len(ends):
            _fill(signal, self._base, self._sums, features)
        return ends, features


@kernel
def _fill(signal: Floats, base: int, sums: Floats, features: Floats) -> None:
    points = len(sums) - _HISTORY
    for channel in range(len(signal)):
        for block in range(len(features)):
            part = signal[channel, block * points * base :]
            for i in range(len(sums)):
                total = 0.0
                for k in range(base):
                    total += part[unsigned(i * base + k)]
                sums[i] = total
            for octave in range(_OCTAVES):
                scale = 1 << octave
                for i in range(len(sums) - scale + 1 if octave else 0):
                    sums[i] += sums[unsigned(i + scale // 2)]
                series = sums[_HISTORY + 1 - 3 * scale :]
                total, turning, counted = 0.0, 0.0, 0
                for i in range(points):
                    middle = series[unsigned(i + scale)]
                    rise, fall = middle - series[i], middle - series[unsigned(i + 2 * scale)]
                    weight = abs(rise) + abs(fall)
                    known = weight < np.inf
                    total += weight if known else 0.0
                    turning += weight if known & ((rise > 0) == (fall > 0)) else 0.0
                    counted += known
                total = total if 4 * counted >= 3 * points and total > 0 else np.nan
                mass = (turning + _LEAST_TURNING_SHARE * total) / counted
                features[block, channel, 2 * octave] = 1 - turning / total
                features[block, channel, 2 * octave + 1] = math.log(mass)
