"""The calibrated spike detector.

A spike is one order-3 vector whose AAPE weight is far above the running median weight: such a
vector is what makes the AAPE of a short window fall. Two views are watched. One is the filtered
signal at the scale of the spike's width. The other is the raw signal at scale 1, since a filter
smears a single-sample spike; there only the peak and trough patterns count, so a step does not.
"""

import math
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import helper, inline, kernel, unsigned
from ordwatch.detect.detection import Detection

_CONTEXT = 32  # weights on each side that show whether a candidate stands in a burst
_BURST = 1.3  # a context louder than this many running medians raises the threshold
_ECHO = 0.15  # a peak below this share of one nearby is the filter's ringing
# The whiter the noise, the heavier the tail of its weights. This share of the median second
# difference is a floor under the median weight that keeps the false rate the same.
_BEND = 0.575
_WARM_UP = 200  # weights that the running median needs
_RAW_THRESHOLD = 8.0
# Noise crosses the threshold about once in two seconds. Where a channel's last peaks stood well
# clear of it, one that barely crosses is more likely noise than a spike, so the threshold rises.
# With m the mean logarithm of their scores, it is multiplied by exp(_FOLLOW * (m - _CLEAR)).
_FOLLOW, _CLEAR, _PEAKS_REMEMBERED, _MOST_TELLING = 0.4, 0.25, 20, 1.5
_STEPS, _SERIES, _WIDE, _NARROW, _SCORE = range(5)  # the rings of a channel


class SpikeLengths(NamedTuple):
    """In samples."""

    width: float
    refractory: float
    context: float
    memory: float


class _Shape(NamedTuple):
    stride: int  # samples in a step; the other lengths are in steps
    lag: int
    refractory: int
    reach: int
    a: float
    threshold: float
    raw_threshold: float
    pace: float  # the running median's relative change per lag
    most_raised: float


