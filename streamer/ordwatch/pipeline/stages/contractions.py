"""Each contraction of each muscle, with its size, median frequency and entropy."""

import re

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.detect import holding
from ordwatch.detect.contractions import BLOCK_SECONDS, Blocks, ContractionFinder
from ordwatch.ordinal.batch import measure_entropy
from ordwatch.pipeline.declarations import EventType
from ordwatch.pipeline.fit import fit_fatigue
from ordwatch.pipeline.results import Event
from ordwatch.pipeline.ring import Ring
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage
from ordwatch.pipeline.stages.fatigue import HELD

CONTRACTION = "contraction"
_LABEL = re.compile(r"RMS \S+ ?(.*), median (\S+) Hz, entropy (\S+)")
_LONGEST_SECONDS, _MOST_VALUES = 120.0, 1 << 23  # a longer one is given in parts


def figures_of(label: str) -> tuple[str, float, float]:
    """A contraction's unit, median frequency and entropy, which its event's label holds."""
    found = _LABEL.fullmatch(label)
    return (found[1], float(found[2]), float(found[3])) if found else ("", np.nan, np.nan)


class Contractions(Stage):
    events = (
        EventType(
            CONTRACTION,
            "contraction",
            "A muscle contracted. The score is the RMS.",
            scope="channel",
            prominent=False,
        ),
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        chosen, fit, channels = setup.settings.fatigue, setup.fit, len(setup.labels)
        self._measure = fit_fatigue(chosen, fit.rate, fit.window)[0]
        self._block = max(
            self._measure.span(self._measure.scales[0]), round(BLOCK_SECONDS * fit.rate)
        )
        longest = max(
            20, int(min(_LONGEST_SECONDS * fit.rate, _MOST_VALUES / channels)) // self._block
        )
        self._ring = Ring(channels, (longest + 3) * self._block)
        self._finders = [ContractionFinder(chosen.above_rest, longest) for _ in range(channels)]

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.fatigue.enabled

    def restart(self, time: float) -> None:
        self._origin, self._blocks = time, 0
        self._pending = np.empty((len(self._finders), 0))
        self._held = [0] * len(self._finders)
        for finder in self._finders:
            finder.restart()

    def push(self, batch: Batch) -> list[Output]:
        events: list[Output] = []
        for frame, piece in batch.frames(batch.signal.filtered):
            samples = np.hstack([self._pending, piece])
            whole = samples.shape[1] - samples.shape[1] % self._block
            for start in range(0, whole, self._block):
                events += self._take(np.ascontiguousarray(samples[:, start : start + self._block]))
            self._pending = samples[:, whole:]
            if frame is not None:
                blocks = round(holding.SECONDS / BLOCK_SECONDS)
                self._held = (batch.quantities[HELD][frame] * blocks).astype(int).tolist()
        return events

    def finish(self) -> list[Event]:
        found = enumerate([finder.finish() for finder in self._finders])
        return [self._event(row, blocks, self._pending.shape[1]) for row, blocks in found if blocks]

    def _take(self, block: Floats) -> list[Event]:
        self._ring.push(block)
        self._blocks += 1
        each = zip(self._finders, block.var(axis=1).tolist(), self._held, strict=True)
        found = enumerate([finder.push(power, held) for finder, power, held in each])
        return [self._event(row, blocks, 0) for row, blocks in found if blocks]

    def _event(self, row: int, blocks: Blocks, later: int) -> Event:
        rate, (first, last) = self.setup.fit.rate, (each * self._block for each in blocks)
        samples = self._ring.last(row, first)[: first - last]
        factor = float(self.setup.montage.microvolts[row])
        size, unit = float(samples.std()), ""
        if factor == factor:
            size, unit = size * factor, " uV"
        power = np.cumsum(np.abs(np.fft.rfft(samples - samples.mean())) ** 2)
        median = np.searchsorted(power, power[-1] / 2) * rate / len(samples)
        entropy = measure_entropy(samples, self._measure)[0]
        label = f"RMS {size:.4g}{unit}, median {median:.1f} Hz, entropy {entropy:.4f}"
        now = self._origin + self._blocks * self._block / rate
        channel, found_at = self.setup.labels[row], now + later / rate
        return Event(
            now - first / rate, len(samples) / rate, CONTRACTION, channel, size, found_at, label
        )
