"""Feeding a live signal to its pipeline."""

import logging
import threading
import time

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.pipeline.settings import Settings
from ordwatch.signal import Chunk, Gap, Item, Marker
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.lsl.inlet import Inlet
from ordwatch.sources.lsl.library import lsl
from ordwatch_server.live.reader import PULL_SECONDS, Reader
from ordwatch_server.live.stream import STALE_SECONDS, Stream

log = logging.getLogger(__name__)

_BATCH_SECONDS = 0.125  # samples wait at most this long, and never past the end of a hop
_SAME_CLOCK_SECONDS = 30.0


class SignalReader(Reader):
    _pipeline: Pipeline

    def __init__(self, stream: Stream, closing: threading.Event, settings: Settings) -> None:
        super().__init__(stream, closing)
        self._settings = settings
        self._rate = stream.outlet.signal.rate
        self._continuity = Continuity(self._rate)
        self._batch: list[tuple[Floats, Floats]] = []
        self._batched, self._batch_due = 0, 0.0
        self._arrival = 0.0  # of the newest sample, on the LSL clock
        self._next_stamp: float | None = None  # of the sample that the pipeline would take next
        self._resuming = False

    def prepare(self) -> None:
        if self.stream.pipeline is None:
            self._pipeline = Pipeline(self.stream.outlet.signal, self._settings)
            self.stream.pipeline = self._pipeline

    def read(self, inlet: Inlet) -> None:
        stream, offset = self.stream, inlet.clock_offset()
        samples, stamps = inlet.pull(PULL_SECONDS)
        now = time.monotonic()
        if len(stamps):
            if self._resuming:
                self._resume(stamps)
            if not self._batch:
                self._batch_due = now + _BATCH_SECONDS
            self._batch.append((samples, stamps))
            self._batched += len(stamps)
            stream.heard_at, self._arrival = now, lsl().local_clock()
        stream.lag = inlet.waiting() / self._rate
        if self._batched >= self._pipeline.until_frame or now >= self._batch_due:
            self._process(final=stream.silent)
            self._place_markers(offset)

    def disconnected(self) -> None:
        self._process(final=True)
        self._continuity = Continuity(self._rate)
        self._resuming = self._next_stamp is not None
        self.stream.lag = 0.0

    def _resume(self, stamps: Floats) -> None:
        """Record the gap before a new connection's first samples."""
        self._resuming = False
        by_clock = max(0.0, lsl().local_clock() - self._arrival - len(stamps) / self._rate)
        by_stamps = float(stamps[0]) - (self._next_stamp or 0.0)
        # The stamps are the more exact, unless the sender's clock restarted with it.
        agree = by_stamps >= 0 and abs(by_stamps - by_clock) < 1 + 0.01 * by_clock
        self._push(Gap(by_stamps if agree else by_clock))

    def _process(self, final: bool) -> None:
        items: list[Chunk | Gap] = []
        if self._batch:
            samples, stamps = (np.hstack(parts) for parts in zip(*self._batch, strict=True))
            self._batch, self._batched = [], 0
            items += self._continuity.push(samples, stamps, self._arrival)
        if final:
            items += self._continuity.flush()
        behind = self._continuity.held + sum(len(item) for item in items if isinstance(item, Chunk))
        for item in items:
            if isinstance(item, Chunk) and item.stamps is not None:
                behind -= len(item)
                self._next_stamp = float(item.stamps[-1]) + 1 / self._rate
            self._push(item, behind)

    def _push(self, item: Item, behind: int = 0) -> None:
        """``behind`` is the number of samples that have been pulled after the item."""
        stream, pipeline = self.stream, self._pipeline
        if isinstance(item, Gap):
            stream.lost_samples += round((item.duration or 0.0) * self._rate)
            what = "stamps stepped back" if item.duration is None else f"{item.duration:.3f} s lost"
            log.warning("%r at %.1f s: %s", pipeline.signal.name, pipeline.time, what)
        results = pipeline.push(item)
        waited = lsl().local_clock() - self._arrival
        for result in results:
            if isinstance(result, Frame):
                newer = stream.lag + behind / self._rate + pipeline.time - result.time
                stream.publish_frame(result, pipeline.labels, waited + newer)
            elif isinstance(result, Event):
                stream.publish_event(result)
            else:
                stream.broadcast.send(result)

    def _place_markers(self, clock_offset: float) -> None:
        """Time each marker from the signal's latest stamp, so that clock drift cannot add up."""
        markers, now = self.stream.markers, lsl().local_clock()
        while markers and self._next_stamp is not None:
            stamp, text, arrived = markers[0]
            ahead = stamp - (self._next_stamp + clock_offset)
            if abs(ahead) > _SAME_CLOCK_SECONDS + self.stream.lag:
                ahead = arrived - self._arrival + self.stream.lag  # stamped by another clock
            if ahead > 0 and now - arrived < STALE_SECONDS + self.stream.lag:
                return  # a gap may yet come before it
            markers.popleft()
            self._push(Marker(max(0.0, self._pipeline.time + ahead), text))