class CalibratedSpikes:
    """The score is the weight over its threshold."""

    def __init__(
        self, channels: int, lengths: SpikeLengths, a: float, factor: float, most_raised: float
    ) -> None:
        width, refractory, context, memory = lengths
        stride = max(1, round(width / 9))
        lag = max(1, round(width / 3 / stride))
        dead = max(2 * lag, round(refractory / stride))
        reach = max(_CONTEXT * math.ceil(context / stride / _CONTEXT), dead)
        # The largest of several raw weights has a higher median, so needs a lower factor.
        raw_factor = max(_RAW_THRESHOLD, 1.5 * factor) / math.sqrt(1 + math.log(stride))
        pace = min(0.05, lag * stride / memory)
        self._shape = _Shape(stride, lag, dead, reach, a, factor, raw_factor, pace, most_raised)
        steps = 1 << (2 * reach + 1).bit_length()
        self._rings = np.full((channels, 5, steps), np.nan)
        self._raw = np.full((channels, 1 << ((reach + 8 * lag) * stride).bit_length()), np.nan)
        self._partial = np.zeros((channels, 3))
        self._medians = np.zeros((channels, 4, 2))  # wide, narrow, bend, peaks: each with a count
        self._context = np.empty(_CONTEXT)
        self._seen = 0
        self.delay = (reach + 4 * lag) * stride

    def push(self, samples: Floats, raw: Floats) -> list[Detection]:
        shape = self._shape
        most = len(samples) * (samples.shape[1] // (shape.refractory * shape.stride) + 2)
        places, scores = np.empty((most, 3), np.int64), np.empty(most)
        state = self._rings, self._raw, self._partial, self._medians, self._context
        count = _scan(samples, raw, self._seen, shape, *state, places, scores)
        self._seen += samples.shape[1]
        found = zip(places[:count].tolist(), scores[:count].tolist(), strict=True)
        return [Detection(seen, channel, onset, score) for (seen, channel, onset), score in found]

    def finish(self) -> list[Detection]:
        """Silence stands in for the context that the last peaks lack."""
        end, shape = self._seen, (len(self._raw), self.delay)
        last = self._raw[:, [(end - 1) % self._raw.shape[1]]]
        found = self.push(np.zeros(shape), np.repeat(last, self.delay, axis=1))
        edge = end - self._shape.lag * self._shape.stride  # the step into silence is no spike
        return [each._replace(seen=end) for each in found if each.onset < edge]


@inline
def _track(median: Floats, weight: float, pace: float) -> None:
    """Move a running median one step towards ``weight``, in long steps at first."""
    if 0 < weight < np.inf:
        median[1] += 1
        factor = 1 + (pace if median[1] * pace > 2 else 2 / median[1])
        moved = median[0] * (factor if weight > median[0] else 1 / factor)
        median[0] = moved if median[1] > 1 else weight


@inline
def _raised(peaks: Floats, score: float, most: float) -> float:
    """The factor on the threshold for this peak, which then joins the running mean."""
    factor = min(most, max(1.0, math.exp(_FOLLOW * (peaks[0] - _CLEAR))))
    peaks[1] += 1
    peaks[0] += (min(math.log(score), _MOST_TELLING) - peaks[0]) / min(
        peaks[1] + 1, _PEAKS_REMEMBERED
    )
    return factor


@kernel
def _scan(
    samples: Floats,
    raw: Floats,
    seen: int,
    shape: _Shape,
    rings: Floats,
    raw_rings: Floats,
    partial: Floats,
    medians: Floats,
    context: Floats,
    places: Ints,
    scores: Floats,
) -> int:
    count, lag = 0, shape.lag
    mask, raw_mask = rings.shape[2] - 1, raw_rings.shape[1] - 1
    per_level, per_step = shape.a / 3, (1 - shape.a) / 2
    for channel in range(len(samples)):
        ring, raw_ring = rings[channel], raw_rings[channel]
        series, wide_median = ring[_SERIES], medians[channel, 0]
        narrow_median, bend_median = medians[channel, 1], medians[channel, 2]
        total, narrow, turn = partial[channel, 0], partial[channel, 1], partial[channel, 2]
        last = raw_ring[(seen - 1) & raw_mask]
        rise = last - raw_ring[(seen - 2) & raw_mask]
        step, filled = seen // shape.stride, seen % shape.stride
        phase = step % lag
        for i in range(samples.shape[1]):
            value = raw[channel, i]
            raw_ring[unsigned((seen + i) & raw_mask)] = value
            fall = last - value
            weight = abs(rise) + abs(fall)
            narrow = weight if weight > narrow else narrow
            weight = weight if rise * fall > 0 else 0.0
            turn = weight if weight > turn else turn
            last, rise = value, -fall
            total += samples[channel, i]
            filled += 1
            if filled < shape.stride:
                continue

            slot = unsigned(step & mask)
            first, middle = series[(step - 2 * lag) & mask], series[(step - lag) & mask]
            newest = total
            for k in range(1, lag):
                newest += ring[_STEPS, unsigned((step - k) & mask)]
            ring[_STEPS, slot], series[slot] = total, newest
            wide = per_level * (abs(first) + abs(middle) + abs(newest))
            wide += per_step * (abs(middle - first) + abs(middle - newest))
            ring[_WIDE, slot], ring[_NARROW, slot] = wide, narrow
            if phase == 0 and wide < np.inf:
                _track(wide_median, wide, shape.pace)
                _track(narrow_median, narrow, shape.pace)
                _track(bend_median, _BEND * abs(2 * middle - first - newest), shape.pace)
            score = wide / (shape.threshold * max(wide_median[0], bend_median[0]))
            raw_score = turn / (shape.raw_threshold * narrow_median[0])
            ring[_SCORE, slot] = raw_score if raw_score > score else score

            centre = step - shape.reach
            if ring[_SCORE, unsigned(centre & mask)] > 1 and wide_median[1] > _WARM_UP:
                scores[count] = _confirm(ring, centre, medians[channel], shape, context)
                if scores[count] > 1:
                    scores[count] /= _raised(medians[channel, 3], scores[count], shape.most_raised)
                if scores[count] > 1:
                    places[count, 0], places[count, 1] = seen + i + 1, channel
                    places[count, 2] = _peak(raw_ring, (centre + 1) * shape.stride, shape)
                    count += 1
            total, narrow, turn, filled = 0.0, 0.0, 0.0, 0
            step, phase = step + 1, phase + 1 if phase + 1 < lag else 0
        partial[channel, 0], partial[channel, 1], partial[channel, 2] = total, narrow, turn
    return count


@helper
def _confirm(ring: Floats, centre: int, medians: Floats, shape: _Shape, context: Floats) -> float:
    """The candidate's score against its surroundings; 0 if it is not the peak, or is near NaN."""
    mask = ring.shape[1] - 1
    own = ring[_SCORE, centre & mask]
    for apart in range(1, shape.reach + 1):
        share = 1.0 if apart <= shape.refractory else _ECHO * (apart <= 3 * shape.refractory)
        earlier, later = (
            ring[_SCORE, (centre - apart) & mask],
            ring[_SCORE, (centre + apart) & mask],
        )
        if not (share * earlier < own and share * later <= own):
            return 0.0
    best, spacing = 0.0, shape.reach // _CONTEXT
    for view in range(2):
        weights, level = ring[_WIDE + view], max(medians[view, 0], 0.0 if view else medians[2, 0])
        louder = 0.0
        for side in range(-1, 2, 2):
            for k in range(_CONTEXT):  # an insertion sort
                weight, place = weights[(centre + side * (k + 1) * spacing) & mask], k
                while place and context[place - 1] > weight:
                    context[place] = context[place - 1]
                    place -= 1
                context[place] = weight
            louder = max(louder, context[_CONTEXT // 2] / medians[view, 0])
        level *= min(louder, 1 + 3 * (louder - _BURST)) if louder > _BURST else 1.0
        factor = shape.raw_threshold if view else shape.threshold
        best = max(best, weights[centre & mask] / (factor * level) if level > 0 else 0.0)
    return best


@helper
def _peak(raw: Floats, end: int, shape: _Shape) -> int:
    """The raw sample that lies farthest from the line across the vector that ends at ``end``."""
    mask, lag = len(raw) - 1, shape.lag * shape.stride
    first, last = end - 5 * lag - 1, end + lag
    start = raw[first & mask]
    slope = (raw[last & mask] - start) / (last - first)
    peak, farthest = end - 2 * lag, 0.0
    for place in range(first + lag, end):
        distance = abs(raw[place & mask] - start - slope * (place - first))
        if distance > farthest:
            peak, farthest = place, distance
    return peak
