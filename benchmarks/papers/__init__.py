"""The parts of benchmarks/science.py, and what they share."""

import sys
from typing import Any

import matplotlib
import numpy as np

from pages import DOCS, table

matplotlib.use("Agg")
RNG = np.random.default_rng(2016)  # fixed, so that an unchanged product redraws the same page


def panels(count: int, rows: int = 1) -> tuple[Any, Any]:
    from matplotlib import pyplot

    pyplot.style.use("tableau-colorblind10")
    figure, axes = pyplot.subplots(rows, count, figsize=(10, 2.9 * rows), layout="constrained")
    return figure, np.ravel(axes)


def picture(figure: Any, name: str, text: str) -> str:
    if "--write" in sys.argv:
        figure.savefig(DOCS / "figures" / f"{name}.png", dpi=80)
    return f"\n\n![{text}](figures/{name}.png)"


def claims(*rows: tuple[str, str, bool | str]) -> str:
    words: dict[bool | str, str] = {True: "yes", False: "**no**"}
    listed = [(claim, found, words.get(agrees, agrees)) for claim, found, agrees in rows]
    return table(["Claim", "Measured", "Agrees"], listed)


def at_scales(count: int, of: int) -> bool | str:
    return count == of or (count > 0.75 * of and "at most scales")
