"""LSL as a live source: finding its outlets, reading how they describe themselves, and sending."""

import contextlib
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ordwatch.signal import Channel, Signal, with_unique_labels
from ordwatch.sources.clock import Clock
from ordwatch.sources.live import OWN_RESULTS, Outlet
from ordwatch.sources.lsl.inlet import Inlet
from ordwatch.sources.lsl.library import lsl

_FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")
_FORGET_SECONDS = 4.0


class LslSource:
    """Looks for outlets in the background. Names are never put in a query: liblsl escapes none."""

    def __init__(self, clock: Clock) -> None:
        self._clock, self._known = clock, dict[str, Outlet]()
        self._resolvers = [lsl().ContinuousResolver(forget_after=_FORGET_SECONDS)]
        self._renewed = clock.now()

    def outlets(self) -> list[Outlet]:
        if self._clock.now() - self._renewed > _FORGET_SECONDS:
            del self._resolvers[:-1]
        found = {info.uid(): info for each in self._resolvers for info in each.results()}
        known = {}
        for uid, info in found.items():
            if not info.source_id().startswith(OWN_RESULTS):
                old = self._known.get(uid)
                known[uid] = replace(old, handle=info) if old and old.described else describe(info)
        self._known = known
        return list(known.values())

    def look_afresh(self) -> None:
        """A resolver keeps the first address at which it saw an outlet, however that changes.

        The old one stays until the new one has had time to find everything.
        """
        if self._clock.now() - self._renewed > 2 * _FORGET_SECONDS:
            self._renewed = self._clock.now()
            self._resolvers.append(lsl().ContinuousResolver(forget_after=_FORGET_SECONDS))

    def connect(self, outlet: Outlet) -> Inlet:
        return Inlet(outlet, self._clock)

    def publish(
        self, name: str, kind: str, source_id: str, labels: list[str], rate: float
    ) -> "LslPublisher":
        sample_format = "float32" if rate else "string"
        info = lsl().StreamInfo(name, kind, len(labels), rate, sample_format, source_id)
        info.set_channel_labels(labels)
        return LslPublisher(lsl().StreamOutlet(info, max_buffered=60 if rate else 360))


class LslPublisher:
    def __init__(self, outlet: Any) -> None:
        self._outlet = outlet

    def send(self, values: Any, age: float) -> None:
        stamp = lsl().local_clock() - age
        if isinstance(values, str):
            self._outlet.push_sample([values], stamp)
        else:
            with np.errstate(over="ignore"):
                self._outlet.push_chunk(values.astype(np.float32).reshape(1, -1), stamp)


def list_outlets(wait: float) -> list[Outlet]:
    outlets = [describe(info) for info in lsl().resolve_streams(wait)]
    return sorted(outlets, key=lambda outlet: outlet.device)


def describe(info: Any, timeout: float = 1.0) -> Outlet:
    """Ask an outlet for its channels. This starts no flow of samples."""
    try:
        full = lsl().StreamInlet(info, max_buflen=1, recover=False).info(timeout)
    except RuntimeError:  # all of pylsl's errors
        full = None
    described = full is not None and full.uid() == info.uid()  # another may have taken its port
    channels, simulated, speed = [], False, 1.0
    if described:
        simulated = full.desc().child_value("simulated") == "true"
        with contextlib.suppress(ValueError):
            speed = float(full.desc().child_value("ordwatch_speed"))
        element = full.desc().child("channels").child("channel")
        while not element.empty():
            label = element.child_value("label") or element.child_value("name")
            channels.append(
                Channel(label, element.child_value("type"), element.child_value("unit"))
            )
            element = element.next_sibling("channel")
    count = info.channel_count()
    labelled = with_unique_labels((channels + [Channel("")] * count)[:count])
    rate = info.nominal_srate() if math.isfinite(info.nominal_srate()) else 0.0
    signal = Signal(info.name(), rate, labelled, info.type(), simulated)
    sample_format = _FORMATS[info.channel_format()]
    return Outlet(
        info.uid(),
        info.source_id(),
        info.hostname(),
        sample_format,
        signal,
        described,
        speed if speed > 0 else 1.0,
        info,
    )
