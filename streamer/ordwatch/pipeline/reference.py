"""What the measures give for white noise, as a line to read a signal's values against."""

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.ordinal.batch import measure_entropy
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import Fit

_SAMPLES = 100_000


def white_noise_curves(fit: Fit, rate: float) -> dict[str, Floats]:
    """By simulation, since no closed form covers the filters, the weights or orders above 3."""
    length = min(
        fit.window,
        max(10 * _SAMPLES, *(m.shortest_window(m.scales[-1]) for m in fit.measures.values())),
    )
    windows = min(64, -(-_SAMPLES // length))
    noise = np.random.default_rng(0).standard_normal((1, (windows + 1) * length))
    filtered = Filter(1, fit.filter, rate).push(noise).reshape(-1, length)[1:]
    return {
        name: measure_entropy(filtered, each).mean(axis=0) for name, each in fit.measures.items()
    }
