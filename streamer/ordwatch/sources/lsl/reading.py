"""One LSL stream as a recording without an end, for a program that needs no server."""

from collections.abc import Iterator

import numpy as np

from ordwatch.errors import InputError
from ordwatch.signal import Item
from ordwatch.sources.clock import Clock
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.live import Outlet, OutletLostError
from ordwatch.sources.lsl.inlet import Inlet
from ordwatch.sources.lsl.source import list_outlets
from ordwatch.sources.recording import Recording

_LOOK_SECONDS = 1.0


def open_stream(name: str, timeout: float) -> Recording:
    """Its items end when the sender goes, or sends nothing for ``timeout`` seconds."""
    clock = Clock()
    deadline = clock.now() + timeout
    while True:
        signals = [each for each in list_outlets(_LOOK_SECONDS) if not each.is_markers]
        if named := [each for each in signals if each.signal.name == name and each.described]:
            break
        if clock.now() > deadline:
            others = ", ".join(repr(each.signal.name) for each in signals) or "none"
            raise InputError(f"there is no LSL signal named {name!r}; those found are: {others}")
    outlet = named[0]
    notes = [f"{len(named)} streams have this name; that on {outlet.host} is used."] * (
        len(named) > 1
    )
    form = f"LSL, {outlet.format}, of type {outlet.signal.kind!r} on {outlet.host}"
    return Recording(
        outlet.signal, None, lambda: _items(outlet, clock, timeout), notes, format=form
    )


def _items(outlet: Outlet, clock: Clock, timeout: float) -> Iterator[Item]:
    continuity, heard_at = Continuity(outlet.signal.rate), clock.now()
    try:
        inlet = Inlet(outlet, clock)
        while True:
            rows, stamps = inlet.pull(0.1)
            if len(stamps):
                shift = inlet.shift()
                now = np.nan if shift is None else clock.now() - shift
                yield from continuity.push(np.array(rows.T, np.float64, order="C"), stamps, now)
                heard_at = clock.now()
            elif clock.now() - heard_at > timeout:
                break
    except OutletLostError:
        pass
    yield from continuity.flush()
