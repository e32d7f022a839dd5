"""Telling a muscle that never relaxes from one at rest, where size alone cannot."""

import numpy as np

from ordwatch._arrays import Bools, Floats

SECONDS = 4.0
LEAST_RATE, LEAST_LOWPASS = 850.0, 400.0
_MUSCLE_BAND, _NOISE_BAND = (30.0, 130.0), (300.0, 420.0)
# The most power in the upper band over that in the lower; and the same if the size also sways.
_STEEP, _STEEP_IF_SWAYING, _SWAY = 0.006, 0.012, 0.11


class Holding:
    """Surface EMG has its power below 150 Hz, and an amplifier's noise has it at all frequencies.

    Each band's median is used, which mains hum does not move.
    """

    def __init__(self, channels: int, window: int, rate: float, hop: float) -> None:
        frequencies = np.fft.rfftfreq(window, 1 / rate)
        self._bands = [
            (low <= frequencies) & (frequencies <= high)
            for low, high in (_MUSCLE_BAND, _NOISE_BAND)
        ]
        self._taper, self._count = np.hanning(window), 0
        self._recent = np.full((max(2, round(SECONDS / hop)), 3, channels), np.nan)

    def push(self, window: Floats, usable: Bools) -> Bools:
        """By channel: whether the last seconds were all those of a tense muscle."""
        power = np.abs(np.fft.rfft(window * self._taper)) ** 2
        medians = [np.median(power[:, band], axis=1) for band in self._bands]
        found = np.where(usable, [*medians, window.std(axis=1)], np.nan)
        self._recent[self._count % len(self._recent)] = found
        self._count += 1
        muscle, noise, size = self._recent.mean(axis=0)
        limit = np.where(self._recent[:, 2].std(axis=0) > _SWAY * size, _STEEP_IF_SWAYING, _STEEP)
        # One brief twitch must not make the seconds around it look tense.
        is_even = self._recent[:, 2].min(axis=0) > 0.4 * size
        held: Bools = (noise < limit * muscle) & is_even
        return held
