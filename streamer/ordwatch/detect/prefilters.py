"""The smoothing that Azami and Escudero (2016) put before their rules, made to work live."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ordwatch._arrays import Floats
from ordwatch.detect.detection import Detection, Detector
from ordwatch.detect.sliding import SlidingWindows

_SSA_WINDOW, _SSA_BLOCK = 20, 100


class Prefiltered:
    """Runs a detector on smoothed blocks. Onsets stay in place; only the decision is later.

    ``smooth`` takes blocks with ``margin`` samples on each side, and returns them without.
    """

    def __init__(
        self,
        detector: Detector,
        channels: int,
        smooth: Callable[[Floats], Floats],
        block: int,
        margin: int,
    ) -> None:
        self._detector, self._smooth, self._block, self._margin = detector, smooth, block, margin
        self._windows = SlidingWindows(channels, block + 2 * margin, block, margin)
        self.delay = detector.delay + block - 1 + margin

    def push(self, samples: Floats, raw: Floats) -> list[Detection]:
        ends, windows = self._windows.push(samples)
        if not len(ends):
            return []
        smoothed = self._smooth(windows).reshape(len(samples), -1)
        return [
            found._replace(seen=found.seen + -found.seen % self._block + self._margin)
            for found in self._detector.push(smoothed, smoothed)
        ]

    def finish(self) -> list[Detection]:
        return []  # the last samples cannot be smoothed


def with_wavelet(detector: Detector, channels: int, level: int) -> Prefiltered:
    """The db8 approximation at ``level``, averaged over all shifts: a symmetric FIR low-pass."""
    import pywt

    low, taps = np.array(pywt.Wavelet("db8").dec_lo), np.ones(1)
    for step in 2 ** np.arange(level):
        spread = np.zeros((len(low) - 1) * step + 1)
        spread[::step] = low
        taps = np.convolve(taps, np.convolve(spread, spread[::-1]) / 2)

    def smooth(windows: Floats) -> Floats:
        total = np.zeros(windows.shape[:2])
        for index, tap in enumerate(taps):  # in one order, so that chunking changes no digit
            total += tap * windows[..., index]
        return total

    return Prefiltered(detector, channels, smooth, 1, len(taps) // 2)


def with_ssa(detector: Detector, channels: int) -> Prefiltered:
    """Singular spectrum analysis of each block, keeping the components above the mean energy."""
    return Prefiltered(detector, channels, _reconstruct, _SSA_BLOCK, _SSA_WINDOW - 1)


def _reconstruct(windows: Floats) -> Floats:
    trajectory = np.array(sliding_window_view(windows, _SSA_WINDOW, axis=-1))
    known = np.nan_to_num(trajectory)
    energies, vectors = np.linalg.eigh(known.swapaxes(-1, -2) @ known)
    kept = vectors * (energies >= energies.mean(axis=-1, keepdims=True))[..., np.newaxis, :]
    projected = trajectory @ kept @ kept.swapaxes(-1, -2)
    diagonals = (
        projected[..., _SSA_WINDOW - 1 - lag :, lag][..., :_SSA_BLOCK] for lag in range(_SSA_WINDOW)
    )
    return sum(diagonals, np.zeros(())) / _SSA_WINDOW
