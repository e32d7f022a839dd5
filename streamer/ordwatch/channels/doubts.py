"""Warnings from a signal's first seconds, where they do not look like what they are taken for."""

import math

import numpy as np

from ordwatch._arrays import Floats

MOST_CHANNELS = 16  # that are worth looking at
MUSCLE = "This may be muscle, most of which the eeg preset filters out. If so, use --preset emg."
_PLAUSIBLE = 0.01, 1e6  # uV from one sample to the next


def doubts(samples: Floats, rate: float, is_taken_for_eeg: bool, microvolts: Floats) -> list[str]:
    """``microvolts`` is the size of each channel's unit, or NaN."""
    samples = np.nan_to_num(samples.clip(-1e100, 1e100))
    steps = np.abs(np.diff(samples, axis=1))
    alive = steps.any(axis=1)
    if not alive.any():
        return []
    notes = [MUSCLE] if is_taken_for_eeg and _looks_like_muscle(samples[alive], rate) else []
    step = steps[alive].mean(axis=1)
    size = float(np.median(step * microvolts[alive]))
    if math.isnan(size) and 1e-8 < np.median(step) < 1e-3:
        notes.append(
            "No unit is stated, and the values are as small as volts. If so, add --unit V."
        )
    elif size < _PLAUSIBLE[0] or size > _PLAUSIBLE[1]:
        notes.append(
            f"In the stated unit, samples differ by about {size:.1g} uV, which no body signal "
            "does. Give the right unit with --unit."
        )
    return notes


def _looks_like_muscle(samples: Floats, rate: float) -> bool:
    """Whether most channels are far stronger at 30 to 100 Hz than below 15, or have bursts there.

    Movement can put more power below 15 Hz than a muscle has above 30, and then only bursts tell.
    """
    size = round(rate)
    count = samples.shape[1] // max(size, 1)
    if rate < 180 or count < 4:
        return False
    blocks = samples[:, : count * size].reshape(len(samples), count, size)
    power = np.abs(np.fft.rfft((blocks - blocks.mean(2, keepdims=True)) * np.hanning(size))) ** 2
    # The medians leave out the mains.
    low, high = (
        np.median(power[..., a:b], axis=2) for a, b in ((3, 15), (30, min(100, size // 2)))
    )
    votes = []
    for lows, highs in zip(low, high, strict=True):
        if (quiet := np.quantile(highs, 0.2)) > 0:
            loud = highs >= np.quantile(highs, 0.75)
            ratio = np.median(highs[loud]) / max(np.median(lows[loud]), 1e-300)
            comes_in_bursts = count >= 8 and np.median(highs[loud]) > 5 * quiet
            votes.append(ratio > 4 or (ratio > 0.01 and comes_in_bursts))
    return 2 * sum(votes) > len(votes)
