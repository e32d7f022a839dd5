"""The pipeline that live monitoring, replay and file analysis all run."""

import functools
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ordwatch._arrays import Codes, Floats, as_samples
from ordwatch.coupling.mutual import mutual_mode_entropy
from ordwatch.detect.detection import Detection
from ordwatch.detect.fatigue import FatigueTracker
from ordwatch.detect.quality import GOOD, MISSING
from ordwatch.ordinal.counter import latest_samples
from ordwatch.ordinal.distribution import apply_functional, block_histograms
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.plan import build_plan
from ordwatch.pipeline.conditioning import Conditioner
from ordwatch.pipeline.counters import Counters
from ordwatch.pipeline.detectors import build_detectors
from ordwatch.pipeline.fit import check_size, fit_fatigue, fit_settings
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Frame, Job, Result, Trace, Values
from ordwatch.pipeline.settings import Settings, build_settings
from ordwatch.pipeline.slow import SlowAnalyses
from ordwatch.pipeline.summaries import Segments, SpikeRates, quality_changes
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal
from ordwatch.states.model import StateModel


class Pipeline:
    """Turns a source's items into frames and events.

    It is synchronous, causal and counted in samples, so any chunking gives the same results. The
    first frame comes when the window is full, and then one every hop. A gap restarts every part,
    and frames are NaN until the window has filled again.
    """

    def __init__(self, signal: Signal, settings: Settings, model: StateModel | None = None) -> None:
        self.signal, self.settings, self.model = signal, settings, model
        check_size(signal)
        self.fit = fit_settings(settings, signal.rate)
        self.montage = Montage(signal.channels, settings.channels)
        self.labels = [channel.label for channel in self.montage.channels]
        self._counters = Counters(len(self.labels), self.fit)
        self._latest = functools.partial(latest_samples, self._counters.first)
        self.slow = SlowAnalyses(settings, self.fit, self.labels, signal.rate, model, self._latest)
        self.fatigue = None
        if settings.fatigue.enabled:
            chosen, hop = settings.fatigue, self.fit.hop / signal.rate
            measure, self._fatigue_window = fit_fatigue(chosen, signal.rate, self.fit.window)
            self.fatigue = FatigueTracker(
                len(self.labels), measure, hop, chosen.averaged, chosen.above_rest
            )
        self.samples = 0
        self.until_frame = self.fit.window  # samples still to come before the next frame
        self._reasons = np.zeros(len(self.labels), np.uint8)
        self._restart(0.0)

    @property
    def time(self) -> float:
        """Seconds from the start to the end of the last sample."""
        return self._origin + self._run / self.signal.rate

    @property
    def filled(self) -> float:
        """How much of the window has arrived since the start or the last gap, 0 to 1."""
        return min(1.0, self._run / self.fit.window)

    def follow(self, other: "Pipeline") -> None:
        """Take over from a pipeline with other settings. Times and counts carry on."""
        self.samples = other.samples
        # Frames are NaN, not absent, until the window has filled.
        self.until_frame = (self.fit.window - 1) % self.fit.hop + 1
        self._restart(other.time)

    def assess(self, rows: list[int], current: bool) -> Job:
        """The uncertainty of some channels' present window; NaN unless it is ``current``."""
        usable = (self._reasons == GOOD) & (current and self.filled == 1)
        return self.slow.uncertainty(self.time, rows, usable)

    def push(self, item: Item) -> list[Result]:
        match item:
            case Chunk():
                return self._take(as_samples(item.samples, "samples")) if len(item) else []
            case Gap(duration):
                onset = self.time
                self._restart(onset + (duration or 0.0))
                kind = "break" if duration is None else "gap"
                return [Event(onset, duration, kind, WHOLE_RECORDING, None, self.time)]
            case Marker(onset, text, duration):
                return [Event(onset, duration, "marker", WHOLE_RECORDING, None, onset, text)]

    def _restart(self, time: float) -> None:
        settings, rate, channels = self.settings, self.signal.rate, len(self.labels)
        self._origin, self._run = time, 0
        self._conditioner = Conditioner(self.montage, self.fit, settings.quality, rate)
        self._detectors = build_detectors(settings, channels, rate)
        self.delays = {kind: each.delay / rate for kind, each in self._detectors.items()}
        window = self.fit.window / rate
        self._segments = Segments(self.labels, time, window, self.delays.get("boundary", 0.0))
        self._rates = SpikeRates(channels, time, max(settings.spikes.rate_window, window))
        self.slow.restart(time)
        self._counters.reset()

    def _take(self, samples: Floats) -> list[Result]:
        raw, filtered, usable, reasons = self._conditioner.push(samples)
        results: list[Result] = [Trace(self.time, raw, filtered)]
        length = samples.shape[1]
        ends = range(self.until_frame, length + 1, self.fit.hop)
        edges = dict.fromkeys([0, *ends, length])
        pieces = [(start, stop, stop in ends) for start, stop in itertools.pairwise(edges)]
        counted = self._counters.count(filtered, pieces)  # it may go on while the detectors run
        waiting = [
            (found.seen, kind, found)
            for kind, detector in self._detectors.items()
            for found in detector.push(usable, raw)
        ]
        waiting.sort(key=lambda entry: entry[0])
        waiting.reverse()
        for (start, stop, is_frame), values in zip(pieces, counted, strict=True):
            self.slow.push(raw[:, start:stop])
            self.samples += stop - start
            self._run += stop - start
            self.until_frame -= stop - start
            while waiting and waiting[-1][0] <= self._run:
                results += self._report(*waiting.pop()[1:])
            if is_frame:
                self.until_frame = self.fit.hop
                results += self._read(values, reasons[:, stop - 1].copy())
        return results

    def _report(self, kind: str, found: Detection) -> list[Event]:
        origin, rate = self._origin, self.signal.rate
        channel = WHOLE_RECORDING if found.channel is None else self.labels[found.channel]
        onset, now = origin + found.onset / rate, origin + found.seen / rate
        event = Event(onset, 0.0, kind, channel, float(found.score), now)
        if kind == "boundary":
            return [event, self._segments.close(event)]
        self._rates.pending[found.channel] += 1
        return [event]

    def _read(self, values: Sequence[Any], reasons: Codes) -> list[Result]:
        time, results = self.time, []
        if self.filled < 1:
            reasons.fill(MISSING)
        else:
            results = quality_changes(time, self.labels, self._reasons, reasons)
            self._reasons = reasons
        measures, poor = {}, reasons != GOOD
        for (name, measure), matrix in zip(self.fit.measures.items(), values, strict=True):
            matrix[poor] = np.nan
            measures[name] = Values(measure.scales, matrix)
        rates = self._rates.read(time, reasons)
        if "spike" not in self._detectors:
            rates.fill(np.nan)
        self._segments.add(time, next(iter(measures.values())).index)
        fatigue = None
        if self.fatigue:
            fatigue = self.fatigue.read(self._latest(range(len(poor)), self._fatigue_window), ~poor)
        frame = Frame(time, self.samples, measures, reasons, rates, fatigue)
        return [*results, frame, *self.slow.jobs(time, ~poor)]


def compile_kernels() -> None:
    """Run noise through every kernel, so that no real sample waits for the compiler.

    Kernels take their settings as values, so this covers every setting.
    """
    noise, measure = np.random.default_rng(0).standard_normal((2, 1200)), Measure()
    Pipeline(Signal("noise", 100.0, (Channel("a"), Channel("b"))), build_settings()).push(
        Chunk(noise)
    )
    apply_functional(block_histograms(noise[0], measure, 1)[0], build_plan(measure)[1])
    mutual_mode_entropy(noise[0], noise[1])
