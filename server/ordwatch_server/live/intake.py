"""Taking in a live signal, and recording it. No setting, rule or analysis can hold this up."""

import logging
from collections import deque
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.signal import Chunk, Gap, Item, Marker
from ordwatch.sources.continuity import Continuity
from ordwatch.sources.live import Connection, Outlet
from ordwatch_server.alarms.vitals import STALE_SECONDS, Vitals
from ordwatch_server.live.analyser import Analyser
from ordwatch_server.live.backlog import Passage
from ordwatch_server.live.context import Context
from ordwatch_server.live.markers import PendingMarker
from ordwatch_server.live.reader import PULL_SECONDS, Reader
from ordwatch_server.live.timing import Births, RateMeter, TimeOfDay
from ordwatch_server.store.recorder import Recorder

log = logging.getLogger(__name__)

_BATCH_SECONDS = 0.125  # samples wait at most this long, and never past the end of a hop
_SAME_CLOCK_SECONDS = 30.0


class Intake(Reader):
    def __init__(
        self, outlet: Outlet, vitals: Vitals, context: Context, analyser: Analyser
    ) -> None:
        super().__init__(outlet, vitals, context)
        self.markers: deque[PendingMarker] = deque(maxlen=10_000)
        self._analyser, self._run, self._rate = analyser, analyser.run, outlet.signal.rate
        self._continuity, self._meter = Continuity(self._rate), RateMeter()
        self._births, self._own_clock = Births(outlet.speed, False), False
        self._time_of_day: TimeOfDay | None = None
        self._batch: list[tuple[Any, Floats]] = []
        self._batch_due = 0.0
        self._shift: float | None = None
        self._arrival = self._last_born = 0.0  # of the newest sample
        self._received = self._passed = 0  # samples; the others are held back
        self._stretch = 0, 0.0  # the first sample since the last gap, and its time
        self._next_stamp: float | None = None  # of the sample that would be passed on next
        self._resuming = self._has_warned = False
        self._counted_lost = 0  # of the gap that is still open

    @property
    def _time(self) -> float:
        return self._stretch[1] + (self._passed - self._stretch[0]) / self._rate

    def connected(self, is_same_outlet: bool) -> None:
        if not is_same_outlet:
            self._births = Births(self.outlet.speed, self._own_clock)
            self._vitals.speed = min(1.0, self.outlet.speed)

    def read(self, connection: Connection) -> None:
        rows, stamps = connection.pull(PULL_SECONDS)
        now, vitals, self._shift = self._clock.now(), self._vitals, connection.shift()
        if self._own_clock != self._analyser.subject.settings.source.own_clock:
            self._own_clock = not self._own_clock
            self._births = Births(self.outlet.speed, self._own_clock)
        if len(stamps):
            if raw := self._recorder().raw:
                raw.add(rows, stamps, connection.clock_offset())
            if not self._batch:
                self._batch_due = now + _BATCH_SECONDS
            self._batch.append((rows, stamps))
            self._received += len(stamps)
            vitals.heard_at = self._arrival = now
        # After a silence the verdict must not wait for a batch.
        is_awaited = vitals.born is None or now - vitals.born > STALE_SECONDS
        if (
            is_awaited
            or now >= self._batch_due
            or self._received >= self._analyser.next_frame(self._passed)
        ):
            self._process(final=vitals.is_silent(now))
            self._place_markers()

    def _recorder(self) -> Recorder:
        if self._run.recorder is None:
            started, subject = self._clock.unix(), self._analyser.subject
            self._time_of_day = TimeOfDay(started)
            self._run.recorder = Recorder(
                self._context.store,
                self._run.id,
                self._vitals.source,
                self.outlet,
                started,
                subject.record.code,
            )
        return self._run.recorder

    def disconnected(self, unread: int) -> None:
        try:
            self._process(final=True)
            self._pass(None)
        finally:
            self._continuity, self._batch = Continuity(self._rate), []
            self._resuming = self._next_stamp is not None
            self._run.lost_samples += unread
            self._counted_lost += unread

    def _process(self, final: bool) -> None:
        items: list[Chunk | Gap] = []
        if self._batch:
            rows, stamps = (np.concatenate(parts) for parts in zip(*self._batch, strict=True))
            self._batch = []
            samples = np.array(rows.T, np.float64, order="C")
            local = np.nan if self._shift is None else self._arrival - self._shift
            items += self._continuity.push(samples, stamps, local)
        if final:
            items += self._continuity.flush()
        gap = None
        for item in items:
            if isinstance(item, Gap):
                gap = item
            elif item.stamps is not None:
                self._pass_chunk(item, item.stamps, gap)
                gap = None

    def _pass_chunk(self, chunk: Chunk, stamps: Floats, gap: Gap | None) -> None:
        births, jump = self._births, float(stamps[0]) - (self._next_stamp or 0.0)
        if gap and gap.duration and not births.could_have_come(float(stamps[0]), self._arrival):
            gap = Gap(None)  # the sender's clock was set; no samples are missing
        if gap and gap.duration is None:
            births.step(jump)
        births.observe(stamps, self._arrival, self._shift)
        born = births.of(stamps)
        if self._resuming:
            gap, self._resuming = self._gap_between_connections(jump), False
        if gap:
            self._pass_gap(gap)
        start, recorder = self._time, self._recorder()
        self._pass(chunk, np.minimum(born, self._arrival))
        self._passed += len(chunk)
        self._next_stamp = float(stamps[-1]) + 1 / self._rate
        self._last_born = min(float(born[-1]), self._arrival)
        recorder.add_envelope(start, chunk.samples, self._passed)
        if self._analyser.backlog.is_behind(self._arrival):
            recorder.add_progress(*recorder.taken_in)  # the analyser would say so too late
        self._measure_rate(stamps)
        unix = self._clock.unix() - self._clock.now() + float(born[0])
        if self._time_of_day and (anchor := self._time_of_day.anchor(start, unix, bool(gap))):
            recorder.add_anchor(*anchor)

    def _gap_between_connections(self, by_stamps: float) -> Gap:
        """The stamps are the more exact, unless the sender's clock restarted with it."""
        waiting = self._received - self._passed
        by_clock = max(0.0, self._arrival - self._last_born - waiting / self._rate)
        agree = by_stamps >= 0 and abs(by_stamps - by_clock) < 1 + 0.01 * by_clock
        return Gap(by_stamps if agree else max(by_clock, self._counted_lost / self._rate))

    def _pass_gap(self, gap: Gap) -> None:
        run, start, seconds = self._run, self._time, gap.duration or 0.0
        self._pass(gap)
        self._stretch = self._passed, start + seconds
        run.gaps += 1
        run.lost_samples += max(0, round(seconds * self._rate) - self._counted_lost)
        self._counted_lost = 0
        self._meter.skip()
        self._recorder().add_stretch(*self._stretch)
        what = "the stamps jumped" if gap.duration is None else f"{seconds:.3f} s lost"
        log.warning("%r at %.1f s: %s", self.outlet.signal.name, start, what)

    def _pass(self, item: Item | None, born: Floats | None = None) -> None:
        self._analyser.backlog.put(Passage(item, self._time, self._passed, born))

    def _measure_rate(self, stamps: Floats) -> None:
        meter, doubt = self._meter, None
        meter.add(stamps)
        self._run.measured_rate = meter.rate
        if meter.is_off(self._rate):
            doubt = (
                f"It declares {self._rate:g} Hz and sends {meter.rate:.4g} Hz. "
                "Times, filters and scales go by the declared rate."
            )
            if not self._has_warned:
                self._has_warned = True
                self._run.annotate("rate", doubt, self._time)
        self._vitals.rate_doubt = doubt

    def _place_markers(self) -> None:
        """Time each marker from the signal's latest stamp, so that clock drift cannot add up."""
        now, late = self._clock.now(), self._arrival - self._last_born
        while self.markers and self._next_stamp is not None:
            stamp, text, arrived = self.markers[0]
            ahead = arrived - self._last_born  # unless both are stamped on one clock
            if stamp is not None and self._shift is not None:
                by_stamps = stamp - (self._next_stamp + self._shift)
                ahead = by_stamps if abs(by_stamps - ahead) < _SAME_CLOCK_SECONDS + late else ahead
            if ahead > 0 and now - arrived < STALE_SECONDS + late:
                return  # a gap may yet come before it
            self.markers.popleft()
            if raw := self._recorder().raw:
                raw.add_marker(self._next_stamp + ahead, text)
            self._pass(Marker(max(0.0, self._time + ahead), text))
