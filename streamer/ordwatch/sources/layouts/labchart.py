"""ADInstruments LabChart. Each block has lines of ``Key=``, and the first column is the time."""

import itertools
import re

from ordwatch.sources.layouts.layout import Layout

_KEY = r"[A-Za-z]+="


def text(lines: list[str]) -> Layout | None:
    heading = list(itertools.takewhile(lambda line: re.match(_KEY, line), lines))
    fields = {key: cells for key, *cells in (line.rstrip().split("\t") for line in heading)}
    if "Interval=" not in fields or not (titles := fields.get("ChannelTitle=")):
        return None
    stated = fields.get("UnitName=") or fields.get("Range=", [])
    units = {title: unit.split(" ")[-1] for title, unit in zip(titles, stated, strict=False)}
    first = "".join(lines[len(heading) : len(heading) + 1]).split("#")[0].rstrip().split("\t")
    clocks = ["Time (s)", "Date"][: max(0, len(first) - len(titles))]
    return Layout(
        "LabChart",
        [*clocks, *titles],
        len(heading),
        units=units,
        ragged=True,
        comment=r"\t#(?:\*|\d+) (.*)",
        between_blocks=_KEY,
    )
