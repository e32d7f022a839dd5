"""What the measures give for white noise, as a line to read a signal's values against."""

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.ordinal.batch import measure_entropy
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import Fit, fit_filter
from ordwatch.pipeline.sections import FilterSettings

_SAMPLES = 100_000


def white_noise_curves(fit: Fit, band: FilterSettings) -> dict[str, Floats]:
    """By simulation, since no closed form covers the filters, the weights or orders above 3."""
    curves: dict[str, Floats] = {}
    for stated in {fit.rates.get(name) for name in fit.measures}:
        measures = {name: m for name, m in fit.measures.items() if fit.rates.get(name) == stated}
        shortest = [each.shortest_window(each.scales[-1]) for each in measures.values()]
        length, rate = min(fit.window_at(stated), max(10 * _SAMPLES, *shortest)), stated or fit.rate
        windows = min(64, -(-_SAMPLES // length))
        noise = np.random.default_rng(0).standard_normal((1, (windows + 1) * length))
        filtered = Filter(1, fit_filter(band, rate, []), rate).push(noise).reshape(-1, length)[1:]
        curves |= {name: measure_entropy(filtered, m).mean(axis=0) for name, m in measures.items()}
    return curves
