"""Delsys EMGworks. Each channel has a time column before it, and a line above with its unit."""

import re

from ordwatch.sources.layouts.layout import Layout

_CHANNEL = re.compile(r"\W?Label: (.+?) Sampling frequency: .*? Unit: (\S*)")


def trigno(lines: list[str]) -> Layout | None:
    units = {found[1]: found[2] for found in map(_CHANNEL.match, lines) if found}
    return Layout("Delsys", units=units) if units else None
