"""All that is known of one stream. Its reader thread writes here, and the API reads."""

import functools
import secrets
import threading
import time
from collections import deque
from datetime import UTC, datetime
from typing import Any, NamedTuple

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Finding, Frame, Job, Memory
from ordwatch.pipeline.settings import Settings
from ordwatch.pipeline.stage import Output
from ordwatch.pipeline.stages.deviation import BASELINE, Deviation
from ordwatch.sources.lsl.discovery import Outlet
from ordwatch_server.alarms.rules import RuleWatch
from ordwatch_server.live.baselines import past_curves
from ordwatch_server.live.broadcast import Broadcast
from ordwatch_server.live.context import Context
from ordwatch_server.live.events import EventLog
from ordwatch_server.live.outlets import ResultOutlets
from ordwatch_server.live.tiles import Sparkline
from ordwatch_server.live.timing import RateMeter
from ordwatch_server.live.worker import Worker
from ordwatch_server.messages import findings, plain
from ordwatch_server.messages import streams as messages
from ordwatch_server.messages.analysis import Analysis
from ordwatch_server.store.recorder import Recorder

STALE_SECONDS = 2.0  # some amplifiers send only once a second
_FINDINGS: dict[str, Any] = {
    "uncertainty": findings.Uncertainty,
    "coupling": findings.Coupling,
    "state": findings.ModelState,
}


class PendingMarker(NamedTuple):
    stamp: float  # on this machine's LSL clock
    text: str
    arrived: float


class Progress(NamedTuple):
    """How far the results that are out have come. The pipeline itself may be further."""

    samples: int = 0
    time: float = 0.0
    filled: float = 0.0


class Latest(NamedTuple):
    frame: Frame
    channels: list[str]
    wall_time: float
    findings: dict[str, Any]


