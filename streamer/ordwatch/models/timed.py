"""A model fitted to labels over time: format version 2 of the model JSON."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ordwatch._arrays import Floats
from ordwatch.models.model import Feature
from ordwatch.pipeline.features import Recipe
from ordwatch.pipeline.sections import FilterSettings, Section


class TimedModel(Section):
    """Linear in its features. With classes, the softmax of one sum for each is its answer."""

    format: Literal["ordwatch-model"] = "ordwatch-model"
    version: Literal[2] = 2
    target: str = Field(min_length=1, max_length=100)
    rate: float = Field(ge=1, le=500_000, description="Hz, to which any signal is resampled")
    window: int = Field(ge=16, le=10_000_000, description="Samples at that rate")
    filters: FilterSettings
    classes: list[str] = Field(max_length=32, description="Empty for a regression")
    range: list[float] = Field(min_length=2, max_length=2, description="Of its answers")
    features: list[Feature] = Field(min_length=1, max_length=1000)
    coefficients: list[list[float]] = Field(description="Answers by features")
    intercepts: list[float]
    validation: dict[str, Any] = Field(default={}, description="What training reported")

    @model_validator(mode="after")
    def _check(self) -> Self:
        answers = len(self.classes) or 1
        if [len(row) for row in self.coefficients] != [len(self.features)] * answers:
            raise ValueError("there must be one coefficient for each answer and feature")
        if len(self.intercepts) != answers:
            raise ValueError("there must be one intercept for each answer")
        if not 0 < self.range[1] - self.range[0] < np.inf:
            raise ValueError("the range must rise")
        for feature in self.features:
            feature.measure().check_length("the window", self.window)
        return self

    def recipe(self) -> Recipe:
        return Recipe(self.rate, self.window, self.filters, [f.measure() for f in self.features])

    def predict(self, features: Floats) -> Floats:
        """From windows by features to windows by answers."""
        # A matrix product would round in a way that depends on the number of windows.
        sums = (features[:, np.newaxis] * self.coefficients).sum(axis=2) + self.intercepts
        if not self.classes:
            return np.asarray(sums.clip(self.range[0], self.range[1]))
        odds = np.exp(sums - sums.max(axis=1, keepdims=True))
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))
