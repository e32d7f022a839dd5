"""Feeding a live signal to its pipeline."""

import logging
import threading
import time
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Job, Memory
from ordwatch.signal import Chunk, Gap, Item, Marker
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.lsl.inlet import Inlet
from ordwatch.sources.lsl.library import lsl
from ordwatch_server.live.reader import PULL_SECONDS, Reader
from ordwatch_server.live.stream import STALE_SECONDS, Progress, Stream
from ordwatch_server.live.timing import Lateness

log = logging.getLogger(__name__)

_BATCH_SECONDS = 0.125  # samples wait at most this long, and never past the end of a hop
_SAME_CLOCK_SECONDS = 30.0


class SignalReader(Reader):
    def __init__(self, stream: Stream, closing: threading.Event) -> None:
        super().__init__(stream, closing)
        self._lateness, self._late = Lateness(), 0.0
        self._rate = stream.outlet.signal.rate
        self._continuity = Continuity(self._rate)
        self._batch: list[tuple[Any, Floats]] = []
        self._batched, self._batch_due = 0, 0.0
        self._arrival = 0.0  # of the newest sample, on the LSL clock
        self._next_stamp: float | None = None  # of the sample that the pipeline would take next
        self._resuming = False
        self._received = 0

    @property
    def _pipeline(self) -> Pipeline:
        assert self.stream.pipeline is not None
        return self.stream.pipeline

    def prepare(self) -> None:
        with self.stream.configuring:
            if self.stream.pipeline is None:
                self.stream.configure(self.stream.settings)

    def finish(self) -> None:
        with self.stream.lock:
            if self.stream.recorder:
                self.stream.recorder.close()

    def read(self, inlet: Inlet) -> None:
        stream, offset = self.stream, inlet.clock_offset()
        samples, stamps = inlet.pull(PULL_SECONDS)
        now = time.monotonic()
        if len(stamps):
            if self._resuming:
                self._resume(stamps)
            if raw := (stream.recorder or stream.start_recording()).raw:
                raw.add(samples, stamps, offset)
            self._received += len(stamps)
            if not self._batch:
                self._batch_due = now + _BATCH_SECONDS
            self._batch.append((samples, stamps))
            self._batched += len(stamps)
            stream.heard_at, self._arrival = now, lsl().local_clock()
            self._late = self._lateness.of(float(stamps[-1]) + offset, self._arrival)
        stream.lag = max(inlet.waiting() / self._rate, self._late if len(stamps) else 0.0)
        if self._batched >= self._pipeline.until_frame or now >= self._batch_due:
            self._process(final=stream.silent)
            self._place_markers(offset)

    def disconnected(self) -> None:
        try:
            self._process(final=True)
        finally:
            self._continuity = Continuity(self._rate)
            self._resuming = self._next_stamp is not None
            self.stream.lag, self._lateness = 0.0, Lateness()

    def _resume(self, stamps: Floats) -> None:
        """Record the gap before a new connection's first samples."""
        self._resuming = False
        with self.stream.lock:  # they differ after an error, and the count places stored samples
            self._pipeline.samples = self._received
        by_clock = max(0.0, lsl().local_clock() - self._arrival - len(stamps) / self._rate)
        by_stamps = float(stamps[0]) - (self._next_stamp or 0.0)
        # The stamps are the more exact, unless the sender's clock restarted with it.
        agree = by_stamps >= 0 and abs(by_stamps - by_clock) < 1 + 0.01 * by_clock
        self._push(Gap(by_stamps if agree else by_clock))

    def _process(self, final: bool) -> None:
        items: list[Chunk | Gap] = []
        if self._batch:
            rows, stamps = (np.concatenate(parts) for parts in zip(*self._batch, strict=True))
            samples = np.array(rows.T, np.float64, order="C")
            self._batch, self._batched = [], 0
            items += self._continuity.push(samples, stamps, self._arrival)
        if final:
            items += self._continuity.flush()
        behind = self._continuity.held + sum(len(item) for item in items if isinstance(item, Chunk))
        for item in items:
            if isinstance(item, Chunk) and item.stamps is not None:
                behind -= len(item)
                self._next_stamp = float(item.stamps[-1]) + 1 / self._rate
                self._measure_rate(item.stamps)
            self._push(item, behind)

    def _measure_rate(self, stamps: Floats) -> None:
        stream = self.stream
        stream.rate_meter.add(stamps)
        if stream.rate_warning is None and stream.rate_meter.is_off(self._rate):
            stream.rate_warning = (
                f"It declares {self._rate:g} Hz and sends {stream.rate_meter.rate:.4g} Hz. "
                "Times, filters and scales go by the declared rate."
            )
            log.warning("%r: %s", stream.outlet.signal.name, stream.rate_warning)
            stream.annotate("rate", stream.rate_warning)

    def _push(self, item: Item, behind: int = 0) -> None:
        """``behind`` is the number of samples that have been pulled after the item."""
        stream = self.stream
        with stream.lock:
            pipeline, start = self._pipeline, self._pipeline.time
            results = pipeline.push(item)
            waited = lsl().local_clock() - self._arrival
            for result in results:
                if isinstance(result, Frame):
                    newer = stream.lag + behind / self._rate + pipeline.time - result.time
                    stream.publish_frame(result, pipeline, waited + newer)
                elif isinstance(result, Event):
                    stream.publish_event(result)
                    stream.apply_rules(result)
                elif isinstance(result, Memory):
                    stream.keep(result)
                elif isinstance(result, Job):
                    stream.start_job(result, pipeline)
                else:
                    stream.broadcast.send(result)
            if isinstance(item, Chunk):
                stream.start_recording().add_envelope(start, item.samples, pipeline.samples)
            elif isinstance(item, Gap):
                self._count_gap(item, start)
            stream.progress = Progress(pipeline.samples, pipeline.time, pipeline.filled)

    def _count_gap(self, gap: Gap, start: float) -> None:
        stream, pipeline = self.stream, self._pipeline
        stream.gaps += 1
        stream.lost_samples += round((gap.duration or 0.0) * self._rate)
        stream.rate_meter.skip()
        stream.start_recording().add_stretch(pipeline.samples, pipeline.time)
        if gap.duration is None:
            self._lateness = Lateness()
        what = "stamps stepped back" if gap.duration is None else f"{gap.duration:.3f} s lost"
        log.warning("%r at %.1f s: %s", pipeline.signal.name, start, what)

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
            if self.stream.recorder and self.stream.recorder.raw:
                self.stream.recorder.raw.add_marker(self._next_stamp + ahead, text)
            self._push(Marker(max(0.0, self._pipeline.time + ahead), text))
