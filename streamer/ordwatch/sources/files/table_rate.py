"""A table's sampling rate, from the user, the lines above it, its layout and its time column."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.channels.vocabulary import ELECTRODES, kind_by_word
from ordwatch.errors import InputError, NoRateError
from ordwatch.sources.files.rates import Stated
from ordwatch.sources.layouts.layout import Layout

_AGREEMENT = 0.02
_UNIX_TIMES = 1e9, 5e9  # a time of day with no date is read as one in 2000, which is before these


class Timing(NamedTuple):
    """What a time column says."""

    rate: float
    unit: float  # in seconds
    started: float | None


def timing_of(times: Floats, unit: float | None) -> Timing | None:
    times = times[np.isfinite(times)]
    if len(times) < 2:
        return None
    # Steps over many rows average out rounding and bursts; their median ignores gaps.
    stride = max(1, min(len(times) // 8, 512))
    steps = (times[stride:] - times[:-stride]) / stride
    usual = float(np.quantile(steps, 0.5, method="lower"))
    if not 0 < usual < math.inf:
        return None
    comes_in_bursts = np.median(np.diff(times)) < 0.5 * usual
    step = float(steps[np.abs(steps - usual) <= (0.5 if comes_in_bursts else 0.02) * usual].mean())
    if (unit := unit or _guess_unit(times, step)) is None:
        return None
    rate, first = 1 / (step * unit), float(times[0] * unit)
    rounded = float(round(rate) if abs(rate - round(rate)) < 1e-3 * rate else f"{rate:.5g}")
    return Timing(rounded, unit, first if _UNIX_TIMES[0] < first < _UNIX_TIMES[1] else None)


def _guess_unit(times: Floats, step: float) -> float | None:
    """The unit of a time column whose header names none, or None where it could be several."""
    for unit in (1.0, 1e-3, 1e-6, 1e-9):
        if 5e8 < times[0] * unit < 5e9:  # Unix time
            return unit
    # As milliseconds this would be over 10 kHz; above it, seconds would be under 10 Hz.
    return 1.0 if step <= 0.1 else None


def choose_rate(
    path: Path,
    given: float | None,
    stated: list[Stated],
    layout: Layout,
    timing: Timing | None,
    notes: list[str],
) -> float:
    timed = timing.rate if timing else math.nan
    # "Accelerometer rate" is not that of the electrodes.
    own = [each for each in stated if kind_by_word(each.lead) in (None, *ELECTRODES)]
    candidates = [layout.rate] if layout.rate else [rate for each in own for rate in each.rates]
    near = (r for r in (*candidates, *layout.usual_rates) if abs(r - timed) <= _AGREEMENT * r)
    agreed, candidates = next(near, None), list(dict.fromkeys(candidates))
    if given:
        if candidates and not any(math.isclose(given, r, rel_tol=1e-4) for r in candidates):
            notes.append(f"{path.name} states {agreed or candidates[0]:g} Hz; --rate overrides it.")
    elif not agreed and len(candidates) > 1:
        words = " and ".join(repr(each.words) for each in own[:3])
        listed = " or ".join(f"{rate:g}" for rate in candidates[:3])
        raise InputError(f"{path} is ambiguous: from {words}, its rate is {listed} Hz. Give --rate")
    rate = given or agreed or next(iter(candidates), timed)
    if math.isnan(rate):
        raise NoRateError(path)
    if abs(rate - timed) > _AGREEMENT * rate:
        settle = "" if given else " If that is wrong, give --rate."
        notes.append(f"The time column suggests {timed:g} Hz; {rate:g} Hz is used.{settle}")
    return float(rate)
