"""Real operations, against the BIS monitor that watched them."""

import functools
from typing import NamedTuple

import numpy as np

from analysing import column
from cases import DATA, edf
from ordwatch._arrays import Floats
from pages import table
from papers import panels, picture
from subjects import EDGE, INDEX, OLD, Trends, medians, prediction_probability, trends_of

_AWAKE, _ASLEEP = 80, 60


class Operation(NamedTuple):
    trends: Trends
    times: Floats  # of the BIS values
    bis: Floats


@functools.cache
def load(name: str) -> Operation:
    samples, rate, _ = edf(name, "anaesthesia")
    path = DATA / "anaesthesia" / f"{name}.bis.csv"
    times, bis = np.genfromtxt(path, delimiter=",", skip_header=1).T
    return Operation(trends_of(samples[0], rate, every=0), times, bis)


def _all() -> list[Operation]:
    return [load(path.stem) for path in sorted((DATA / "anaesthesia").glob("*.edf"))]


def _scores(cases: list[Operation], name: str) -> list[str]:
    paired = [
        medians(c.trends.times, c.trends.values[name], c.times - 35, c.times - 10) for c in cases
    ]
    values, bis = np.concatenate(paired), np.concatenate([case.bis for case in cases])
    values, bis = values[np.isfinite(values + bis)], bis[np.isfinite(values + bis)]
    clear = (bis >= _AWAKE) | (bis <= _ASLEEP)
    frames = np.concatenate([case.trends.values[name] for case in cases])
    return [
        f"{prediction_probability(values[clear], (bis[clear] >= _AWAKE).astype(float)):.3f}",
        f"{np.corrcoef(values, bis)[0, 1]:.3f}",
        f"{prediction_probability(values, bis):.3f}",
        f"{np.isfinite(frames).mean():.1%}",
    ]


def agreement() -> str:
    cases = _all()
    hours = sum(case.trends.times[-1] for case in cases) / 3600
    rows = [["Target", "0.98", "0.75", "0.77", "93%"]]
    rows += [[name, *_scores(cases, name)] for name in cases[0].trends.values]
    for first, half in enumerate(("odd", "even")):
        rows.append([f"{INDEX}, the {half} half of the list", *_scores(cases[first::2], INDEX)])
    title = f"{len(cases)} operations, {hours:.0f} h"
    return table([title, "AUC", "r", "Pk", "Frames with a value"], rows)


def changes_of_state(case: Operation) -> list[float]:
    smooth = medians(case.times, case.bis, case.times - 32.5, case.times + 32.5)
    changes, state, crossed, was_above = [], 0, 0.0, None
    for time, value in zip(case.times[smooth == smooth], smooth[smooth == smooth], strict=True):
        crossed, was_above = crossed if was_above == (value >= 70) else time, value >= 70
        now = 1 if value >= _AWAKE else -1 if value <= _ASLEEP else state
        changes += [crossed] * (state * now < 0)
        state = now
    return changes


def transitions() -> str:
    cases, rows = _all(), [["Target", "90%", "1.5", "90 s"]]
    hours = sum(case.trends.times[-1] for case in cases) / 3600
    for kind in ("transition", "boundary"):
        found, others, delay = [], 0, 0.0
        for case in cases:
            events = [row for row in case.trends.tables["events"] if row["trial_type"] == kind]
            onsets = column(events, "onset")
            apart = onsets[:, np.newaxis] - np.array(changes_of_state(case))
            near = (apart >= -90) & (apart <= 30)
            found += near.any(axis=0).tolist()
            others += int((~near.any(axis=1)).sum())
            delay = (column(events, "detected_at") - onsets).max(initial=delay)
        share = f"{sum(found)} of {len(found)} ({np.mean(found):.0%})"
        rows.append([f"`{kind}`", share, f"{others / hours:.2f}", f"{delay:.0f} s"])
    return table(["Events", "Changes found", "Others an hour", "Longest onset to report"], rows)


def operation() -> str:
    case = load("case17")
    figure, axes = panels(1, 4)
    figure.set_size_inches(10, 7)
    lines = {"BIS": (case.times, case.bis)}
    for name, label in ((INDEX, "Ordinal index"), (OLD, "Mean of rcmpe"), (EDGE, "Edge (Hz)")):
        lines[label] = case.trends.times, case.trends.values[name]
    for axis, (label, (times, values)) in zip(axes, lines.items(), strict=True):
        axis.plot(times / 60, values, linewidth=0.6)
        axis.set(ylabel=label, xlim=(0, case.times[-1] / 60))
    for row in case.trends.tables["events"]:
        if row["trial_type"] == "transition":
            axes[1].axvline(float(row["onset"]) / 60, color="C1", linestyle="--")
    axes[1].set_title("Dashed: transitions", loc="right", fontsize=9)
    axes[-1].set_xlabel("Minutes")
    return picture(
        figure, "operation", "An operation: BIS, the ordinal index, and two others"
    ).strip()
