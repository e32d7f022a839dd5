"""Half-hours of sleep, against their hypnograms."""

import numpy as np

from cases import DATA
from pages import table
from subjects import medians, prediction_probability, trends_of

_SECONDS, _REM = 1800, 4


def stages() -> str:
    scores: dict[str, list[float]] = {}
    header = ["Pk"]
    for path in sorted((DATA / "sleep").glob("excerpt*.txt")):
        samples = np.loadtxt(path, skiprows=1)
        scored = np.loadtxt(path.with_name(f"Hypnogram_{path.name}"), skiprows=1)
        kept = (scored != _REM) & (scored >= 0)
        moments, trends = (
            5 * np.flatnonzero(kept) + 2.5,
            trends_of(samples, len(samples) / _SECONDS),
        )
        header.append(f"{path.stem}, {len(samples) / _SECONDS:g} Hz")
        for name, values in trends.values.items():
            found = medians(trends.times, values, moments - 12.5, moments + 12.5)
            levels = np.maximum(scored[kept], 1)  # S3 and S4 together
            scores.setdefault(name, []).append(prediction_probability(found, levels))
    rows = [
        [name, *(f"{pk:.3f}" if pk == pk else "no value" for pk in [*each, np.nanmean(each)])]
        for name, each in scores.items()
    ]
    return table([*header, "Mean (target 0.88)"], rows)
