"""A fitted state model: versioned JSON that needs no training library."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Literal, Self

import numpy as np
import scipy  # it loads each submodule at first use
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from ordwatch._arrays import Floats, as_samples
from ordwatch.errors import InputError
from ordwatch.ordinal.distribution import apply_functional, block_histograms
from ordwatch.ordinal.functionals import build_functional
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.results import mean_of_known
from ordwatch.pipeline.sections import FilterSettings, Section

_SAME_RATE = 0.002


class Feature(Section):
    """One entropy, by rcmpe at one scale."""

    order: int
    delay: int = 1
    scale: int = Field(default=1, ge=1)
    weighting: str = "none"
    functional: str = "shannon"
    q: float | None = None
    normalize: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.measure()
        return self

    def measure(self) -> Measure:
        return Measure(scales=(self.scale,), **self.model_dump(exclude={"scale"}))


class Preparation(Section):
    """What is done to a signal before its features are taken, in training and in use alike."""

    rate: float = Field(gt=0, le=1e6, description="Hz")
    window: int = Field(ge=16, le=10_000_000, description="Samples at that rate")
    filters: FilterSettings

    @model_validator(mode="after")
    def _check_band(self) -> Self:
        edges = [self.filters.highpass, self.filters.lowpass, *self.filters.notch]
        if max(edges) >= self.rate / 2:
            raise ValueError(f"a filter at {max(edges):g} Hz needs more than {self.rate:g} Hz")
        return self

    def samples_at(self, rate: float) -> int:
        """A window's length at ``rate``. A rate that lacks part of the model's band is refused."""
        if math.isclose(rate, self.rate, rel_tol=_SAME_RATE):
            return self.window
        if rate < self.rate and not 0 < self.filters.lowpass < 0.4 * rate:
            raise InputError(
                f"the model needs a rate of at least {self.rate:g} Hz, and this signal has "
                f"{rate:g} Hz: resampling cannot supply the frequencies that it lacks"
            )
        return math.ceil(self.window * rate / self.rate)

    def prepare(self, window: Floats, rate: float) -> Floats:
        """The usable channels of one window: those that are neither flat nor largely missing."""
        moving = np.abs(np.diff(window, axis=1)) > 0
        window = window[(moving.mean(axis=1) > 0.5) & (np.isfinite(window).mean(axis=1) > 0.98)]
        if len(window) and not math.isclose(rate, self.rate, rel_tol=_SAME_RATE):
            ratio = Fraction(self.rate / rate).limit_denominator(max(1000, round(rate / self.rate)))
            centred = window - mean_of_known(window, 1)[:, np.newaxis]
            window = scipy.signal.resample_poly(centred, ratio.numerator, ratio.denominator, axis=1)
        part = np.ascontiguousarray(window[:, : self.window])
        return Filter(len(part), self.filters, self.rate).push(part)


class FeatureSet:
    """Computes many features, counting each histogram once."""

    def __init__(self, features: Sequence[Feature]) -> None:
        self._count = len(features)
        self._groups: dict[Measure, list[tuple[int, Any]]] = {}
        for column, feature in enumerate(features):
            each = feature.measure()
            functional = build_functional(each.functional, each.q, each.patterns, each.normalize)
            counting = replace(each, functional="shannon", q=None, normalize=True)
            self._groups.setdefault(counting, []).append((column, functional))

    def of(self, prepared: Floats) -> Floats:
        """Each feature's mean over the channels; NaN with none."""
        values = np.empty((len(prepared), self._count))
        for measure, members in self._groups.items() if len(prepared) else ():
            mass = np.array([block_histograms(row, measure, 1)[0][0, 0] for row in prepared])
            for column, functional in members:
                values[:, column] = apply_functional(mass, functional)
        return mean_of_known(values)


class StateModel(Preparation):
    """A logistic model: the log-odds are ``intercept + coefficients . features``."""

    format: Literal["ordwatch-model"] = "ordwatch-model"
    version: Literal[1] = 1
    positive: str
    negative: list[str]
    features: list[Feature] = Field(min_length=1, max_length=1000)
    coefficients: list[float]
    intercept: float
    validation: dict[str, Any] = Field(default={}, description="What training reported")

    @model_validator(mode="after")
    def _check_features(self) -> Self:
        if len(self.features) != len(self.coefficients):
            raise ValueError("there must be one coefficient for each feature")
        for feature in self.features:
            feature.measure().check_length("the window", self.window)
        return self

    def of_window(self, window: Floats, rate: float) -> float:
        values = FeatureSet(self.features).of(self.prepare(window, rate))
        return float(scipy.special.expit(self.intercept + values @ self.coefficients))

    def probability(self, x: ArrayLike, rate: float) -> float:
        """Of the positive class: the mean over the whole windows of ``(channels, samples)``."""
        samples = np.atleast_2d(as_samples(x, "x"))
        return self.mean_probability(iter([samples]), rate)

    def mean_probability(self, pieces: Iterator[Floats | None], rate: float) -> float:
        size = self.samples_at(rate)
        values = [self.of_window(window, rate) for window in whole_windows(pieces, size)]
        if not values:
            raise InputError(f"it is shorter than the model's window of {size / rate:.4g} s")
        return float(mean_of_known(np.array(values)))


def whole_windows(pieces: Iterator[Floats | None], size: int) -> Iterator[Floats]:
    """Windows end to end. A piece that is None is a gap, which no window spans."""
    held = None
    for piece in pieces:
        held = piece if held is None or piece is None else np.hstack([held, piece])
        while held is not None and held.shape[1] >= size:
            yield held[:, :size]
            held = held[:, size:]
