"""The analyses that cost too much for every frame: uncertainty, coupling and the state model.

The pipeline hands each out as a :class:`Job` that holds a copy of its window. File analysis runs
a job at once. Live monitoring runs it on another thread, and skips it when that is busy.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.coupling.surrogates import surrogate_test
from ordwatch.errors import InputError
from ordwatch.ordinal.distribution import pattern_distribution
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.uncertainty import entropy_statistics, interval_of
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.montage import find_label
from ordwatch.pipeline.results import (
    Coupling,
    Job,
    MeasureUncertainty,
    PairCoupling,
    State,
    Uncertainty,
)
from ordwatch.pipeline.settings import CouplingSettings, Settings
from ordwatch.states.model import StateModel

_STATE_SECONDS = 1.0
_MOST_HISTOGRAM_ORDER = 5

# Given rows and a count, the latest filtered samples.
Latest = Callable[[Sequence[int], int], Floats]


class SlowAnalyses:
    def __init__(
        self,
        settings: Settings,
        fit: Fit,
        labels: list[str],
        rate: float,
        model: StateModel | None,
        latest: Latest,
    ) -> None:
        self._settings, self._fit, self._labels, self._rate = settings, fit, labels, rate
        self._model, self._latest = model, latest
        self._pairs = [
            [find_label(name, labels, "coupling.pairs") for name in pair]
            for pair in settings.coupling.pairs
        ]
        self._coupled = min(fit.window, settings.coupling.samples)
        needed = 10 * (settings.coupling.m + 1) * settings.coupling.scales
        if self._pairs and self._coupled < needed:
            raise InputError(
                f"coupling.scales: {settings.coupling.scales} scales need a window of {needed} "
                f"samples, and this one has {self._coupled}"
            )
        self._raw = np.full((len(labels), model.samples_at(rate) if model else 0), np.nan)
        self._written = 0
        self._clean_from = np.zeros(len(labels))  # the start of each channel's usable stretch
        self.paces = (
            {"uncertainty": settings.uncertainty.every} if settings.uncertainty.enabled else {}
        )
        self.paces |= {"coupling": settings.coupling.every} if self._pairs else {}
        self.paces |= {"state": _STATE_SECONDS} if model else {}
        self._due = dict.fromkeys(self.paces, 0.0)

    def restart(self, time: float) -> None:
        self._clean_from.fill(time)

    def push(self, raw: Floats) -> None:
        if size := self._raw.shape[1]:
            kept = raw[:, -size:]
            self._written += raw.shape[1]
            self._raw[:, np.arange(self._written - kept.shape[1], self._written) % size] = kept

    def jobs(self, time: float, usable: Bools) -> list[Job]:
        """Those that are due at a frame."""
        jobs: list[Job] = []
        if self._model:  # the next frame's window is the first that can be usable
            start = time + (self._fit.hop - self._fit.window) / self._rate
            np.maximum(self._clean_from, start, out=self._clean_from, where=~usable)
        for kind, pace in self.paces.items():
            if time + 1e-9 >= self._due[kind]:
                self._due[kind] = ((time + 1e-9) // pace + 1) * pace
                if kind == "uncertainty":
                    jobs.append(self.uncertainty(time, range(len(usable)), usable))
                else:
                    jobs.append(
                        (self._coupling if kind == "coupling" else self._state)(time, usable)
                    )
        return jobs

    def uncertainty(self, time: float, rows: Sequence[int], usable: Bools) -> Job:
        window = self._latest(rows, self._fit.window)
        window[~usable[list(rows)]] = np.nan
        level, labels = self._settings.uncertainty.level, [self._labels[row] for row in rows]

        def run() -> Uncertainty:
            measures = self._fit.measures.items()
            return Uncertainty(
                time, level, labels, {n: _assess(window, m, level) for n, m in measures}
            )

        return Job("uncertainty", run)

    def _coupling(self, time: float, usable: Bools) -> Job:
        windows = [
            self._latest(pair, self._coupled) * (1.0 if usable[pair].all() else np.nan)
            for pair in self._pairs
        ]
        names = [[self._labels[row] for row in pair] for pair in self._pairs]
        chosen = self._settings.coupling
        scales = list(range(1, chosen.scales + 1))
        test = functools.partial(_couple, chosen, scales, round(time * self._rate))
        return Job("coupling", lambda: Coupling(time, scales, list(map(test, names, windows))))

    def _state(self, time: float, usable: Bools) -> Job:
        model, size = self._model, self._raw.shape[1]
        assert model is not None
        clean = usable & (self._clean_from <= time - size / self._rate + 1e-9)
        window = np.roll(self._raw[clean], -(self._written % size), axis=1)
        return Job(
            "state", lambda: State(time, model.positive, model.of_window(window, self._rate))
        )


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


def _couple(
    chosen: CouplingSettings, scales: list[int], seed: int, names: list[str], window: Floats
) -> PairCoupling:
    count = chosen.surrogates if np.isfinite(window).all() else 0
    found = surrogate_test(
        window[0], window[1], chosen.m, chosen.k, scales=scales, surrogates=count, rng=seed
    )
    others = found.surrogates if count else np.full((1, len(scales)), np.nan)
    return PairCoupling(names, found.value, found.unmatched, found.p, others.min(0), others.max(0))
