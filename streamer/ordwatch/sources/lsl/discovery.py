"""Finding the outlets on the network, and reading how they describe themselves."""

import math
import re
from dataclasses import dataclass
from typing import Any

from ordwatch.signal import Channel, Signal, with_unique_labels
from ordwatch.sources.lsl.library import lsl

_FORMATS = ("undefined", "float32", "double64", "string", "int32", "int16", "int8", "int64")
_MARKER_TYPES = ("marker", "markers", "event", "events", "annotations")
# What pylsl makes up for an outlet without a source id. It differs in each run of the sender.
_MADE_UP_ID = re.compile(r"-?\d{16,19}")
# Added to a signal's source id, it names markers that belong to that signal alone.
OWN_MARKERS = "/markers"


def carries_markers(sample_format: str, rate: float, kind: str) -> bool:
    return sample_format == "string" or not rate > 0 or kind.lower() in _MARKER_TYPES


@dataclass(frozen=True)
class Outlet:
    """One run of a sender."""

    uid: str
    source_id: str
    host: str
    format: str
    signal: Signal
    described: bool  # False where the sender gave no description, so labels are made up
    info: Any

    @property
    def is_markers(self) -> bool:
        return carries_markers(self.format, self.signal.rate, self.signal.kind)

    @property
    def device(self) -> tuple[str, str, str, str]:
        """What stays the same when a sender restarts."""
        source_id = "" if _MADE_UP_ID.fullmatch(self.source_id) else self.source_id
        return self.signal.name, self.signal.kind, source_id, self.host

    def marks(self, other: "Outlet") -> bool:
        """Whether this outlet's markers apply to the other's signal."""
        owner = self.source_id.removesuffix(OWN_MARKERS)
        return owner in (self.source_id, other.source_id)


class Discovery:
    """Looks for outlets in the background. Names are never put in a query: liblsl escapes none."""

    def __init__(self) -> None:
        self._resolver = lsl().ContinuousResolver(forget_after=4.0)

    def visible(self) -> dict[str, Any]:
        """pylsl's short description of each outlet, by uid."""
        return {info.uid(): info for info in self._resolver.results()}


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
    channels, simulated = [], False
    if described:
        simulated = full.desc().child_value("simulated") == "true"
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
        info.uid(), info.source_id(), info.hostname(), sample_format, signal, described, info
    )
