"""Mutual mode entropy between pairs of channels, as a job."""

import functools

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.coupling.surrogates import surrogate_test
from ordwatch.errors import InputError
from ordwatch.pipeline.results import Coupling, Job, PairCoupling
from ordwatch.pipeline.ring import Ring
from ordwatch.pipeline.sections import CouplingSettings
from ordwatch.pipeline.selection import find_label
from ordwatch.pipeline.stage import Batch, Output, Schedule, Setup, Stage


class Pairs(Stage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        chosen, labels = setup.settings.coupling, setup.labels
        self._pairs = np.array(
            [[find_label(name, labels, "coupling.pairs") for name in pair] for pair in chosen.pairs]
        )
        self._names = [[labels[row] for row in pair] for pair in self._pairs]
        length, needed = min(setup.fit.window, chosen.samples), 10 * (chosen.m + 1) * chosen.scales
        if length < needed:
            raise InputError(
                f"coupling.scales: {chosen.scales} scales need a window of {needed} "
                f"samples, and this one has {length}"
            )
        self._ring, self._schedule = Ring(self._pairs.size, length), Schedule(chosen.every)
        self.pace = "coupling", chosen.every

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return bool(setup.settings.coupling.pairs)

    def push(self, batch: Batch) -> list[Output]:
        jobs: list[Output] = []
        for frame, piece in batch.frames(batch.signal.filtered[self._pairs.ravel()]):
            self._ring.push(piece)
            if frame is not None and self._schedule.is_due(time := float(batch.times[frame])):
                jobs.append(self._job(time, batch.usable(frame)))
        return jobs

    def _job(self, time: float, usable: Bools) -> Job:
        windows = self._ring.latest().reshape(len(self._pairs), 2, -1)
        windows[~usable[self._pairs].all(axis=1)] = np.nan
        chosen = self.setup.settings.coupling
        scales = list(range(1, chosen.scales + 1))
        test = functools.partial(_couple, chosen, scales, round(time * self.setup.fit.rate))
        return Job(
            "coupling", time, lambda: Coupling(time, scales, list(map(test, self._names, windows)))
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
