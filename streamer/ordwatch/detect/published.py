"""The boundary and spike rules of Azami and Escudero (2016), made causal."""

import math

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.detect.detection import Detection
from ordwatch.detect.sliding import SlidingWindows, window_entropy
from ordwatch.ordinal.measure import Measure

_MAD_TO_SD = 1.4826


class PublishedBoundaries:
    """A boundary is a local maximum of G above G's mean so far.

    G is the absolute change in entropy between half-overlapping windows. The onset is the middle
    of the two windows, and the score is G over its mean.
    """

    def __init__(self, channels: int, window: int, measure: Measure) -> None:
        self._windows = SlidingWindows(channels, window, max(1, window // 2))
        self._measure = measure
        self._entropy, self._change, self._earlier_change = np.full((3, channels), np.nan)
        self._total, self._count = np.zeros((2, channels))
        self._behind = 1.5 * self._windows.step + window / 2
        self.delay = math.ceil(self._behind)

    def push(self, samples: Floats, raw: Floats) -> list[Detection]:
        ends, windows = self._windows.push(samples)
        behind, found = self._behind, []
        for end, entropy in zip(ends, window_entropy(windows, self._measure).T, strict=True):
            change, middle = np.abs(entropy - self._entropy), self._change
            self._total += np.nan_to_num(change)
            self._count += np.isfinite(change)
            mean = self._total / np.maximum(self._count, 1)
            peaks = (middle > self._earlier_change) & (middle >= change) & (middle > mean)
            found += [
                Detection(int(end), int(row), float(end - behind), float(middle[row] / mean[row]))
                for row in np.flatnonzero(peaks)
            ]
            self._entropy, self._change, self._earlier_change = entropy, change, middle
        return found

    def finish(self) -> list[Detection]:
        return []  # a maximum needs the window after it


class PublishedSpikes:
    """A spike is a fall in the entropy of a short window, timed at the window's largest sample.

    The paper gives no threshold. Here the fall is from the median of the recent windows, and is
    scored in robust standard deviations of them.
    """

    _HISTORY, _REFRESH = 256, 32  # in windows

    def __init__(self, channels: int, window: int, measure: Measure, threshold: float) -> None:
        self._windows = SlidingWindows(channels, window, max(1, window // 4))
        self._measure, self._threshold = measure, threshold
        self._history = np.full((channels, self._HISTORY), np.nan)
        self._median, self._spread = np.full((2, channels, 1), np.nan)
        self._last_peak = np.full(channels, -window)
        self._seen = 0
        self.delay = window

    def push(self, samples: Floats, raw: Floats) -> list[Detection]:
        ends, windows = self._windows.push(samples)
        scores = self._score(window_entropy(windows, self._measure))
        found = []
        for row, index in np.argwhere(scores > self._threshold):
            window, end = windows[row, index], int(ends[index])
            peak = end - len(window) + int(np.argmax(np.abs(window - np.median(window))))
            if peak - self._last_peak[row] >= len(window):
                self._last_peak[row] = peak
                found.append(Detection(end, int(row), peak, float(scores[row, index])))
        return found

    def finish(self) -> list[Detection]:
        return []  # each window is judged as it ends

    def _score(self, entropy: Floats) -> Floats:
        scores = np.empty_like(entropy)
        start = 0
        while start < entropy.shape[1]:
            part = entropy[:, start : start + self._REFRESH - self._seen % self._REFRESH]
            count, slot = part.shape[1], self._seen % self._HISTORY
            scores[:, start : start + count] = (self._median - part) / self._spread
            self._history[:, slot : slot + count] = part
            self._seen += count
            start += count
            if self._seen % self._REFRESH == 0:
                self._median = self._known_median(self._history)
                spread = _MAD_TO_SD * self._known_median(np.abs(self._history - self._median))
                self._spread = np.where(spread > 1e-9, spread, np.nan)
        return scores

    def _known_median(self, values: Floats) -> Floats:
        """Each row's median, leaving out NaN. NaN for a row that holds too few numbers."""
        known = np.isfinite(values).sum(axis=1, keepdims=True)
        middle = np.take_along_axis(np.sort(values, axis=1), known // 2, axis=1)
        return np.where(known >= self._REFRESH, middle, np.nan)
