"""A causal change of sampling rate."""

import math
from fractions import Fraction

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import kernel
from ordwatch._simd import LANES, load, pointer, repeat, total

# Of the new rate: flat up to the first, and 80 dB down from the second, so that nothing aliases.
PASSED, _STOPPED = 0.36, 0.5
_KAISER_BETA, _LENGTH_TIMES_WIDTH = 7.86, 5.02  # for those 80 dB
_MOST_WEIGHTS = 1 << 20


def reach(rate: float, new_rate: float) -> float:
    """The seconds on each side of a new sample that it is made from."""
    return _LENGTH_TIMES_WIDTH / (2 * (_STOPPED - PASSED) * min(rate, new_rate))


class Resampler:
    """New sample k is the signal at ``k / new_rate - delay`` seconds, low-passed by a sinc.

    The sinc is defined in seconds, so every source that is at least as fast as the new rate
    gives the same result. It is applied at an equal rate too, for that reason. A missing sample is
    bridged with its neighbour's value, and the new samples nearest to it are NaN, as are those
    from before the start.
    """

    def __init__(self, channels: int, rate: float, new_rate: float, wait: float = 0.0) -> None:
        """``wait`` adds that many seconds to the delay."""
        half = reach(rate, new_rate)
        self.delay = half + wait
        taps = 4 * LANES * math.ceil((2 * half * rate + 2) / (4 * LANES))
        phases = max(_MOST_WEIGHTS // taps, math.ceil(new_rate / rate))
        step = Fraction(rate / new_rate).limit_denominator(phases)
        self._step = step.numerator, step.denominator
        self._kept = math.floor(wait * rate) + taps - 1
        # Each tap's distance in seconds from the new sample, for each phase.
        offsets = (
            np.arange(taps) - self._kept - np.arange(step.denominator)[:, None] / self._step[1]
        )
        apart = offsets / rate + self.delay
        cutoff = min((PASSED + _STOPPED) / 2 * new_rate, rate / 2)
        taper = np.i0(_KAISER_BETA * np.sqrt(np.maximum(0, 1 - (apart / half) ** 2)))
        weights = np.where(np.abs(apart) < half, np.sinc(2 * cutoff * apart) * taper, 0.0)
        self._weights = weights / weights.sum(axis=1, keepdims=True)
        self._centre = self._kept - round(self.delay * rate)
        self._near = math.ceil(rate / new_rate / 2)
        self._past = np.full((channels, self._kept), np.nan)
        self._seen = 0

    def count(self, samples: Ints) -> Ints:
        """How many new samples there are once this many have been pushed in all."""
        return -(-samples * self._step[1] // self._step[0])

    def completed_by(self, new_samples: Ints) -> Ints:
        """The number of the sample that each of these new ones waits for."""
        return new_samples * self._step[0] // self._step[1]

    def push(self, samples: Floats) -> Floats:
        (length, parts), seen = self._step, self._seen
        self._seen += samples.shape[1]
        first, stop = (-(-each * parts // length) for each in (seen, self._seen))
        out = np.empty((len(samples), stop - first))
        lines = np.empty((2, self._kept + samples.shape[1]))
        place = first * length - seen * parts, length, self._centre, self._near
        _run(samples, self._weights, place, self._past, lines[0], lines[1], out)
        return out


@kernel
def _run(
    samples: Floats,
    weights: Floats,
    place: tuple[int, int, int, int],
    past: Floats,
    line: Floats,
    bridged: Floats,
    out: Floats,
) -> None:
    """``line`` and ``bridged`` are scratch space for one channel's past and new samples."""
    position, length, centre, near = place
    (parts, taps), kept = weights.shape, past.shape[1]
    for channel in range(len(samples)):
        before, new, missing = past[channel], samples[channel], 0
        for i in range(kept):
            line[i] = before[i]
            missing += not abs(before[i]) < 1e150
        for i in range(len(new)):
            line[kept + i] = new[i]
            missing += not abs(new[i]) < 1e150
        for i in range(kept):
            before[i] = line[len(new) + i]
        for k in range(out.shape[1]):
            start, phase = divmod(position + k * length, parts)
            window = pointer(line, start)
            if missing:
                window = pointer(bridged, 0)
                last = line[start + centre]
                for i in range(max(0, centre - near), min(taps, centre + near + 1)):
                    last += 0.0 * line[start + i] ** 2
                # Outwards from the centre, each missing sample takes its inner neighbour's value.
                for i in range(centre, taps):
                    value = line[start + i]
                    window[i] = last = value if abs(value) < 1e150 and last == last else last
                last = window[centre]
                for i in range(centre - 1, -1, -1):
                    value = line[start + i]
                    window[i] = last = value if abs(value) < 1e150 else last
            # Without the centre's value, a constant comes out exactly and an offset costs nothing.
            middle, row = window[centre], pointer(weights, phase * taps)
            a = b = c = d = repeat(0.0)
            for i in range(0, taps, 4 * LANES):
                a += load(row, i) * (load(window, i) - middle)
                b += load(row, i + LANES) * (load(window, i + LANES) - middle)
                c += load(row, i + 2 * LANES) * (load(window, i + 2 * LANES) - middle)
                d += load(row, i + 3 * LANES) * (load(window, i + 3 * LANES) - middle)
            out[channel, k] = middle + total((a + b) + (c + d))
