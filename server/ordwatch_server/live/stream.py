"""All that is known of one stream. Its reader thread writes here, and the API reads."""

import time
import uuid
from collections import deque
from dataclasses import asdict
from typing import NamedTuple

from ordwatch.pipeline.filters import describe
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.sources.lsl.discovery import Outlet
from ordwatch_server import models
from ordwatch_server.live.broadcast import Broadcast
from ordwatch_server.live.events import EventLog

STALE_SECONDS = 2.0  # some amplifiers send only once a second


class PendingMarker(NamedTuple):
    stamp: float  # on this machine's LSL clock
    text: str
    arrived: float


class Stream:
    """It outlives its outlet: a sender that restarts carries on in the same stream."""

    def __init__(self, stream_id: str, outlet: Outlet) -> None:
        self.id, self.outlet = stream_id, outlet
        self.run = uuid.uuid4().hex
        self.broadcast, self.events = Broadcast(), EventLog()
        self.markers: deque[PendingMarker] = deque(maxlen=10_000)
        self.pipeline: Pipeline | None = None
        self.found_at = time.monotonic()
        self.monitored_at: float | None = None  # None while it is not monitored
        self.heard_at: float | None = None
        self.visible = True  # discovery still sees its outlet
        self.connected = self.lost = self.retired = False
        self.fault: str | None = None
        self.marker_count = self.lost_samples = 0
        self.lag = 0.0
        self._latest: tuple[Frame, list[str], float] | None = None

    @property
    def monitored(self) -> bool:
        return self.monitored_at is not None

    @property
    def silent(self) -> bool:
        """Whether samples are overdue."""
        period = 0.0 if self.outlet.is_markers else 1 / self.outlet.signal.rate
        last = max(self.heard_at or 0.0, self.monitored_at or 0.0)
        return time.monotonic() - last > STALE_SECONDS + period

    @property
    def state(self) -> models.State:
        """Worked out from the clock, so that a reader that hangs cannot leave it at live."""
        if self.lost:
            return "lost"
        if (since := self.monitored_at) is None:
            return "available"
        if self.fault:
            return "stalled"
        if self.outlet.is_markers:  # silence is normal for them
            return "live" if self.connected else "available"
        if self.silent:
            return "stalled"
        return "live" if (self.heard_at or 0.0) >= since else "available"

    def publish_event(self, event: Event) -> None:
        self.broadcast.send(self.events.add(event).model_dump_json())

    def publish_frame(self, frame: Frame, channels: list[str], age: float) -> None:
        self._latest = frame, channels, time.time() - age
        if self.broadcast.subscriptions:
            message = models.FrameMessage.of(*self._latest, stale=age > STALE_SECONDS)
            self.broadcast.send(message.model_dump_json())

    def latest_frame(self) -> models.FrameMessage | None:
        latest, pipeline = self._latest, self.pipeline
        if latest is None or pipeline is None:
            return None
        overdue = time.time() - latest[2] - pipeline.settings.hop > STALE_SECONDS
        stale = overdue or self.state != "live" or pipeline.filled < 1
        return models.FrameMessage.of(*latest, stale=stale)

    def summary(self) -> models.Stream:
        outlet, pipeline, heard = self.outlet, self.pipeline, self.heard_at
        signal = outlet.signal
        channels = pipeline.montage.channels if pipeline else signal.channels
        notes = list(pipeline.fit.notes) if pipeline else []
        if not outlet.described:
            notes.append("The sender does not answer. A firewall may block its TCP port.")
        return models.Stream(
            id=self.id,
            run=self.run,
            name=signal.name,
            kind="markers" if outlet.is_markers else "signal",
            content=signal.kind,
            host=outlet.host,
            source_id=outlet.source_id,
            simulated=signal.simulated,
            state=self.state,
            monitored=self.monitored,
            rate=signal.rate,
            channels=[channel.label for channel in channels],
            units=[channel.unit for channel in channels],
            samples=pipeline.samples if pipeline else self.marker_count,
            lost_samples=self.lost_samples,
            time=pipeline.time if pipeline else 0.0,
            age=None if heard is None else time.monotonic() - heard,
            lag=self.lag,
            window_filled=pipeline.filled if pipeline else 0.0,
            analysis=_analysis(pipeline) if pipeline else None,
            notes=notes,
            fault=self.fault,
        )


def _analysis(pipeline: Pipeline) -> models.Analysis:
    fit, rate = pipeline.fit, pipeline.signal.rate
    return models.Analysis(
        preset=pipeline.settings.preset,
        window=fit.window / rate,
        hop=fit.hop / rate,
        filters=describe(fit.filter),
        montage=pipeline.montage.kind,
        left_out=pipeline.montage.left_out,
        delays=pipeline.delays,
        measures={name: models.MeasureInfo(**asdict(m)) for name, m in fit.measures.items()},
    )
