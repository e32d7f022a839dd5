"""The entropies that a model over time reads, the same in training and in use."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.conditioning import Conditioned
from ordwatch.pipeline.counters import FrameCounter
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.resampled import Resampled
from ordwatch.pipeline.results import mean_of_known
from ordwatch.pipeline.sections import FilterSettings
from ordwatch.pipeline.settings import Settings


class Recipe(NamedTuple):
    rate: float
    window: int  # samples at that rate
    band: FilterSettings
    measures: Sequence[Measure]  # each at one scale


class Features:
    """For one stretch without a gap. The user's own filters and window play no part."""

    def __init__(self, recipe: Recipe, montage: Montage, settings: Settings, fit: Fit) -> None:
        self.rows = montage.pool.rows if montage.pool.count else slice(None)
        self._needed, self._seen = int(np.ceil(recipe.window * fit.rate / recipe.rate - 1e-6)), 0
        own_settings = settings.model_copy(update={"filter": recipe.band})
        self._resampled = Resampled(
            montage, own_settings, replace(fit, window=self._needed), recipe.rate
        )
        groups: dict[Measure, list[int]] = defaultdict(list)
        for column, measure in enumerate(recipe.measures):
            groups[replace(measure, scales=(1,))].append(column)
        count, self._counters = len(np.arange(len(montage.channels))[self.rows]), []
        for measure, columns in groups.items():
            own = [recipe.measures[column].scales[0] for column in columns]
            joined = replace(measure, scales=tuple(sorted(set(own))))
            counter = FrameCounter(count, recipe.window, joined, True)
            self._counters.append((counter, columns, np.searchsorted(joined.scales, own)))
        self._shape = count, len(recipe.measures)

    def push(self, signal: Conditioned, ends: Ints) -> Floats:
        """Windows by features: the mean over the usable channels, or NaN."""
        samples, new_ends, reasons = stretch = self._resampled.push(signal, ends)
        stretch = stretch._replace(samples=samples[self.rows], reasons=reasons[:, self.rows])
        values = np.empty((len(new_ends), *self._shape))
        for counter, columns, places in self._counters:
            values[..., columns] = counter.push(stretch)[..., places]
        values[np.isnan(values).any(axis=2)] = np.nan
        values[self._seen + ends < self._needed] = np.nan
        self._seen += signal.raw.shape[1]
        return mean_of_known(np.ascontiguousarray(values.swapaxes(1, 2)), 2)
