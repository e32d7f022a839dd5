"""Running a live stream's pipeline, and handing out its results."""

import logging
import threading
from collections.abc import Iterable
from typing import Any

from ordwatch._arrays import Floats
from ordwatch.channels.identify import identify
from ordwatch.channels.shapes import with_shapes
from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import Pipeline, source_event
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Frame, Job, Memory, Result
from ordwatch.pipeline.rules import check_rules
from ordwatch.pipeline.selection import without_absent_channels
from ordwatch.pipeline.settings import Settings
from ordwatch.pipeline.stages.deviation import BASELINE, Deviation
from ordwatch.reports.description import Analysis
from ordwatch.signal import Chunk, Signal
from ordwatch_server.alarms.vitals import Latest, Vitals
from ordwatch_server.live.backlog import Backlog, Passage
from ordwatch_server.live.baselines import past_curves
from ordwatch_server.live.broadcast import Text
from ordwatch_server.live.context import Context
from ordwatch_server.live.outlets import ResultOutlets
from ordwatch_server.live.probe import Probe
from ordwatch_server.live.run import Run
from ordwatch_server.live.sparkline import Sparkline, on_tile
from ordwatch_server.live.subject import Subject
from ordwatch_server.live.worker import Worker
from ordwatch_server.messages.streams import FrameMessage

log = logging.getLogger(__name__)

_WAIT_SECONDS, _PREPARING_SECONDS, _RESTART_SECONDS = 0.1, 0.02, 5.0
_WITHOUT_RESTART = {"alarms", "baseline", "source"}  # settings that leave the window as it is


