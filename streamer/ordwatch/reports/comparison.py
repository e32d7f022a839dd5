"""A study's report. It compares conditions, and each recording counts once in each."""

import csv
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from html import escape
from importlib.metadata import version
from pathlib import PurePosixPath
from typing import NamedTuple
from urllib.parse import quote

import numpy as np
import scipy  # it loads each submodule at first use

from ordwatch.reports.charts import dot_chart
from ordwatch.reports.description import Analysis, QuantityInfo
from ordwatch.reports.html import document, number, table
from ordwatch.reports.series import MEAN
from ordwatch.sources.files.bids import entity

_ALL, _MOST_COMPARED = "all", 10

Values = dict[str, float]  # by recording, or by subject


class Member(NamedTuple):
    name: str
    link: str  # to its folder
    analysis: Analysis
    means: dict[tuple[str, str], float]  # pooled, by condition and quantity
    seconds: float  # for which its headline had a value


def member_of(name: str, link: str, summary_csv: str, settings_json: str) -> Member:
    analysis = Analysis.model_validate(json.loads(settings_json)["changes"][0]["analysis"])
    pooled = [row for row in csv.DictReader(summary_csv.splitlines()) if row["channel"] == MEAN]
    means = {(r["condition"], r["quantity"]): float(r["mean"]) for r in pooled if r["mean"]}
    return Member(name, link, analysis, means, float(pooled[0]["seconds"]))


# For each thing that is compared: its recordings, their condition, and what pairs them.
_Arms = defaultdict[str, list[tuple[Member, str, str]]]


class _Question(NamedTuple):
    title: str
    arms: Mapping[str, list[tuple[Member, str, str]]]


def _questions(members: list[Member]) -> list[_Question]:
    """Annotations within the recordings; and whole recordings by BIDS task, or else by folder."""
    marked, tasks, folders = (_Arms(list) for _ in range(3))
    for member in members:
        for condition in dict.fromkeys(name for name, _ in member.means if name != _ALL):
            marked[condition].append((member, condition, member.name))
        subject, parts = entity(member.name, "sub"), PurePosixPath(member.name).parts
        if task := entity(member.name, "task"):
            tasks[task].append((member, _ALL, subject or member.name))
        if len(parts) > 1 and not entity(parts[0], "sub"):
            folders[parts[0]].append((member, _ALL, subject or member.name))
    questions = [_Question("By annotation", marked)] * bool(marked)
    for title, arms in (("By task", tasks), ("By folder", folders)):
        if len(arms) > 1 and max(map(len, arms.values())) > 1:
            questions.append(_Question(title, arms))
    whole = {_ALL: [(member, _ALL, member.name) for member in members]}
    return questions or [_Question("Whole recordings", whole)]


def _half_width(error: float, freedom: float) -> float:
    return float(error * scipy.special.stdtrit(freedom, 0.975)) if error > 0 else error


def _mean_and_interval(values: list[float], pattern: str) -> str:
    mean = float(np.mean(values))
    if len(values) < 2:
        return number(mean, pattern)
    half = _half_width(float(np.std(values, ddof=1)) / len(values) ** 0.5, len(values) - 1)
    return f"{mean:{pattern}} ({mean - half:{pattern}} to {mean + half:{pattern}})"


def difference(first: Values, second: Values, pattern: str) -> tuple[str, str]:
    """Second less first with its interval, and the method: paired where they share any."""
    if both := sorted(first.keys() & second.keys()):
        changes = [second[key] - first[key] for key in both]
        rises = sum(change > 0 for change in changes)
        return _mean_and_interval(changes, pattern), f"paired; higher in {rises} of {len(both)}"
    groups = [np.array([*each.values()]) for each in (first, second)]
    change = float(groups[1].mean() - groups[0].mean())
    if min(map(len, groups)) < 2:
        return number(change, pattern), "too few for an interval"
    variances = np.array([each.var(ddof=1) / len(each) for each in groups])
    spread = (variances**2 / [len(each) - 1 for each in groups]).sum()
    half = _half_width(variances.sum() ** 0.5, variances.sum() ** 2 / spread if spread else 1)
    return f"{change:{pattern}} ({change - half:{pattern}} to {change + half:{pattern}})", "Welch"


def _compared(question: _Question, about: QuantityInfo, units: dict[str, str]) -> Iterator[str]:
    arms: dict[str, Values] = {}
    for arm, entries in question.arms.items():
        found: dict[str, list[float]] = defaultdict(list)
        for member, condition, key in entries:
            if (condition, about.name) in member.means and units.get(member.name) == about.unit:
                found[key].append(member.means[condition, about.name])
        if found:
            arms[arm] = {key: float(np.mean(values)) for key, values in found.items()}
    commonest = sorted(arms, key=lambda arm: -len(arms[arm]))[:_MOST_COMPARED]
    shown = {arm: values for arm, values in arms.items() if arm in commonest}
    if not any(any(values.values()) for values in shown.values()):
        return
    reference, pattern = commonest[0], f".{about.decimals + 1}f"
    rows = []
    for arm, values in shown.items():
        change = ("", "") if arm == reference else difference(shown[reference], values, pattern)
        rows.append([arm, len(values), _mean_and_interval([*values.values()], pattern), *change])
    yield dot_chart(about.label, about.unit, shown)
    yield table(["", "n", "Mean (95% interval)", f"Difference from {reference}", "Method"], rows)
    if len(shown) < len(arms):
        yield f"<p>summary.csv has {len(arms) - len(shown)} rarer conditions.</p>"


def _sections(members: list[Member], failed: Mapping[str, str], notes: list[str]) -> Iterator[str]:
    yield f"<h1>A study of {len(members)} recording{'s' * (len(members) != 1)}</h1>"
    yield (
        "<p>A dot is one recording's mean, pooled over its channels. By task or folder, a "
        "subject's recordings are averaged into one dot. A bar is the mean of the dots. Intervals "
        "are Student's, and make no allowance for the number of comparisons. OrdWatch "
        f"{version('ordwatch')} is a research tool, not a medical device.</p>"
    )
    if failed:
        yield "<h2>Not analysed</h2>" + table(["Recording", "Reason"], failed.items())
    names = dict.fromkeys(name for each in members for name in each.analysis.quantities)
    for question in _questions(members) if members else ():
        yield f"<h2>{question.title}</h2>"
        for name in names:
            declared = {m.name: q for m in members if (q := m.analysis.quantities.get(name))}
            units = {member: each.unit for member, each in declared.items()}
            [(unit, count)] = Counter(units.values()).most_common(1)
            about = next(each for each in declared.values() if each.unit == unit)
            yield from _compared(question, about, units)
            if count < len(units):
                yield f"<p>{escape(about.label)} omits {len(units) - count} in other units.</p>"
    yield "<h2>Recordings</h2><ul>"
    for member in members:
        link = quote(f"{member.link}/report.html", errors="replace")
        yield f'<li><a href="{link}">{escape(member.name)}</a>: '
        yield f"{member.seconds:g} s with a value</li>"
    yield "</ul>" + "<h2>Notes</h2>" * bool(notes)
    yield from (f"<p>{escape(note)}</p>" for note in notes)


def comparison_html(members: list[Member], failed: Mapping[str, str], notes: list[str]) -> str:
    return document("Study", _sections(members, failed, notes))
