"""The facts about one stream, and the one verdict on whether its values describe the present."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ordwatch.pipeline.results import Frame
from ordwatch_server.messages.streams import StreamState

STALE_SECONDS = 2.0  # some amplifiers send only once a second
_USUAL_HOP = 0.25


class Latest(NamedTuple):
    frame: Frame
    channels: list[str]
    born: float  # when its window ended


class Verdict(NamedTuple):
    state: StreamState
    silence: float | None  # seconds since a sample arrived
    data_age: float | None  # seconds since the newest analysed sample was taken
    lag: float
    reason: str | None  # why there is no current value


@dataclass
class Vitals:
    """Times are on the Clock. Nothing here is a judgement, so no part that hangs can freeze one."""

    source: str  # the stream's id
    name: str
    period: float  # between samples; infinite for markers, whose silence is normal
    speed: float = 1.0  # below 1 for a replay in slow motion
    # The hub writes these:
    monitored_at: float | None = None
    absent: bool = False  # it is expected, and has not been seen since the server started
    # The intake writes these:
    connected: bool = False
    lost: bool = False
    heard_at: float | None = None
    unreadable: str | None = None
    rate_doubt: str | None = None
    # The analyser writes these:
    preparing: bool = False  # the kernels are being compiled
    born: float | None = None  # of the newest analysed sample
    filled: float = 0.0
    window: float = 0.0
    hop: float = _USUAL_HOP
    latest: Latest | None = None
    unanalysed: str | None = None
    misfit: str = ""  # why no channel is pooled
    missing: tuple[str, ...] = ()  # channels that the settings name, and the source lacks

    @property
    def fault(self) -> str | None:
        return self.unreadable or self.unanalysed

    @property
    def lifetime(self) -> float:
        """For how long a frame describes the present."""
        return STALE_SECONDS + max(0.0, self.hop / self.speed - _USUAL_HOP)

    def is_silent(self, now: float) -> bool:
        last = max(self.heard_at or -math.inf, self.monitored_at or -math.inf)
        return now - last > STALE_SECONDS + self.period / self.speed

    def state(self, now: float) -> StreamState:
        if self.lost or self.absent:
            return "lost"
        if (since := self.monitored_at) is None:
            return "available"
        if self.fault or self.is_silent(now):
            return "stalled"
        if self.period == math.inf:
            return "live" if self.connected else "available"
        return "live" if self.heard_at is not None and self.heard_at >= since else "available"

    def verdict(self, now: float) -> Verdict:
        state, heard, born = self.state(now), self.heard_at, self.born
        lag = max(0.0, heard - born) if heard and born and state == "live" else 0.0
        silence, age = (None if at is None else max(0.0, now - at) for at in (heard, born))
        return Verdict(state, silence, age, lag, self._reason(now, state, lag))

    def _reason(self, now: float, state: StreamState, lag: float) -> str | None:
        if self.monitored_at is None:
            return "Not monitored"
        if self.absent:
            return "Stream not found"
        if self.fault and state != "lost":
            return "Fault"
        if state != "live":
            return "Waiting for samples" if state == "available" else f"Stream {state}"
        if self.preparing:
            return "Preparing the analysis: samples are being recorded"
        if lag > STALE_SECONDS:
            return "Lagging"
        if self.filled < 1:
            return f"Filling the window: {math.floor(100 * self.filled)}%"
        if (latest := self.latest) is None or now - latest.born > self.lifetime:
            return "Lagging" if lag > 1 else "No current value"
        return None
