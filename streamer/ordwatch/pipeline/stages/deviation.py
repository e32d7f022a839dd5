"""How far the multiscale curve is from the subject's own baseline."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.baseline import Baseline
from ordwatch.pipeline.declarations import STRONGEST_QUARTER, EventType, Quantity
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.results import WHOLE_RECORDING, Event, Memory, mean_of_known
from ordwatch.pipeline.sections import BaselineSettings
from ordwatch.pipeline.settings import STANDARD
from ordwatch.pipeline.stage import Batch, Output, Schedule, Setup, Stage

BASELINE = "baseline"
# Two minutes hold a dozen independent windows, so their spread can come out far too small. It is
# taken as at least what stationary noise shows in a 10 s window, which grows with the scale.
_LEAST_SPREAD, _PER_SCALE = 0.012, 0.0007
_TRAILING_KEPT_SECONDS = 60.0


def baseline_measure(fit: Fit) -> str:
    return STANDARD if STANDARD in fit.measures else next(iter(fit.measures))


class Deviation(Stage):
    """The RMS over scales of each scale's distance from its median, in its robust spreads."""

    quantities = (
        Quantity(
            "deviation",
            "Change from baseline",
            "SD",
            (0.0, None),
            "How far the entropy at all scales is from this subject's own baseline. "
            "Under 3 is usual.",
            STRONGEST_QUARTER,
            decimals=1,
            steady=1.0,
            absent="Taking the baseline",
            prominent=True,
        ),
    )
    events = (EventType(BASELINE, "baseline", "The stretch that the baseline was taken from."),)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        fit = setup.fit
        self.measure = baseline_measure(fit)
        self._scales = fit.measures[self.measure].scales
        self._window = fit.window / fit.rate
        self._least = _LEAST_SPREAD + _PER_SCALE * np.arange(len(self._scales))
        self._least *= (10 / self._window) ** 0.5
        self._keeping = Schedule(_TRAILING_KEPT_SECONDS)
        self.choose(setup.settings.baseline)

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.baseline.enabled

    @property
    def has_baseline(self) -> bool:
        return not self._baseline.lacking.all()

    def choose(
        self, chosen: BaselineSettings, past: Iterable[tuple[float, Floats]] = ()
    ) -> list[Output]:
        """Start another baseline. ``past`` has the times and curves of frames that are gone."""
        fit, shape = self.setup.fit, (len(self.setup.labels), len(self._scales))
        self._baseline = Baseline(chosen, shape, self._window, fit.hop / fit.rate)
        self._chosen = chosen
        return [output for time, curves in past for output in self._gather(time, curves)]

    def push(self, batch: Batch) -> list[Output]:
        curves, outputs = batch.entropy(self.measure), []
        values = batch.quantities["deviation"] = np.empty(curves.shape[:2])
        frame = 0
        while frame < len(curves) and self._baseline.gathering:
            outputs += self._gather(float(batch.times[frame]), curves[frame])
            values[frame] = self._distance(curves[frame])
            frame += 1
        values[frame:] = self._distance(curves[frame:])
        return outputs

    def _distance(self, curves: Floats) -> Floats:
        scores = (curves - self._baseline.centre) / np.maximum(self._baseline.spread, self._least)
        return np.sqrt(mean_of_known(scores * scores, -1))

    def _gather(self, time: float, curves: Floats) -> list[Output]:
        baseline, is_first = self._baseline, self._baseline.lacking.all()
        if not baseline.add(time, curves):
            return []
        if self._chosen.trailing:
            return [self.memory(time)] if self._keeping.is_due(time) else []
        outputs: list[Output] = [self.memory(time)]
        if is_first and baseline.span:
            start, end = baseline.span
            outputs.append(Event(start, end - start, BASELINE, WHOLE_RECORDING, None, time))
        return outputs

    def _conditions(self) -> dict[str, Any]:
        """A baseline holds for curves that are made in the same way."""
        settings, fit = self.setup.settings, self.setup.fit
        return {
            "measure": asdict(fit.measures[self.measure]) | {"scales": list(self._scales)},
            "rate": fit.rates.get(self.measure, fit.rate),
            "window": settings.window,
            "filter": settings.filter.model_dump(),
            "montage": settings.channels.montage,
            "baseline": self._chosen.model_dump(),
        }

    def memory(self, time: float) -> Memory:
        baseline, labels = self._baseline, self.setup.labels
        rows = np.flatnonzero(~baseline.lacking)
        content = {
            "conditions": self._conditions(),
            "measure": self.measure,
            "scales": list(self._scales),
            "channels": [labels[row] for row in rows],
            "centre": baseline.centre[rows].tolist(),
            "spread": np.maximum(baseline.spread[rows], self._least).tolist(),
            "span": baseline.span and list(baseline.span),
        }
        return Memory(BASELINE, time, content)

    def recall(self, memories: Mapping[str, dict[str, Any]]) -> None:
        kept, baseline = memories.get(BASELINE), self._baseline
        if not (kept and kept["channels"] and kept["conditions"] == self._conditions()):
            return
        rows = {label: row for row, label in enumerate(self.setup.labels)}
        for label, centre, spread in zip(
            kept["channels"], kept["centre"], kept["spread"], strict=True
        ):
            if label in rows:
                baseline.centre[rows[label]], baseline.spread[rows[label]] = centre, spread
        baseline.span = kept["span"] and tuple(kept["span"])
        baseline.leave_range()
