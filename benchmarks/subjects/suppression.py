"""Anaesthetised EEG, with a known share of it replaced by an amplifier's noise."""

import numpy as np

from analysing import column
from cases import edf
from ordwatch._arrays import Floats
from pages import table
from subjects import EDGE, INDEX, OLD, RNG, trends_of

_CASES, _FROM, _SECONDS = ("case08", "case17", "case23"), 2000, 900


def suppressed(samples: Floats, rate: float, share: float) -> tuple[Floats, Floats]:
    """In stretches of 1 to 10 s, at 0.5 to 1 uV RMS. Also 1 where a sample was replaced."""
    result, truth, start = samples.copy(), np.zeros(len(samples)), 0
    while share and start < len(samples):
        length = round(RNG.uniform(1, 10) * rate)
        part = result[start : start + length]
        part[:] = RNG.uniform(0.5, 1) * RNG.standard_normal(len(part))
        truth[start : start + length] = 1
        start += round(length / share)
    return result, truth


def steps() -> str:
    sources = [edf(name, "anaesthesia")[:2] for name in _CASES]
    rows, indexes = [], []
    for share in np.arange(10) / 10:
        found = []
        for samples, rate in sources:
            part = samples[0, round(_FROM * rate) : round((_FROM + _SECONDS) * rate)]
            mixed, truth = suppressed(part, rate, share)
            trends = trends_of(mixed, rate)
            late, ratio = trends.times > 60, column(trends.tables["trends"], "suppression")
            minutes = [
                truth[round((t - 60) * rate) : round(t * rate)].mean() for t in trends.times[late]
            ]
            errors = np.abs(ratio[late] - minutes)
            others = (np.nanmean(trends.values[name][late]) for name in (INDEX, OLD, EDGE))
            found.append([np.nanmean(ratio[late]), np.nanpercentile(errors, 95), *others])
        indexes.append([each[2] for each in found])
        ratio_found, _, index, old, edge = np.mean(found, axis=0)
        worst = max(each[1] for each in found)
        rows.append(
            [
                f"{share:.0%}",
                f"{ratio_found:.2f}",
                f"{worst:.3f}",
                f"{index:.3f}",
                f"{old:.3f}",
                f"{edge:.1f}",
            ]
        )
    header = ["Suppressed", "`suppression`", "Its error, p95 (target 0.1)", INDEX, OLD, EDGE]
    falls = int((np.diff(indexes, axis=0) < 0).sum())
    return f"{table(header, rows)}\n\nThe index fell at {falls} of the {9 * len(sources)} steps."
