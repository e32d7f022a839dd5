"""The analysed channels at a stated rate: resampled, then filtered, with spoilt samples as NaN."""

import math
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Codes, Floats, Ints
from ordwatch._jit import kernel
from ordwatch.detect.quality import GOOD, LEAST_BLOCK, MISSING
from ordwatch.pipeline.conditioning import Conditioned
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import Fit, fit_filter
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.resampler import Resampler, reach
from ordwatch.pipeline.settings import Settings
from ordwatch.pipeline.soundness import Soundness

_LEAST_SOUND = 0.5  # of a window, for it to be used


class Stretch(NamedTuple):
    """A chunk's worth of signal, and the frames whose windows end in it."""

    samples: Floats  # channels by samples; NaN where they are spoilt
    ends: Ints  # by frame: how many of these samples come before its end
    reasons: Codes  # frames by channels: why the window cannot be used, or GOOD


class Resampled:
    """It runs one block of the quality check late, so that a poor block is left out whole."""

    def __init__(self, montage: Montage, settings: Settings, fit: Fit, rate: float) -> None:
        electrodes, channels = len(montage.peers), len(montage.channels)
        wait = max(settings.quality.block, LEAST_BLOCK / fit.rate)
        self._montage, self._seen = montage, 0
        self._resampler = Resampler(electrodes, fit.rate, rate, wait)
        self._filter = Filter(electrodes, fit_filter(settings.filter, rate, []), rate)
        self._reach = math.ceil((self._resampler.delay + reach(fit.rate, rate)) * fit.rate)
        # For each row, the sample until which it is spoilt, and why.
        self._of_electrodes = np.zeros((electrodes, 2), np.int64)
        self._of_channels = np.zeros((channels, 2), np.int64)
        self._soundness = Soundness(channels, fit.window_at(rate), [1])

    def push(self, signal: Conditioned, ends: Ints) -> Stretch:
        seen, self._seen = self._seen, self._seen + signal.raw.shape[1]
        counts = self._resampler.count(np.array([seen, self._seen, *(seen + ends)]))
        places = self._resampler.completed_by(np.arange(*counts[:2])) - seen
        samples = self._filter.push(self._resampler.push(signal.electrodes))

        def mask(spoilt: Codes, state: Ints) -> Codes:
            causes = np.empty((len(spoilt), len(ends)), np.uint8)
            _mask(spoilt, seen, self._reach, places, ends, state, samples, causes)
            return causes

        causes = mask(signal.spoilt_electrodes, self._of_electrodes)
        if signal.spoilt_channels is not None:
            samples = self._montage.derive(samples, samples)
            inherited = self._montage.inherit(causes)
            causes = np.maximum(inherited, mask(signal.spoilt_channels, self._of_channels))
        new_ends = counts[2:] - counts[0]
        sound = self._soundness.push(samples, new_ends)[..., 0] >= _LEAST_SOUND
        reasons = np.where(sound, GOOD, np.where(causes.T, causes.T, MISSING))
        return Stretch(samples, new_ends, reasons.astype(np.uint8))


@kernel
def _mask(
    spoilt: Codes,
    seen: int,
    length: int,
    places: Ints,
    ends: Ints,
    state: Ints,
    samples: Floats,
    causes: Codes,
) -> None:
    """Blank each new sample whose place is under ``length`` after a spoilt source sample.

    ``causes`` gets the latest reason before each of ``ends``.
    """
    for row in range(len(spoilt)):
        until, cause, codes = state[row, 0] - seen, state[row, 1], spoilt[row]
        anywhere = 0
        for i in range(len(codes)):
            anywhere |= codes[i]
        if not anywhere and until <= 0:
            causes[row, :] = cause
            continue
        new = frame = 0
        for i in range(len(codes)):
            if codes[i]:
                until, cause = i + length, codes[i]
            while new < len(places) and places[new] == i:
                if i < until:
                    samples[row, new] = np.nan
                new += 1
            if frame < len(ends) and ends[frame] == i + 1:
                causes[row, frame] = cause
                frame += 1
        state[row, 0], state[row, 1] = seen + until, cause
