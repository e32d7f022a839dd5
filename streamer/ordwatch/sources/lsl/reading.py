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


class LiveReading:
    """Its items end when the sender goes, or sends nothing for ``timeout`` seconds."""

    def __init__(self, name: str, timeout: float) -> None:
        self._clock, self._timeout, self._taken_at = Clock(), timeout, np.nan
        self._outlet, *others = _named(name, self._clock, timeout)
        host, signal = self._outlet.host, self._outlet.signal
        notes = [f"{len(others) + 1} streams have this name; that on {host} is used."]
        form = f"LSL, {self._outlet.format}, of type {signal.kind!r} on {host}"
        self.recording = Recording(signal, None, self._items, notes * bool(others), format=form)

    def age(self) -> float:
        """Of the newest sample that has been read. NaN until the sender's clock is known."""
        return self._clock.now() - self._taken_at

    def _items(self) -> Iterator[Item]:
        clock = self._clock
        continuity, heard_at = Continuity(self._outlet.signal.rate), clock.now()
        try:
            inlet = Inlet(self._outlet, clock)
            while True:
                rows, stamps = inlet.pull(0.1)
                if len(stamps):
                    shift = inlet.shift()
                    now = np.nan if shift is None else clock.now() - shift
                    self._taken_at = np.nan if shift is None else float(stamps[-1]) + shift
                    yield from continuity.push(np.array(rows.T, np.float64, order="C"), stamps, now)
                    heard_at = clock.now()
                elif clock.now() - heard_at > self._timeout:
                    break
        except OutletLostError:
            pass
        yield from continuity.flush()


def _named(name: str, clock: Clock, timeout: float) -> list[Outlet]:
    deadline = clock.now() + timeout
    while True:
        signals = [each for each in list_outlets(_LOOK_SECONDS) if not each.is_markers]
        if named := [each for each in signals if each.signal.name == name and each.described]:
            return named
        if clock.now() > deadline:
            others = ", ".join(repr(each.signal.name) for each in signals) or "none"
            raise InputError(f"there is no LSL signal named {name!r}; those found are: {others}")
