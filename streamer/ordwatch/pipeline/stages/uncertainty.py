"""Intervals, bias and pattern histograms of the present window, as a job."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.detect.quality import GOOD
from ordwatch.ordinal.distribution import pattern_distribution
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.uncertainty import entropy_statistics, interval_of
from ordwatch.pipeline.results import Job, MeasureUncertainty, Uncertainty
from ordwatch.pipeline.stage import Batch, Output, Schedule, Setup, Stage

_MOST_HISTOGRAM_ORDER = 5


class Intervals(Stage):
    """It reads the counters' own windows, so the pipeline ends each batch at a frame for it."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._schedule = Schedule(setup.settings.uncertainty.every)
        self.pace = "uncertainty", setup.settings.uncertainty.every

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.uncertainty.enabled

    def push(self, batch: Batch) -> list[Output]:
        if not (len(batch.times) and self._schedule.is_due(time := float(batch.times[0]))):
            return []
        usable = batch.usable(0), batch.band.reasons[0] == GOOD
        for name in self.setup.counters:
            batch.entropy(name)  # it may still be counting
        return [uncertainty_job(self.setup, time, range(len(usable[0])), usable)]


def uncertainty_job(
    setup: Setup, time: float, rows: Sequence[int], usable: tuple[Bools, Bools]
) -> Job:
    """``usable`` is by channel: for the measures at the source's rate, and for the others."""
    windows = {name: counter.latest(rows) for name, counter in setup.counters.items()}
    for name, window in windows.items():
        window[~usable[name in setup.fit.rates][list(rows)]] = np.nan
    level, labels = setup.settings.uncertainty.level, setup.labels

    def run() -> Uncertainty:
        found = {name: _assess(windows[name], m, level) for name, m in setup.fit.measures.items()}
        return Uncertainty(time, level, [labels[row] for row in rows], found)

    return Job("uncertainty", time, run)


def _assess(window: Floats, measure: Measure, level: float) -> MeasureUncertainty:
    estimate, low, high = np.stack([interval_of(row, measure, level) for row in window], axis=1)
    shape: dict[str, Any] = {"scales": measure.scales, "method": measure.method}
    theory = [np.full_like(estimate, np.nan)] * 3
    plain = Measure(measure.order, measure.delay, measure.scales, measure.method)
    if replace(measure, a=plain.a, q=None, normalize=True) in (plain, replace(plain, ties="order")):
        found = entropy_statistics(
            window, measure.order, measure.delay, normalize=measure.normalize, **shape
        )
        theory = [found.bias, found.variance, found.cramer_rao]
    histogram = None
    if measure.order <= _MOST_HISTOGRAM_ORDER:
        counting = {"weighting": measure.weighting, "a": measure.a, "ties": measure.ties, **shape}
        histogram = pattern_distribution(window, measure.order, measure.delay, **counting)
    return MeasureUncertainty(
        list(measure.scales), estimate, low, high, theory[0], theory[1], theory[2], histogram
    )
