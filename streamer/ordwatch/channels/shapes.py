"""What a channel's first samples show: a counter, a clock or a constant is no electrode."""

from dataclasses import replace

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.signal import Shape, Signal

LEAST_SAMPLES = 32
_LONGEST_COUNT = 0.26  # the share of a counter's steps in which it may start again
_LARGEST_CODE = 65_535  # a trigger's value is below this, and a saturated electrode's is not
_LARGEST_READING = 255  # likewise for a battery's or a flag's constant


def with_shapes(signal: Signal, samples: Floats) -> Signal:
    """If no channel looks like a signal, those that stand still are taken to be electrodes."""
    shapes = [_shape(row[np.isfinite(row)], signal.rate) for row in samples]
    counts = [shape in ("counter", "clock") for shape in shapes]
    if all(counts):
        return signal
    if all(shapes):
        shapes = [shape if count else "" for shape, count in zip(shapes, counts, strict=True)]
    pairs = zip(signal.channels, shapes, strict=True)
    return replace(signal, channels=tuple(replace(each, shape=shape) for each, shape in pairs))


def _shape(values: Floats, rate: float) -> Shape:
    if len(values) < LEAST_SAMPLES or np.abs(values).max() > 1e150:
        return ""
    steps = np.diff(values)
    if not steps.any():
        return "steady" if 0 < values[0] <= _LARGEST_READING else "still"
    return _counting(values, steps, rate) or _holding(values, steps)


def _counting(values: Floats, steps: Floats, rate: float) -> Shape:
    rises, falls, span = steps[steps > 0], steps[steps < 0], float(np.ptp(values))
    if len(rises) < 4 or len(falls) > _LONGEST_COUNT * len(steps):
        return ""
    usual = float(np.median(rises))
    if (falls > -0.5 * span).any() or usual > 0.4 * span:
        return ""
    # A clock in whole milliseconds steps by 7 or 8, and one in float32 by its last digit.
    slack = 1.0 if usual >= 2 and (values == np.round(values)).all() else 1e-3 * usual
    if np.mean(np.abs(rises - usual) <= slack) >= 0.9:
        return "counter"
    pace = rises.sum() * rate / len(steps)
    keeps_time = any(0.7 < pace / unit < 1.4 for unit in (1.0, 1e3, 1e6, 1e9))
    return "clock" if keeps_time and not len(falls) else ""


def _holding(values: Floats, steps: Floats) -> Shape:
    runs = np.diff(np.flatnonzero(steps))
    if len(runs) >= 8 and runs.min() >= 3 and np.median(runs) <= 2 * runs.min():
        return "slow"
    is_whole = (values == np.round(values)).all() and np.abs(values).max() <= _LARGEST_CODE
    is_mostly_zero = np.mean(values == 0) >= 0.95 and np.mean(steps == 0) >= 0.95
    has_levels = len(np.unique(values)) <= 4 and (runs >= 3).all() and values.min() >= 0
    return "levels" if is_whole and (is_mostly_zero or has_levels) else ""