class Stream:
    """It outlives its outlet: a sender that restarts carries on in the same stream."""

    def __init__(self, stream_id: str, outlet: Outlet, context: Context) -> None:
        self.id, self.outlet, self._context = stream_id, outlet, context
        self.run = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
        self.broadcast, self.events = Broadcast(), EventLog()
        self.markers: deque[PendingMarker] = deque(maxlen=10_000)
        self.lock = threading.RLock()  # held to use the pipeline, or to replace it
        self.configuring = threading.Lock()  # held to work out new settings
        self.settings = context.settings_for(stream_id)
        self.pipeline: Pipeline | None = None
        self.recorder: Recorder | None = None
        self.frame: Latest | None = None
        self.progress = Progress()
        self.sparklines: dict[str, Sparkline] = {}
        self.rate_meter = RateMeter()
        self.memories: dict[str, Any] = context.store.state.get(f"memories/{stream_id}", {})
        self.found_at = time.monotonic()
        self.monitored_at: float | None = None  # None while it is not monitored
        self.heard_at: float | None = None
        self.visible = True  # discovery still sees its outlet
        self.connected = self.lost = self.retired = False
        self.declined = False  # the user stopped it
        self.superseded = False  # its device is back as another stream
        self.fault: str | None = None
        self.rate_warning: str | None = None
        self.blind_rules: list[str] = []
        self.marker_count = self.lost_samples = self.gaps = 0
        self.lag = 0.0
        self.analysis: Analysis | None = None
        self._rules: RuleWatch | None = None
        self._outlets: ResultOutlets | None = None
        self._worker, self._event_lock = Worker(), threading.Lock()
        self._findings: dict[str, tuple[Any, float]] = {}  # with the time at which each expires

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
    def state(self) -> messages.StreamState:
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

    @property
    def now(self) -> float:
        """The present on the stream's time axis, which runs on while no samples come."""
        silence = (
            time.monotonic() - self.heard_at if self.heard_at and self.state != "live" else 0.0
        )
        return (self.pipeline.time if self.pipeline else 0.0) + silence

    def configure(self, settings: Settings) -> None:
        """Put settings in force between two samples. On an InputError the old ones stay."""
        context, old = self._context, self.pipeline
        changed = _changed_keys(self.settings, settings)
        enabling = settings.baseline.enabled != self.settings.baseline.enabled
        pipeline = old
        if pipeline is None or enabling or set(changed) - {"alarms", "baseline"}:
            pipeline = Pipeline(self.outlet.signal, settings, context.model, live=True)
            pipeline.recall(self.memories)
        rules = RuleWatch(self.id, pipeline, settings.alarms)
        analysis = Analysis.of(pipeline)
        deviation = pipeline.stage(Deviation) if pipeline is old and "baseline" in changed else None
        past = []
        if deviation and self.recorder:
            past = past_curves(context.store, self.run, pipeline, settings.baseline)
        with self.lock:
            if deviation:
                self._start_baseline(deviation.choose(settings.baseline, past))
            if pipeline is not old:
                self._replace_pipeline(pipeline)
            self.settings, self.pipeline = settings, pipeline
            self._rules, self.analysis = rules, analysis
            self.fault, self.blind_rules = None, []
            rules.take_over(context.board)
            if self.recorder and changed:
                self.recorder.add_settings(pipeline.time, settings, analysis, pipeline.labels)
                self.annotate("settings", f"Changed: {', '.join(changed)}")

    def _replace_pipeline(self, pipeline: Pipeline) -> None:
        if self.pipeline:
            pipeline.follow(self.pipeline)
        if self._context.lsl_out:
            self._outlets = ResultOutlets(self.id, pipeline, self._outlets)
        self.broadcast.forget_traces()
        self.progress = self.progress._replace(filled=0.0)
        self.frame, self._findings = None, {}
        shown = pipeline.catalogue.headline, next(iter(pipeline.fit.measures))
        self.sparklines = {name: Sparkline(name) for name in shown}
        deviation = pipeline.stage(Deviation)
        if BASELINE in self.memories and not (deviation and deviation.has_baseline):
            self._start_baseline([])

    def reset_baseline(self) -> bool:
        """Take it afresh, as the settings say. False if there is no baseline to take."""
        with self.lock:
            if deviation := self.pipeline and self.pipeline.stage(Deviation):
                self._start_baseline(deviation.choose(self.settings.baseline))
            return bool(deviation)

    def _start_baseline(self, outputs: list[Output]) -> None:
        self.keep(Memory(BASELINE, self.now, {}))
        for output in outputs:
            if isinstance(output, Memory):
                self.keep(output)
            elif isinstance(output, Event):
                self.publish_event(output)

    def keep(self, memory: Memory) -> None:
        """Store what a stage has learnt. An empty memory is forgotten."""
        content = memory.content and memory.content | {
            "taken_at": time.time(),
            "recording": self.run,
        }
        kept = self.memories | {memory.name: content}
        self.memories = {name: each for name, each in kept.items() if each}
        self._context.store.remember(f"memories/{self.id}", self.memories)
        if self.recorder:
            self.recorder.add_memory(memory.name, memory.time, content)

    def start_recording(self) -> Recorder:
        with self.lock:
            if self.recorder is None and self.pipeline and self.analysis:
                recorder = Recorder(self._context.store, self.run, self.id, self.outlet)
                recorder.add_settings(0.0, self.settings, self.analysis, self.pipeline.labels)
                for name, content in self.memories.items():
                    recorder.add_memory(name, 0.0, content)
                self.recorder = recorder
            assert self.recorder is not None
            return self.recorder

    def annotate(self, kind: str, text: str, onset: float | None = None) -> messages.EventMessage:
        """Add an event of the whole recording, by default at the present."""
        now = self.now
        return self.publish_event(
            Event(now if onset is None else onset, 0.0, kind, WHOLE_RECORDING, None, now, text)
        )

    def publish_event(self, event: Event) -> messages.EventMessage:
        with self._event_lock:
            message = self.events.add(event)
            if self.broadcast.subscriptions:
                self.broadcast.send(message.model_dump_json())
            if self.recorder:
                self.recorder.add_event(message)
            if self._outlets:
                self._outlets.send_event(event)
        return message

    def publish_frame(self, frame: Frame, pipeline: Pipeline, age: float) -> None:
        found = list(self._findings.items()) if pipeline.filled == 1 else []
        current = {kind: finding for kind, (finding, expiry) in found if frame.time <= expiry}
        self.frame = Latest(frame, pipeline.labels, time.time() - age, current)
        if self.broadcast.subscriptions:
            self.broadcast.send(_message(self.frame, age > STALE_SECONDS).model_dump_json())
        if self._outlets:
            self._outlets.send_frame(frame, age)
        self.apply_rules(frame)
        for sparkline in self.sparklines.values():
            sparkline.add(frame)
        if self.recorder:
            self.recorder.add_frame(frame)

    def apply_rules(self, result: Frame | Event) -> None:
        if self._rules:
            self._rules.apply(result, self._context.board)
            self.blind_rules = self._rules.rules.blind

    def start_job(self, job: Job, pipeline: Pipeline) -> None:
        self._worker.offer(
            job, functools.partial(self._deliver, job.kind, pipeline, time.monotonic())
        )

    def _deliver(self, kind: str, pipeline: Pipeline, started: float, finding: Finding) -> None:
        """A finding rides on the frames until the next one is overdue."""
        pace = max(pipeline.catalogue.paces[kind], pipeline.settings.hop)
        expiry = finding.time + 2 * (pace + time.monotonic() - started) + STALE_SECONDS
        if pipeline is self.pipeline:
            self._findings[kind] = _FINDINGS[kind].model_validate(plain(finding)), expiry

    def is_stale(self) -> bool:
        """Whether the latest frame, if there is one, fails to describe the present."""
        latest, pipeline = self.frame, self.pipeline
        if latest is None or pipeline is None:
            return True
        overdue = time.time() - latest.wall_time - pipeline.settings.hop > STALE_SECONDS
        return overdue or self.state != "live" or pipeline.filled < 1

    def latest_frame(self) -> messages.FrameMessage | None:
        latest = self.frame
        return latest and _message(latest, self.is_stale())

    def summary(self) -> messages.StreamInfo:
        outlet, pipeline, heard = self.outlet, self.pipeline, self.heard_at
        signal, progress = outlet.signal, self.progress
        channels = pipeline.montage.channels if pipeline else signal.channels
        notes = [
            *(pipeline.catalogue.notes if pipeline else ()),
            *filter(None, [self.rate_warning]),
        ]
        if not outlet.described:
            notes.append("The sender does not answer. A firewall may block its TCP port.")
        return messages.StreamInfo(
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
            measured_rate=self.rate_meter.rate,
            channels=[channel.label for channel in channels],
            source_channels=signal.labels,
            units=[channel.unit for channel in channels],
            samples=progress.samples or self.marker_count,
            lost_samples=self.lost_samples,
            gaps=self.gaps,
            time=progress.time,
            age=None if heard is None else time.monotonic() - heard,
            lag=self.lag,
            window_filled=progress.filled,
            analysis=self.analysis,
            alarm_rules=self.settings.alarms,
            notes=notes,
            fault=self.fault,
        )


def _message(latest: Latest, stale: bool) -> messages.FrameMessage:
    fields = {"channels": latest.channels, "wall_time": latest.wall_time, "stale": stale}
    return messages.FrameMessage.of(latest.frame, **fields, **latest.findings)


def _changed_keys(old: Settings, new: Settings) -> list[str]:
    return [key for key, value in new if value != getattr(old, key)]
