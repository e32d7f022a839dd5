"""How well predictions agree with labels."""

from typing import Any

import numpy as np
import scipy  # it loads each submodule at first use

from ordwatch._arrays import Floats, Ints


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's, or 0 where either never changes."""
    return float(np.corrcoef(first, second)[0, 1]) if np.ptp(first) and np.ptp(second) else 0.0


def prediction_probability(truth: Floats, predicted: Floats) -> float:
    """Pk (Smith, Dutton and Smith 1996): how often two different labels are ranked rightly."""

    def untied(values: Floats) -> float:
        counts = np.unique(values, return_counts=True)[1].astype(float)
        return float(len(values) ** 2 - counts @ counts)

    if not (untied(truth) and untied(predicted)):
        return 0.5
    tau = scipy.stats.kendalltau(truth, predicted).statistic
    return float(1 + tau * np.sqrt(untied(predicted) / untied(truth))) / 2


def number_scores(truth: Floats, predicted: Floats) -> dict[str, Any]:
    return {
        "r": correlation(truth, predicted),
        "pk": prediction_probability(truth, predicted),
        "mean_absolute_error": float(np.abs(truth - predicted).mean()),
    }


def class_scores(truth: Ints, predicted: Ints, classes: int) -> dict[str, Any]:
    """The confusion matrix has a row for each true class. Kappa is Cohen's."""
    counts = np.bincount(truth * classes + predicted, minlength=classes**2).reshape(classes, -1)
    agreed = np.trace(counts) / len(truth)
    by_chance = counts.sum(axis=0) @ counts.sum(axis=1) / len(truth) ** 2
    kappa = (agreed - by_chance) / (1 - by_chance) if by_chance < 1 else 0.0
    return {"kappa": float(kappa), "accuracy": float(agreed), "confusion": counts.tolist()}
