"""The pipeline that live monitoring, replay and file analysis all run."""

import bisect
import itertools
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from ordwatch._arrays import Bools, Floats, as_samples
from ordwatch.channels.doubts import MOST_CHANNELS, doubts
from ordwatch.channels.vocabulary import kind_by_place
from ordwatch.coupling.mutual import mutual_mode_entropy
from ordwatch.detect.quality import GOOD, MISSING
from ordwatch.ordinal.distribution import apply_functional, block_histograms
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.plan import build_plan
from ordwatch.pipeline.catalogue import Catalogue
from ordwatch.pipeline.conditioning import Conditioner
from ordwatch.pipeline.counters import build_counters
from ordwatch.pipeline.fit import check_size, fit_settings
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.resampled import Resampled, Stretch
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Frame, Job, Result, Trace, Values
from ordwatch.pipeline.selection import site
from ordwatch.pipeline.settings import Settings, build_settings
from ordwatch.pipeline.stage import STANDARD_RATE, Batch, Model, Output, Setup, Stage
from ordwatch.pipeline.stages import STAGES
from ordwatch.pipeline.stages.uncertainty import uncertainty_job
from ordwatch.signal import Channel, Chunk, Gap, Item, Marker, Signal

_WORTH_A_THREAD = 50_000  # values in a chunk

Kind = TypeVar("Kind", bound=Stage)


