"""What a model that was trained on labels over time says: a number, or a class."""

import math
import re

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.declarations import EventType, Quantity
from ordwatch.pipeline.features import Features
from ordwatch.pipeline.fit import incomparable
from ordwatch.pipeline.results import WHOLE_RECORDING, Event
from ordwatch.pipeline.stage import Batch, FeatureModel, Output, Setup, Stage

PREDICTION = "prediction"
_LIMIT = "A model holds only for signals like those it was trained on."
_ABSENT = "No usable window yet"


def probability_names(classes: list[str]) -> list[str]:
    """Numbered, if the classes' own names cannot tell them apart."""
    names = [re.sub(r"\W+", "_", each).strip("_")[:28] for each in classes]
    if not all(names) or len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(classes) + 1)]
    return [f"probability_{name}" for name in names]


class Prediction(Stage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        assert isinstance(setup.model, FeatureModel)
        self._model = model = setup.model
        self._recipe = recipe = model.recipe()
        caveat = incomparable(recipe.band, setup.fit.rate, recipe.rate)
        if model.classes:
            named = zip(probability_names(model.classes), model.classes, strict=True)
            self.quantities = tuple(
                Quantity(
                    name,
                    f"Probability of {each}",
                    "",
                    (0.0, 1.0),
                    _LIMIT,
                    decimals=2,
                    absent=_ABSENT,
                    caveat=caveat,
                )
                for name, each in named
            )
            explanation = f"The model's likeliest class has changed. {_LIMIT}"
            label = f"predicted {model.target}"
            self.events = (EventType(PREDICTION, label, explanation, labels=tuple(model.classes)),)
        else:
            low, high = model.range
            self.quantities = (
                Quantity(
                    PREDICTION,
                    f"Predicted {model.target}",
                    "",
                    (low, high),
                    f"{_LIMIT} Its number stays within the range of its labels.",
                    decimals=max(0, 3 - math.ceil(math.log10(high - low))),
                    steady=(high - low) / 20,
                    absent=_ABSENT,
                    caveat=caveat,
                    prominent=True,
                ),
            )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return isinstance(setup.model, FeatureModel)

    def restart(self, time: float) -> None:
        setup = self.setup
        self._features = Features(self._recipe, setup.montage, setup.settings, setup.fit)
        self._told, self._leading, self._since = -1, -1, time

    def push(self, batch: Batch) -> list[Output]:
        outputs = self._model.predict(self._features.push(batch.signal, batch.source.ends))
        outputs[~batch.filled] = np.nan
        for column, quantity in enumerate(self.quantities):
            values = batch.quantities[quantity.name] = np.full(batch.source.reasons.shape, np.nan)
            values[:, self._features.rows] = outputs[:, [column]]
        return self._changes(batch.times, outputs) if self.events else []

    def _changes(self, times: Floats, outputs: Floats) -> list[Output]:
        """A class is told once it has led for half a window. Its onset is that window's middle."""
        half, events = self._recipe.window / self._recipe.rate / 2, list[Output]()
        for time, shares in zip(times.tolist(), outputs, strict=True):
            leading = int(shares.argmax()) if shares[0] == shares[0] else -1
            if leading != self._leading:
                self._leading, self._since = leading, time
            if leading not in (-1, self._told) and time - self._since >= half:
                self._told, name = leading, self._model.classes[leading]
                onset, score = self._since - half, float(shares[leading])
                events.append(Event(onset, 0.0, PREDICTION, WHOLE_RECORDING, score, time, name))
        return events
