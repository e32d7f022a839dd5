"""Emotiv's TestBench and early EmotivPRO. The first line is a list of ``key:value``."""

import re

from ordwatch.sources.layouts.layout import Layout


def testbench(lines: list[str]) -> Layout | None:
    if not lines[0].startswith("title:"):
        return None
    labels = re.search(r"labels:([^,]+)", lines[0])
    rate = re.search(r"sampling(?: rate)?: ?(?:eeg_)?(\d+)", lines[0])
    return Layout("Emotiv", labels and labels[1].split(), rate=rate and float(rate[1]), unit="uV")