class Analyser:
    """Without a pipeline it still publishes the gaps and the markers."""

    def __init__(self, signal: Signal, subject: Subject, vitals: Vitals, context: Context) -> None:
        self.signal, self.subject, self._vitals, self._context = signal, subject, vitals, context
        self.run, self.backlog = Run(context.clock.unix()), Backlog()
        self.lock = threading.RLock()  # held to use the pipeline, or to replace it
        self.configuring = threading.RLock()  # held to work out new settings
        self.pipeline: Pipeline | None = None
        self.analysis: Analysis | None = None
        self.sparklines: dict[str, Sparkline] = {}
        self._worker, self._findings = Worker(), dict[str, Any]()
        self._is_described = False  # in the recording
        self._probe = Probe(signal)
        self._doubts: tuple[Settings | None, list[str]] = None, []
        self._start_at = 0.0  # when to try to make a pipeline

    def next_frame(self, samples: int) -> int:
        """The count of samples at the first frame after this many."""
        if (pipeline := self.pipeline) is None:
            return 1 << 62
        due, hop = pipeline.samples + pipeline.until_frame, pipeline.fit.hop
        return due if due > samples else samples + 1 + (due - samples - 1) % hop

    def step(self) -> float:
        vitals, context = self._vitals, self._context
        vitals.preparing = not context.is_prepared()
        if vitals.preparing:
            return _PREPARING_SECONDS
        is_wanted = vitals.monitored_at is not None and not vitals.absent
        try:
            if self.pipeline is None and is_wanted and context.clock.now() >= self._start_at:
                self._start()
            if passage := self.backlog.get(_WAIT_SECONDS * context.threaded):
                if isinstance(passage.item, Chunk):
                    self._examine(passage.item.samples)
                with self.lock:
                    self._take(passage)
                if isinstance(passage.item, Chunk):  # it takes a while, so the frame goes first
                    self._doubt(passage.item.samples)
        except Exception as error:
            log.exception("Analysing %r failed", self.signal.name)
            self.pipeline, vitals.unanalysed = None, f"Internal error: {error!r}"
            self._start_at = context.clock.now() + _RESTART_SECONDS
        return 0.0

    def _examine(self, samples: Floats) -> None:
        """Learn from the first samples which channels are no signals."""
        window = self.pipeline.fit.window if self.pipeline else 0
        if (first := self._probe.for_shapes(samples, window)) is not None:
            before, self.signal = self.signal, with_shapes(self.signal, first)
            if identify(before) != identify(self.signal):
                self._begin_again()

    def _doubt(self, samples: Floats) -> None:
        if (opening := self._probe.add(samples)) is not None and self.pipeline:
            self._doubts = self.pipeline.settings, self.pipeline.doubts(opening)

    def _begin_again(self) -> None:
        """Before the first frame, a new pipeline takes the same samples, and nothing is lost."""
        with self.configuring, self.lock:
            old, settings, run = self.pipeline, self.subject.settings, self.run
            try:
                pipeline, missing = self._build(settings, False)
            except InputError:
                self.pipeline, self._start_at = None, 0.0
                return
            if old and not (old.began or run.gaps or self._vitals.latest):
                for samples in self._probe.held:
                    pipeline.push(Chunk(samples))
            is_caught_up = self._is_described and pipeline.samples == run.samples
            self._apply(settings, pipeline, missing, not is_caught_up)
            if run.recorder and is_caught_up:
                self._describe(run.recorder.take_back_settings())

    @property
    def notes(self) -> list[str]:
        pipeline, (doubted, doubts) = self.pipeline, self._doubts
        if pipeline is None:
            return []
        now = pipeline.settings  # only another preset or another description can answer a doubt
        holds = doubted and (doubted.preset, doubted.channels) == (now.preset, now.channels)
        return [*(doubts if holds else ()), *pipeline.catalogue.notes]

    def _start(self) -> None:
        with self.configuring:
            try:
                if self.pipeline is None:
                    self._apply(self.subject.settings, *self._build(self.subject.settings, False))
            except InputError as error:
                self._vitals.unanalysed, self._start_at = str(error), float("inf")
                self.subject.supervisor.watch(self.subject.settings.alarms, None)
                log.error("%r is recorded, but cannot be analysed: %s", self.signal.name, error)

    def _build(self, settings: Settings, strict: bool) -> tuple[Pipeline, tuple[str, ...]]:
        """A pipeline, and the channels that it has to do without."""
        fitted, missing = without_absent_channels(settings, self.signal.labels)
        pipeline = Pipeline(self.signal, settings if strict else fitted, self._context.model, True)
        pipeline.recall(self.subject.record.memories)
        return pipeline, missing

    def configure(self, settings: Settings) -> None:
        """Put a user's settings in force between two samples. On an InputError the old ones stay.

        A rule or a channel that was amiss before is no reason to refuse another change.
        """
        with self.configuring:
            old, pipeline, missing = self.subject.settings, self.pipeline, self._vitals.missing
            changed = [key for key, value in settings if value != getattr(old, key)]
            switches = settings.baseline.enabled != old.baseline.enabled
            if pipeline is None or switches or set(changed) - _WITHOUT_RESTART:
                pipeline, missing = self._build(
                    settings, bool({"channels", "coupling"} & {*changed})
                )
            amiss = (
                self.subject.supervisor.rules.unfit
                if self.pipeline
                else [r.name for r in old.alarms]
            )
            check_rules(
                (r for r in settings.alarms if not (r.name in amiss and r in old.alarms)), pipeline
            )
            if pipeline is self.pipeline and "baseline" in changed:
                self.take_baseline(settings)
            with self.lock:
                self.subject.keep_settings(settings)
                self._apply(settings, pipeline, missing, bool(changed))
                if self.run.recorder and changed:
                    self.run.annotate("settings", f"Changed: {', '.join(changed)}", self.run.time)
        self._context.store.wait_until_written()

    def _apply(
        self, settings: Settings, pipeline: Pipeline, missing: tuple[str, ...], is_new: bool = True
    ) -> None:
        analysis = self.analysis if pipeline is self.pipeline else Analysis.of(pipeline)
        with self.lock:
            if analysis and pipeline is not self.pipeline:
                self._replace(pipeline, analysis)
            self.pipeline, self.analysis = pipeline, analysis
            self._vitals.unanalysed, self._vitals.missing = None, missing
            self._vitals.misfit = pipeline.montage.misfit
            self.subject.supervisor.watch(settings.alarms, pipeline)
            if is_new and self._is_described:
                self._describe()

    def _replace(self, pipeline: Pipeline, analysis: Analysis) -> None:
        run, vitals, context, fit = self.run, self._vitals, self._context, pipeline.fit
        if run.samples != pipeline.samples:
            pipeline.join(run.time, run.samples)
        if context.publishes:
            names = vitals.source, self.signal.name
            run.outlets = run.outlets or ResultOutlets(context.source, context.clock, *names)
            run.outlets.lay_out(pipeline)
        run.broadcast.forget_traces()
        vitals.filled, vitals.latest = 0.0, None
        vitals.window, vitals.hop = fit.window / fit.rate, fit.hop / fit.rate
        self._worker = Worker()
        shown = *on_tile(analysis), next(iter(fit.measures))
        self.sparklines = {name: Sparkline(name) for name in shown}
        deviation = pipeline.stage(Deviation)
        if BASELINE in self.subject.record.memories and not (deviation and deviation.has_baseline):
            self._keep(Memory(BASELINE, run.time, {}))

    def take_baseline(self, settings: Settings) -> None:
        """Begin it afresh, as these settings say."""
        pipeline, run = self.pipeline, self.run
        if pipeline and (deviation := pipeline.stage(Deviation)):
            store = self._context.store
            past = past_curves(store, run.id, pipeline, settings.baseline) if run.recorder else []
            with self.lock:
                outputs = deviation.choose(settings.baseline, past)
                self._hand_out([Memory(BASELINE, run.time, {}), *outputs], None)

    def _describe(self, at: float | None = None) -> None:
        if self.run.recorder and self.pipeline and self.analysis:
            described = self.subject.settings, self.analysis, self.pipeline.labels
            self.run.recorder.add_settings(self.run.time if at is None else at, *described)
            for name, content in () if self._is_described else self.subject.record.memories.items():
                self.run.recorder.add_memory(name, self.run.time, content)
            self._is_described = True

    def _take(self, passage: Passage) -> None:
        item, run, vitals, pipeline = passage.item, self.run, self._vitals, self.pipeline
        if item is None:
            self._hand_out(pipeline.finish() if pipeline else [], None)
            return
        if not self._is_described:
            self._describe()
        if passage.samples != run.samples:
            seconds, text = passage.time - run.time, "recorded, but not analysed in time"
            run.publish(Event(run.time, seconds, "gap", WHOLE_RECORDING, None, passage.time, text))
            if pipeline:
                pipeline.join(passage.time, passage.samples)
        samples = passage.samples + (len(item) if isinstance(item, Chunk) else 0)
        time = passage.time + (samples - passage.samples) / self.signal.rate
        if pipeline:
            results = pipeline.push(item)
            vitals.filled, time = pipeline.filled, pipeline.time
        else:
            results = [] if isinstance(item, Chunk) else [source_event(item, time)]
            time += getattr(item, "duration", None) or 0.0
        if passage.born is not None:
            vitals.born = float(passage.born[-1])
        self._hand_out(results, passage)
        if run.recorder and passage.born is not None:
            run.recorder.add_progress(time, samples)
        run.samples, run.time = samples, time

    def _hand_out(self, results: Iterable[Result], passage: Passage | None) -> None:
        supervisor, pipeline = self.subject.supervisor, self.pipeline
        for result in results:
            if isinstance(result, Frame):
                assert passage
                assert passage.born is not None
                self._publish(result, float(passage.born[result.sample - passage.samples - 1]))
            elif isinstance(result, Event):
                self.run.publish(result)
                supervisor.judge(result, self._vitals)
            elif isinstance(result, Memory):
                self._keep(result)
            elif isinstance(result, Job):
                assert pipeline
                self._worker.offer(
                    result, max(pipeline.catalogue.paces[result.kind], self._vitals.hop)
                )
            else:
                self.run.broadcast.send(result)

    def _publish(self, frame: Frame, born: float) -> None:
        run, vitals, pipeline = self.run, self._vitals, self.pipeline
        assert pipeline
        self._findings = self._worker.findings(frame.time) if pipeline.filled == 1 else {}
        vitals.latest = latest = Latest(frame, pipeline.labels, born)
        if run.broadcast.subscriptions:
            left = vitals.lifetime - (self._context.clock.now() - born)
            run.broadcast.send(
                Text(self.message(latest, left < 0).model_dump_json(), "frame", left)
            )
        if run.outlets:
            run.outlets.send_frame(frame, born)
        self.subject.supervisor.judge(frame, vitals)
        for sparkline in self.sparklines.values():
            sparkline.add(frame, born)
        if run.recorder:
            run.recorder.add_frame(frame)

    def message(self, latest: Latest, stale: bool) -> FrameMessage:
        clock = self._context.clock
        wall_time = clock.unix() - (clock.now() - latest.born)
        fields = {"channels": latest.channels, "wall_time": wall_time, "stale": stale}
        return FrameMessage.of(latest.frame, **fields, **self._findings)

    def _keep(self, memory: Memory) -> None:
        taken = {"taken_at": self._context.clock.unix(), "recording": self.run.id}
        content = memory.content and memory.content | taken
        self.subject.keep_memory(memory.name, content)
        if self.run.recorder:
            self.run.recorder.add_memory(memory.name, memory.time, content)
