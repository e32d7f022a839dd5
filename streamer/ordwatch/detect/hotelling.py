"""How much the blocks after a point differ from those before it: a regularised Hotelling T².

The covariance is a blend of the one around the point, which follows a changing signal, and a
long-term one, which is known well and so keeps the statistic's tail light. The long-term one
comes from differences between nearby blocks, on which earlier boundaries leave little trace.
"""

import math

import numpy as np

from ordwatch._arrays import Bools, Floats, Ints
from ordwatch._jit import helper, kernel
from ordwatch.detect.features import FEATURES

BEFORE, AFTER = 16, 11  # blocks
_LEAST_BEFORE = 10
_SPAN = BEFORE + AFTER
_MEMORY = 800  # blocks, of the long-term covariance
_LOCAL_SHARE, _SHRINKAGE = 0.4, 0.05
_LEAST_SPREAD = 0.06  # changes far below 6% of a feature are not worth a boundary
_OUTLIER = 3.0  # a difference counts for at most this many times the usual square
_USUAL_CORRELATION = 0.2  # from block to block; the threshold allows for this much
_YOUTH = 12  # T² shrinks by n / (n + this) while the long-term covariance rests on n blocks


class Hotelling:
    """One statistic per channel, and a last one for the mean of the usable, pooled channels."""

    def __init__(self, pooled: Bools) -> None:
        self._pooled, channels = pooled, len(pooled)
        self._recent = np.full((channels + 1, _SPAN, FEATURES), np.nan)
        self._variograms = np.zeros((channels + 1, 2, FEATURES, FEATURES))
        self._counts = np.zeros((channels + 1, 2), np.int64)
        self._scratch = np.zeros((FEATURES + 4, FEATURES))

    def push(self, features: Floats) -> Floats:
        """Rows by blocks: T² at the point ``AFTER`` blocks before each block's end, or NaN."""
        scores = np.empty((len(self._recent), len(features)))
        state = self._recent, self._variograms, self._counts, self._scratch
        _run(features, self._pooled, *state, scores)
        return scores


@kernel
def _run(
    features: Floats,
    pooled: Bools,
    recent: Floats,
    variograms: Floats,
    counts: Ints,
    scratch: Floats,
    scores: Floats,
) -> None:
    channels = features.shape[1]
    for block in range(len(features)):
        longest = 0
        for row in range(channels):
            usable = True
            for k in range(FEATURES):
                for i in range(_SPAN - 1):
                    recent[row, i, k] = recent[row, i + 1, k]
                recent[row, _SPAN - 1, k] = features[block, row, k]
                usable &= abs(features[block, row, k]) < np.inf
            counts[row, 0] = min(counts[row, 0] + 1, _SPAN) if usable else 0
            longest = max(longest, counts[row, 0] if pooled[row] else 0)
        # The mean is made afresh from one set of channels, or it would jump when one drops out.
        members = 0
        for row in range(channels):
            if pooled[row] and counts[row, 0] == longest:
                members += 1
                for i in range(_SPAN):
                    for k in range(FEATURES):
                        mean = recent[channels, i, k] if members > 1 else 0.0
                        recent[channels, i, k] = mean + (recent[row, i, k] - mean) / members
        counts[channels, 0] = longest
        for row in range(channels + 1):
            run, scores[row, block] = counts[row, 0], np.nan
            if run >= 3:
                counts[row, 1] += 1
                _learn(recent[row], variograms[row], counts[row, 1], scratch[0])
            if run >= _LEAST_BEFORE + AFTER:
                score = _compare(recent[row, _SPAN - run :], variograms[row], scratch)
                scores[row, block] = score * counts[row, 1] / (counts[row, 1] + _YOUTH)


@helper
def _learn(recent: Floats, variograms: Floats, learned: int, step: Floats) -> None:
    """Update half the mean outer product of the differences over 1 block and over 2."""
    share = 1 / min(learned, _MEMORY)
    for lag in range(2):
        size = 0.0
        for k in range(FEATURES):
            step[k] = recent[_SPAN - 1, k] - recent[_SPAN - 2 - lag, k]
            size += step[k] * step[k] / (2 * FEATURES * variograms[lag, k, k] + 1e-12)
        weight = 0.5 * _OUTLIER / size if size > _OUTLIER and learned > 8 else 0.5
        for j in range(FEATURES):
            for k in range(FEATURES):
                variograms[lag, j, k] += share * (
                    weight * step[j] * step[k] - variograms[lag, j, k]
                )


@helper
def _compare(blocks: Floats, variograms: Floats, scratch: Floats) -> float:
    count = len(blocks)
    split = count - AFTER
    early, late, change = scratch[FEATURES], scratch[FEATURES + 1], scratch[FEATURES + 2]
    for k in range(FEATURES):
        early[k] = late[k] = 0.0
        for i in range(split):
            early[k] += blocks[i, k] / split
        for i in range(split, count):
            late[k] += blocks[i, k] / AFTER
        change[k] = late[k] - early[k]

    score = 0.0
    for j in range(FEATURES):  # the covariance's Cholesky factor, and forward substitution
        for k in range(j + 1):
            local = 0.0
            for i in range(split):
                local += (blocks[i, j] - early[j]) * (blocks[i, k] - early[k])
            for i in range(split, count):
                local += (blocks[i, j] - late[j]) * (blocks[i, k] - late[k])
            entry = _LOCAL_SHARE * local / (count - 2) + (1 - _LOCAL_SHARE) * variograms[1, j, k]
            if j == k:
                entry += _SHRINKAGE * entry + _LEAST_SPREAD**2
            for i in range(k):
                entry -= scratch[j, i] * scratch[k, i]
            scratch[j, k] = math.sqrt(entry) if j == k else entry / scratch[k, k]
        for i in range(j):
            change[j] -= scratch[j, i] * change[i]
        change[j] /= scratch[j, j]
        score += change[j] * change[j]

    # A narrow rhythm waxes and wanes slowly. Where the features are correlated from block to
    # block along the direction of the change, fewer blocks are independent.
    near = far = 0.0
    for back in range(FEATURES):
        j = FEATURES - 1 - back
        for i in range(j + 1, FEATURES):
            change[j] -= scratch[i, j] * change[i]
        change[j] /= scratch[j, j]
    for j in range(FEATURES):
        for k in range(FEATURES):
            near += change[j] * change[k] * variograms[0, j, k]
            far += change[j] * change[k] * variograms[1, j, k]
    if far > (1 + _USUAL_CORRELATION) * near:
        correlation = min(far / near - 1, 0.9)
        score *= (1 - correlation) / (1 + correlation)
        score *= (1 + _USUAL_CORRELATION) / (1 - _USUAL_CORRELATION)
    return score * split * AFTER / count
