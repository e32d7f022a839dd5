"""The parts of benchmarks/validation.py, and what they share."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy import signal, stats

from analysing import Rows, analysed, column
from ordwatch._arrays import Floats
from ordwatch.models import scores

INDEX, OLD = "`ordinal_index`", "Mean of `rcmpe` over scales (the old headline)"
EDGE = "Spectral edge (`sef95`)"
RNG = np.random.default_rng()


class Trends(NamedTuple):
    times: Floats
    values: dict[str, Floats]  # by the name of a row in the tables
    tables: dict[str, Rows]


def trends_of(samples: Floats, rate: float, unit: str = "uV", every: float = 1.0) -> Trends:
    """Of one channel. The last two baselines take each 10 s window as it is."""
    tables = analysed(samples, rate, every=every, unit=unit)
    times = column(tables["trends"], "time")
    hz, starts, power = signal.spectrogram(samples, rate, "hann", round(2 * rate), round(rate))
    totals = np.cumsum(np.pad(power, ((0, 0), (1, 0))), axis=1)
    last = np.searchsorted(starts + 1, times, "right")
    power = np.maximum(totals[:, last] - totals[:, np.maximum(last - 9, 0)], 1e-12)

    def band(low: float, high: float) -> Floats:
        within: Floats = power[(hz >= low) & (hz <= high)]
        return within

    with np.errstate(divide="ignore"):
        ratio = np.log(band(30, 47).sum(axis=0) / band(11, 20).sum(axis=0))
    values = {
        INDEX: column(tables["trends"], "ordinal_index"),
        OLD: column(tables["channels"], "rcmpe_index"),
        EDGE: column(tables["trends"], "sef95"),
        "Spectral entropy": np.asarray(stats.entropy(band(0.5, 47))) / np.log(len(band(0.5, 47))),
        "Beta ratio (30-47 Hz over 11-20 Hz)": np.where(np.isfinite(ratio), ratio, np.nan),
    }
    return Trends(times, values, tables)


def medians(times: Floats, values: Floats, starts: Floats, ends: Floats) -> Floats:
    """Of the known values after each start, up to its end."""
    firsts, stops = (np.searchsorted(times, each, "right") for each in (starts, ends))
    with warnings.catch_warnings(action="ignore"):  # a stretch may have none
        return np.array([np.nanmedian(values[a:b]) for a, b in zip(firsts, stops, strict=True)])


def prediction_probability(values: Floats, levels: Floats) -> float:
    """Pk: of the pairs whose levels differ, the share in the same order; a tie counts half."""
    known = np.isfinite(values)
    values, levels = values[known], levels[known]
    if len(set(levels)) < 2:
        return np.nan
    return scores.prediction_probability(levels, values)
