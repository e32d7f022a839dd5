"""Vendors' tables. A new one is a small module here, and a name below."""

from ordwatch.sources.layouts import (
    brainflow,
    delsys,
    emotiv,
    labchart,
    muse,
    openbci,
    opensignals,
    unicorn,
    vicon,
)
from ordwatch.sources.layouts.layout import Layout

_RECOGNISERS = (
    delsys.trigno,
    opensignals.text,
    emotiv.testbench,
    labchart.text,
    vicon.nexus,
    muse.mind_monitor,
    muse.muse_lsl,
    unicorn.recorder,
    openbci.gui,
    openbci.card,
    brainflow.raw,
)


def recognise(lines: list[str]) -> Layout:
    """From a file's first lines. A table of no known layout gets one that declares nothing."""
    return next(filter(None, (each(lines) for each in _RECOGNISERS)), Layout())
