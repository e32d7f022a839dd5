"""The regressions, their search, and their nested cross-validation. Needs scikit-learn."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from ordwatch._arrays import Floats, Ints
from ordwatch.errors import InputError

try:
    from sklearn import linear_model, metrics, model_selection
except ImportError:
    raise InputError(
        "training needs scikit-learn: install OrdWatch with its [train] extra"
    ) from None

FOLDS = 10
_RIDGE = 1e-3  # on the standardised slope; it only keeps perfectly separated classes finite
_STRENGTHS = (0.03, 0.1, 0.3, 1.0, 3.0)


class Table(NamedTuple):
    """One row for each window."""

    values: Floats  # rows by features
    labels: Floats  # 1 for the positive class
    recordings: Ints
    groups: Ints  # rows of one group are never on both sides of a fold

    @property
    def weights(self) -> Floats:
        """Each recording counts once, however long it is."""
        weights: Floats = 1 / np.bincount(self.recordings)[self.recordings]
        return weights

    def rows(self, chosen: Ints) -> "Table":
        return Table(*(column[chosen] for column in self))  # type: ignore[arg-type]


class Fitted(NamedTuple):
    columns: list[int]
    coefficients: Floats
    intercept: float

    def predict(self, values: Floats) -> Floats:
        return np.asarray(
            special.expit(self.intercept + values[:, self.columns] @ self.coefficients)
        )


def folds(table: Table, most: int = FOLDS) -> Iterator[tuple[Ints, Ints]]:
    """Training and test rows, stratified by class, the same on every run."""
    _, firsts = np.unique(table.recordings, return_index=True)
    labels, groups = table.labels[firsts], table.groups[firsts]
    count = min(most, *(len(set(groups[labels == label])) for label in (0, 1)))
    splitter = model_selection.StratifiedGroupKFold(count, shuffle=True, random_state=0)
    for _, test in splitter.split(firsts, labels, groups):
        tested = np.isin(table.groups, groups[test])
        if len(set(table.labels[~tested])) < 2:
            raise InputError("a fold has one class only: more recordings or subjects are needed")
        yield np.flatnonzero(~tested), np.flatnonzero(tested)


def _each_alone(table: Table) -> tuple[Floats, Floats, Floats]:
    """Fit every feature's own model at once, by Newton's method: slopes, intercepts and losses."""
    centre, spread = table.values.mean(axis=0), table.values.std(axis=0) + 1e-12
    x, y, weights = (table.values - centre) / spread, table.labels[:, np.newaxis], table.weights
    slope, intercept = np.zeros((2, x.shape[1]))
    for _ in range(40):
        p = special.expit(intercept + slope * x)
        error, curve = p - y, p * (1 - p)
        g0, g1 = weights @ error, weights @ (error * x) + _RIDGE * slope
        h00, h01, h11 = (
            weights @ curve + 1e-9,
            weights @ (curve * x),
            weights @ (curve * x * x) + _RIDGE,
        )
        steps = np.array([h11 * g0 - h01 * g1, h00 * g1 - h01 * g0]) / (h00 * h11 - h01 * h01)
        steps /= np.maximum(1, np.abs(steps).max(axis=0) / 4)
        intercept, slope = intercept - steps[0], slope - steps[1]
        if np.abs(steps).max() < 1e-7:
            break
    losses = weights @ np.logaddexp(0, (1 - 2 * y) * (intercept + slope * x))
    return slope / spread, intercept - slope * centre / spread, losses


def best_single(table: Table) -> Fitted:
    """The one-feature model with the highest likelihood."""
    slopes, intercepts, losses = _each_alone(table)
    best = int(np.argmin(losses))
    return Fitted([best], slopes[[best]], float(intercepts[best]))


def _ridge(table: Table, strength: float) -> Fitted:
    centre, spread = table.values.mean(axis=0), table.values.std(axis=0) + 1e-12
    model = linear_model.LogisticRegression(C=strength, solver="newton-cholesky")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it falls back to another solver, and says so
        model.fit((table.values - centre) / spread, table.labels, table.weights)
    slopes = model.coef_[0] / spread
    return Fitted(list(range(len(slopes))), slopes, float(model.intercept_[0] - slopes @ centre))


def regularised(table: Table) -> Fitted:
    """All features, with the ridge penalty that an inner cross-validation likes best."""

    def loss(strength: float) -> float:
        predicted = held_out(table, lambda part: _ridge(part, strength), 5)
        return float(metrics.log_loss(table.labels, predicted, sample_weight=table.weights))

    enough = min(len(set(table.groups[table.labels == label])) for label in (0, 1)) >= 3
    return _ridge(table, min(_STRENGTHS, key=loss) if enough else 1.0)


def least_squares(scaled: Floats, numbers: Floats) -> Any:
    """Of standardised features, with a fixed ridge penalty."""
    return linear_model.Ridge(alpha=10.0).fit(scaled, numbers)


def multinomial(scaled: Floats, classes: Ints) -> Any:
    """Of standardised features, with a fixed ridge penalty."""
    return linear_model.LogisticRegression(C=1.0, max_iter=2000).fit(scaled, classes)


def held_out(table: Table, fit: Callable[[Table], Fitted], most: int = FOLDS) -> Floats:
    """Each row's probability from a model that was chosen and fitted without its group."""
    predicted = np.empty(len(table.labels))
    for training, test in folds(table, most):
        predicted[test] = fit(table.rows(training)).predict(table.values[test])
    return predicted


def score(table: Table, predicted: Floats) -> dict[str, Any]:
    """By recording, on the mean probability of its windows, with the threshold at one half."""
    weights = table.weights
    means, labels = (np.bincount(table.recordings, weights * x) for x in (predicted, table.labels))
    truth, called = labels > 0.5, means > 0.5
    false_rate, true_rate, _ = metrics.roc_curve(truth, means)
    return {
        "auc": float(metrics.roc_auc_score(truth, means)),
        "accuracy": float(np.mean(called == truth)),
        "sensitivity": float(called[truth].mean()),
        "specificity": float(1 - called[~truth].mean()),
        "roc": {
            "false_positive_rate": false_rate.tolist(),
            "true_positive_rate": true_rate.tolist(),
        },
    }


def p_value(table: Table, fitted: Fitted) -> float:
    """Of the likelihood-ratio test against no feature. It takes recordings as independent."""
    weights, labels = table.weights, table.labels
    null = np.full(len(labels), np.average(labels, weights=weights))
    gain = [
        metrics.log_loss(labels, p, sample_weight=weights, normalize=False)
        for p in (null, fitted.predict(table.values))
    ]
    return float(special.chdtrc(len(fitted.columns), max(0.0, 2 * (gain[0] - gain[1]))))
