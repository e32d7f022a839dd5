"""The features that training chooses from."""

import itertools
from collections.abc import Sequence

import numpy as np

from ordwatch.models.model import Feature

_ORDERS, _DELAYS = range(3, 7), range(1, 6)
_MULTISCALE = (1, 2, 3, 4, 6, 8, 12, 16)

# The units are the paper's, so that the slopes compare.
_FAMILIES: dict[str, list[dict[str, object]]] = {
    "weighted": [{"weighting": "variance"}],
    "plain": [{}],
    "min": [{"functional": "min", "normalize": False}],
    "renyi": [{"functional": "renyi", "q": q / 4} for q in range(1, 31) if q != 4],
    "tsallis": [
        {"functional": "tsallis", "q": q / 10, "normalize": False} for q in range(1, 31) if q != 10
    ],
}
FAMILIES = tuple(_FAMILIES)


def paper_grid(
    family: str | None = None, order: int | None = None, delay: int | None = None
) -> list[Feature]:
    """The grid of Redelico et al. (2017), or the part of it that the arguments fix."""
    choices = [choice for name in ([family] if family else FAMILIES) for choice in _FAMILIES[name]]
    grid = itertools.product(choices, [order] if order else _ORDERS, [delay] if delay else _DELAYS)
    return [Feature.model_validate({**choice, "order": m, "delay": d}) for choice, m, d in grid]


def multiscale_features(weightings: Sequence[str] = ("none", "variance")) -> list[Feature]:
    grid = itertools.product((3, 4), weightings, _MULTISCALE)
    return [Feature(order=m, scale=scale, weighting=weighting) for m, weighting, scale in grid]


def timed_features() -> list[Feature]:
    return multiscale_features(("none", "variance", "amplitude"))


def family_of(feature: Feature) -> str:
    if feature.functional != "shannon":
        return feature.functional
    return "plain" if feature.weighting == "none" else "weighted"


def describe(feature: Feature) -> str:
    q = "" if feature.q is None else f" q={np.format_float_positional(feature.q, trim='-')}"
    scale = f", scale {feature.scale}" if feature.scale > 1 else ""
    return f"{family_of(feature)} PE{q}, order {feature.order}, delay {feature.delay}{scale}"