class Pipeline:
    """Turns a source's items into frames and events.

    It is synchronous, causal and counted in samples, so any chunking gives the same results. The
    first frame comes when the window is full, and then one every hop. A gap restarts every part,
    and frames are NaN until the window has filled again.
    """

    def __init__(
        self, signal: Signal, settings: Settings, model: Model | None = None, live: bool = False
    ) -> None:
        self.signal, self.settings, self.model = signal, settings, model
        check_size(signal)
        self.fit = fit_settings(settings, signal.rate)
        self.montage = Montage(signal, settings.channels, settings.preset)
        self.labels = [channel.label for channel in self.montage.channels]
        self._counters = build_counters(len(self.labels), self.fit)
        self._setup = Setup(settings, self.fit, self.montage, self._counters, model, live)
        self._stages = [kind(self._setup) for kind in STAGES if kind.wanted(self._setup)]
        self._threads = ThreadPoolExecutor(len(self._counters), "counter")
        self.samples, self._is_finished = 0, False
        self.until_frame = self.fit.window  # samples still to come before the next frame
        self._restart(0.0)
        self.catalogue = Catalogue(self._setup, self._stages)
        self.began = 0.0  # when these settings came into force

    @property
    def time(self) -> float:
        """Seconds from the start to the end of the last sample."""
        return self._origin + self._run / self.signal.rate

    @property
    def filled(self) -> float:
        """How much of the window has arrived since the start or the last gap, 0 to 1."""
        return min(1.0, self._run / self.fit.window)

    def stage(self, kind: type[Kind]) -> Kind | None:
        return next((stage for stage in self._stages if isinstance(stage, kind)), None)

    def join(self, time: float, samples: int) -> None:
        """Begin in the middle of a recording. Its times and counts carry on."""
        self.samples, self.began = samples, time
        # Frames are NaN, not absent, until the window has filled.
        self.until_frame = (self.fit.window - 1) % self.fit.hop + 1
        self._restart(time)

    def recall(self, memories: Mapping[str, dict[str, Any]]) -> None:
        """Give the stages the contents of earlier memories, by name."""
        for stage in self._stages:
            stage.recall(memories)

    def doubts(self, samples: Floats) -> list[str]:
        """Warnings from some seconds of the source's samples."""
        montage = self.montage
        rows = np.flatnonzero(montage.peers)[:MOST_CHANNELS]
        picked, sizes = montage.pick(samples)[rows], montage.electrode_microvolts[rows]
        # EEG from named places on the scalp has bursts of muscle too, and is still EEG.
        is_placed = all(
            kind_by_place(site(each)) == "eeg" for each in montage.pool.pick(self.labels)
        )
        return doubts(
            picked, self.signal.rate, self.settings.preset == "eeg" and not is_placed, sizes
        )

    def assess(self, rows: list[int], current: bool) -> Job:
        """The uncertainty of some channels' present window; NaN unless it is ``current``."""
        strict, lasting = (each & current for each in self._usable)
        return uncertainty_job(self._setup, self.time, rows, (strict, lasting))

    def push(self, item: Item) -> list[Result]:
        match item:
            case Chunk():
                pieces = self._pieces(as_samples(item.samples, "samples")) if len(item) else []
                return [result for piece in pieces for result in self._take(piece)]
            case Gap():
                last, event = self.finish(), source_event(item, self.time)
                self._restart(event.detected_at)
                return [*last, event]
            case Marker():
                return [source_event(item, self.time)]

    def finish(self) -> list[Result]:
        """The events that waited for samples which will not come. Only a gap may follow."""
        was_finished, self._is_finished = self._is_finished, True
        stages = [] if was_finished or not self._run else self._stages
        return [event for stage in stages for event in stage.finish()]

    def _restart(self, time: float) -> None:
        settings, fit = self.settings, self.fit
        self._origin, self._run, self._is_finished = time, 0, False
        self._conditioner = Conditioner(self.montage, fit, settings.quality, fit.rate)
        rates = {*fit.rates.values(), *[STANDARD_RATE] * settings.index.enabled}
        self._resampled = {rate: Resampled(self.montage, settings, fit, rate) for rate in rates}
        self._usable: Iterable[Bools] = np.zeros((2, len(self.labels)), bool)
        for counter in self._counters.values():
            counter.reset()
        for stage in self._stages:
            stage.restart(time)

    def _pieces(self, samples: Floats) -> Iterable[Floats]:
        if not self.settings.uncertainty.enabled:
            return [samples]
        cuts = range(self.until_frame, samples.shape[1], self.fit.hop)
        return map(np.ascontiguousarray, np.hsplit(samples, cuts))

    def _take(self, samples: Floats) -> list[Result]:
        fit, length = self.fit, samples.shape[1]
        signal = self._conditioner.push(samples)
        ends = np.arange(self.until_frame, length + 1, fit.hop)
        times, filled = self._origin + (self._run + ends) / fit.rate, self._run + ends >= fit.window
        source = Stretch(signal.filtered, ends, np.ascontiguousarray(signal.reasons[:, ends - 1].T))
        stretches = {rate: each.push(signal, ends) for rate, each in self._resampled.items()}
        for stretch in (source, *stretches.values()):
            stretch.reasons[~filled] = MISSING
        band = source._replace(samples=signal.usable)
        band = stretches[STANDARD_RATE] if self.settings.index.enabled else band
        batch = Batch(signal, source, band, times, filled, self._count(source, stretches))
        outputs = [output for stage in self._stages for output in stage.push(batch)]
        frames = self._frames(batch)
        if frames:
            self._usable = source.reasons[-1] == GOOD, band.reasons[-1] == GOOD
        trace = Trace(self.time, signal.raw, signal.filtered)
        self.samples, self._run = self.samples + length, self._run + length
        self.until_frame += len(ends) * fit.hop - length
        return [trace, *_in_order(frames, outputs)]

    def _count(self, source: Stretch, others: dict[float, Stretch]) -> Callable[[str], Floats]:
        """Each measure's values by name. For a big chunk they are counted while the stages run."""
        work = {
            name: (counter.push, others[self.fit.rates[name]] if name in self.fit.rates else source)
            for name, counter in self._counters.items()
        }
        if source.samples.size < _WORTH_A_THREAD:
            return {name: push(stretch) for name, (push, stretch) in work.items()}.__getitem__
        tasks = {name: self._threads.submit(*each) for name, each in work.items()}
        return lambda name: tasks[name].result()

    def _frames(self, batch: Batch) -> list[Frame]:
        counted = [(name, m.scales, batch.entropy(name)) for name, m in self.fit.measures.items()]
        if not len(batch.times):
            return []
        quantities, profiles = self.catalogue.quantities, self.catalogue.profiles
        names, pool = tuple(quantities), self.montage.pool
        measures = [(name, scales, pool.with_means(values)) for name, scales, values in counted]
        table = np.empty((len(batch.times), len(self.labels) + 1, len(names)))
        for column, (name, quantity) in enumerate(quantities.items()):
            values = np.ascontiguousarray(batch.quantities[name])
            pooled = np.ascontiguousarray(values[:, pool.rows])
            table[:, :-1, column], table[:, -1, column] = values, quantity.pooling.apply(pooled)
        shown = [(name, each) for name, each in batch.profiles.items() if name in profiles]
        places = zip(batch.times.tolist(), batch.source.ends.tolist(), strict=True)
        return [
            Frame(
                time,
                self.samples + end,
                {name: Values(scales, values[frame]) for name, scales, values in measures},
                batch.source.reasons[frame],
                batch.band.reasons[frame],
                names,
                table[frame],
                pool,
                {name: each[frame] for name, each in shown if frame in each},
            )
            for frame, (time, end) in enumerate(places)
        ]


def source_event(item: Gap | Marker, time: float) -> Event:
    """``time`` is where the signal has come to."""
    if isinstance(item, Marker):
        return Event(
            item.onset, item.duration, "marker", WHOLE_RECORDING, None, item.onset, item.text
        )
    kind = "break" if item.duration is None else "gap"
    return Event(time, item.duration, kind, WHOLE_RECORDING, None, time + (item.duration or 0.0))


def _in_order(frames: list[Frame], outputs: list[Output]) -> Iterable[Result]:
    """Events come before the frame in whose hop they were found, and all else after its frame."""
    times = [frame.time for frame in frames]
    places: list[list[Result]] = [[] for _ in range(2 * len(frames) + 1)]
    places[1::2] = [[frame] for frame in frames]
    events = [output for output in outputs if isinstance(output, Event)]
    for event in sorted(events, key=lambda event: event.detected_at):
        places[2 * bisect.bisect_left(times, event.detected_at)].append(event)
    for output in outputs:
        if not isinstance(output, Event):
            places[max(0, 2 * bisect.bisect_right(times, output.time) - 1)].append(output)
    return itertools.chain.from_iterable(places)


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
