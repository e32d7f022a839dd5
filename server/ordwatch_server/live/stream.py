"""A stream: an outlet that is attached to a subject, with the threads that read and analyse it."""

import math
import threading
from collections.abc import Callable

from ordwatch.sources.live import Outlet
from ordwatch_server.alarms.vitals import Verdict, Vitals
from ordwatch_server.live.analyser import Analyser
from ordwatch_server.live.context import Context
from ordwatch_server.live.intake import Intake
from ordwatch_server.live.markers import Deliver, MarkerReader
from ordwatch_server.live.subject import Subject
from ordwatch_server.messages.streams import EventMessage, FrameMessage, StreamInfo


class Stream:
    """It outlives its outlet: a sender that restarts alike carries on in the same stream."""

    def __init__(
        self, stream_id: str, outlet: Outlet, subject: Subject, context: Context, deliver: Deliver
    ) -> None:
        self.id, self.subject, self.clock, self._context = (
            stream_id,
            subject,
            context.clock,
            context,
        )
        period = math.inf if outlet.is_markers else 1 / outlet.signal.rate
        self.vitals = Vitals(stream_id, outlet.signal.name, period)
        self.analyser = Analyser(outlet.signal, subject, self.vitals, context)
        self.run = self.analyser.run
        self.reader = (
            MarkerReader(outlet, self.vitals, context, self.run, deliver)
            if outlet.is_markers
            else Intake(outlet, self.vitals, context, self.analyser)
        )
        self.found_at = context.clock.now()
        self.declined = False  # the user stopped it
        self._closed = threading.Event()
        self._threads: list[threading.Thread] = []

    @property
    def outlet(self) -> Outlet:
        return self.reader.outlet

    @property
    def monitored(self) -> bool:
        return self.vitals.monitored_at is not None

    @property
    def closed(self) -> bool:
        """It is gone, or its subject has moved on to another stream."""
        return self._closed.is_set()

    def verdict(self) -> Verdict:
        return self.vitals.verdict(self.clock.now())

    @property
    def now(self) -> float:
        """The present on the stream's time axis, which runs on while no samples come."""
        verdict = self.verdict()
        return self.run.time + ((verdict.silence or 0.0) if verdict.state != "live" else 0.0)

    def start(self) -> None:
        if self._threads or not self._context.threaded or self.vitals.absent:
            return
        works = [self._read] if self.outlet.is_markers else [self._read, self._analyse]
        self._threads = [threading.Thread(target=w, name=self.id, daemon=True) for w in works]
        for thread in self._threads:
            thread.start()

    def _repeat(self, step: Callable[[], float]) -> None:
        wait = 0.0
        while not self._closed.wait(wait):
            wait = step()

    def _read(self) -> None:
        self._repeat(self.reader.step)
        self.reader.disconnect()

    def _analyse(self) -> None:
        self._repeat(self.analyser.step)
        self._threads[0].join()
        self._finish()

    def step(self) -> None:
        """What the threads would do, for a context that has none."""
        self.reader.step()
        while not self.outlet.is_markers and self.analyser.step() == 0 and self.analyser.backlog:
            pass

    def close(self) -> None:
        self._closed.set()
        self.vitals.lost = True
        if not self._threads:
            self.reader.disconnect()
            self._finish()

    def _finish(self) -> None:
        for _ in range(min(len(self.analyser.backlog), 8)):  # the last samples, but no long backlog
            self.analyser.step()
        if self.run.recorder:
            self.run.recorder.close()
        self.run.outlets = None
        self.run.broadcast.forget_traces()

    def join(self, timeout: float) -> None:
        for thread in self._threads[-1:]:
            thread.join(timeout)

    def annotate(self, kind: str, text: str, onset: float | None = None) -> EventMessage:
        return self.run.annotate(kind, text, self.now, onset)

    def latest_frame(self) -> FrameMessage | None:
        latest = self.vitals.latest
        return latest and self.analyser.message(latest, self.verdict().reason is not None)

    def summary(self, brief: bool = False) -> StreamInfo:
        """A brief one lacks the analysis's ``sources``, which are most of its size."""
        analysis = self.analyser.analysis
        if brief and analysis:
            analysis = analysis.model_copy(update={"sources": []})
        outlet, pipeline, run, vitals = self.outlet, self.analyser.pipeline, self.run, self.vitals
        signal, verdict = outlet.signal, self.verdict()
        channels = pipeline.montage.channels if pipeline else signal.channels
        notes = [*self.analyser.notes, *filter(None, [vitals.rate_doubt])]
        if not outlet.described:
            notes.append("The sender does not answer. A firewall may block its TCP port.")
        return StreamInfo(
            id=self.id,
            run=run.id,
            name=signal.name,
            subject=self.subject.record.code,
            kind="markers" if outlet.is_markers else "signal",
            content=signal.kind,
            host=outlet.host,
            source_id=outlet.source_id,
            simulated=signal.simulated,
            state=verdict.state,
            monitored=self.monitored,
            successor=self.subject.record.stream if self.closed else None,
            rate=signal.rate,
            measured_rate=run.measured_rate,
            channels=[channel.label for channel in channels],
            source_channels=signal.labels,
            units=[channel.unit for channel in channels],
            samples=run.samples,
            lost_samples=run.lost_samples,
            gaps=run.gaps,
            time=run.time,
            age=verdict.silence,
            data_age=verdict.data_age,
            lag=verdict.lag,
            reason=verdict.reason,
            frame_lifetime=vitals.lifetime,
            window_filled=vitals.filled,
            analysis=analysis,
            alarm_rules=self.subject.settings.alarms,
            notes=notes,
            fault=vitals.fault,
        )
