"""The pipeline that live monitoring, replay and file analysis all run."""

from dataclasses import asdict

import numpy as np

from ordwatch._arrays import Floats, as_samples
from ordwatch.errors import InputError
from ordwatch.ordinal.counter import OrdinalCounter
from ordwatch.pipeline.detectors import build_detectors
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import fit_settings
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Frame, Result, Trace, Values
from ordwatch.pipeline.settings import Settings, build_settings
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal


class Pipeline:
    """Turns a source's items into frames and events.

    It is synchronous, causal and counted in samples, so any chunking gives the same results. The
    first frame comes when the window is full, and then one every hop. A gap restarts every part,
    and frames are NaN until the window has filled again.
    """

    def __init__(self, signal: Signal, settings: Settings) -> None:
        self.signal, self.settings = signal, settings
        self.fit = fit_settings(settings, signal.rate)
        self.labels = signal.labels
        try:
            self._counters = {
                name: OrdinalCounter(len(self.labels), self.fit.window, **asdict(measure))
                for name, measure in self.fit.measures.items()
            }
        except ValueError as error:
            raise InputError(str(error)) from None
        self.samples = 0
        self.until_frame = self.fit.window  # samples still to come before the next frame
        self._restart(0.0)

    @property
    def time(self) -> float:
        """Seconds from the start to the end of the last sample."""
        return self._origin + self._run / self.signal.rate

    @property
    def filled(self) -> float:
        """How much of the window has arrived since the start or the last gap, 0 to 1."""
        return min(1.0, self._run / self.fit.window)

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
        self._origin, self._run = time, 0
        self._filter = Filter(len(self.labels), self.fit.filter, self.signal.rate)
        self._detectors = build_detectors(self.settings, len(self.labels), self.signal.rate)
        for counter in self._counters.values():
            counter.reset()

    def _take(self, raw: Floats) -> list[Result]:
        trace = Trace(self.time, raw, self._filter.push(raw))
        timed: list[Event | Frame] = [*self._detect(trace.filtered), *self._count(trace.filtered)]
        timed.sort(key=lambda item: item.time if isinstance(item, Frame) else item.detected_at)
        return [trace, *timed]

    def _detect(self, samples: Floats) -> list[Event]:
        origin, rate = self._origin, self.signal.rate
        return [
            Event(
                origin + found.onset / rate,
                0.0,
                kind,
                WHOLE_RECORDING if found.channel is None else self.labels[found.channel],
                found.score,
                origin + found.seen / rate,
            )
            for kind, detector in self._detectors.items()
            for found in detector.push(samples)
        ]

    def _count(self, samples: Floats) -> list[Frame]:
        frames = []
        while samples.shape[1]:
            part = np.ascontiguousarray(samples[:, : self.until_frame])
            samples = samples[:, self.until_frame :]
            for counter in self._counters.values():
                counter.push(part)
            self.samples += part.shape[1]
            self._run += part.shape[1]
            self.until_frame -= part.shape[1]
            if not self.until_frame:
                self.until_frame = self.fit.hop
                measures = {
                    name: Values(self.fit.measures[name].scales, counter.entropy())
                    for name, counter in self._counters.items()
                }
                frames.append(Frame(self.time, self.samples, measures))
        return frames


def compile_kernels() -> None:
    """Run noise through a small pipeline, so that no real sample waits for the compiler.

    Kernels take their settings as values, so this covers every setting.
    """
    pipeline = Pipeline(Signal("noise", 100.0, (Channel("a"), Channel("b"))), build_settings())
    pipeline.push(Chunk(np.random.default_rng(0).standard_normal((2, 1200))))
