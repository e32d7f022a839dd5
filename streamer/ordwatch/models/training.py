"""From labelled recordings to a validated model."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ordwatch._arrays import Floats, as_samples
from ordwatch.errors import InputError
from ordwatch.models.grid import describe, family_of, multiscale_features, paper_grid
from ordwatch.models.model import Feature, FeatureSet, Preparation, StateModel, whole_windows
from ordwatch.pipeline.sections import FilterSettings

LONGEST_DEFAULT_WINDOW = 30.0  # seconds
LEAST_GROUPS = 3


class Example(NamedTuple):
    name: str
    label: str
    subject: str | None
    rate: float
    pieces: Callable[[], Iterator[Floats | None]]  # None is a gap


def train_model(
    recordings: Sequence[ArrayLike],
    labels: Sequence[str],
    positive: str,
    rate: float,
    *,
    subjects: Sequence[str] | None = None,
    multiscale: bool = False,
) -> StateModel:
    """What ``ordwatch train`` does, for unfiltered arrays. The report is in ``validation``."""
    arrays = [np.atleast_2d(as_samples(each, "a recording")) for each in recordings]
    named = zip(arrays, labels, [None] * len(arrays) if subjects is None else subjects, strict=True)
    examples = [
        Example(f"recording {index}", label, subject, rate, [array].__iter__)
        for index, (array, label, subject) in enumerate(named)
    ]
    window = min(round(LONGEST_DEFAULT_WINDOW * rate), *(array.shape[1] for array in arrays))
    band = FilterSettings(highpass=0, lowpass=0, notch=[])
    features = multiscale_features() if multiscale else paper_grid()
    preparation = Preparation(rate=float(rate), window=window, filters=band)
    return train(examples, positive, preparation, features, multiscale)


def train(
    examples: Sequence[Example],
    positive: str,
    preparation: Preparation,
    features: Sequence[Feature],
    together: bool,
    advance: Callable[[], None] = lambda: None,
) -> StateModel:
    """Fit the best one of ``features``, or with ``together`` all of them."""
    from ordwatch.models import fitting

    classes = sorted({example.label for example in examples})
    if positive not in classes or len(classes) < 2:
        raise InputError(f"{positive!r} must be one of at least two classes: {', '.join(classes)}")
    longest = max((feature.measure() for feature in features), key=lambda m: m.span(m.scales[0]))
    if preparation.window < (needed := 2 * longest.span(longest.scales[0])):
        raise InputError(f"a window of {preparation.window} samples is too short: use {needed}")
    kept, rows = _measure(examples, preparation, FeatureSet(features), advance)
    groups = groups_of([example.subject for example in kept], rows)
    labels = np.array([example.label == positive for example in kept], float)
    for label, name in ((1, f"class {positive!r} has"), (0, "the other classes have")):
        if (count := len(set(groups[labels == label]))) < LEAST_GROUPS:
            raise InputError(
                f"{name} {count} usable, distinct recordings or subjects; "
                f"cross-validation needs at least {LEAST_GROUPS}"
            )
    owners = np.repeat(np.arange(len(kept)), [len(each) for each in rows])
    table = fitting.Table(np.vstack(rows), labels[owners], owners, groups[owners])

    def validate(columns: list[int]) -> tuple[fitting.Fitted, list[Feature], dict[str, Any]]:
        part = table._replace(values=table.values[:, columns])
        fit = fitting.regularised if together else fitting.best_single
        fitted = fit(part)
        chosen = [features[columns[column]] for column in fitted.columns]
        report = {
            "feature": f"{len(chosen)} features" if together else describe(chosen[0]),
            **fitting.score(part, fitting.held_out(part, fit)),
            "coefficient": None if together else float(fitted.coefficients[0]),
            "p_value": fitting.p_value(part, fitted),
        }
        return fitted, chosen, report

    fitted, chosen, report = validate(list(range(len(features))))
    families: dict[str, list[int]] = {}
    for column, feature in enumerate(features):
        families.setdefault(family_of(feature), []).append(column)
    if len(families) > 1 and not together:
        report["families"] = {name: validate(columns)[2] for name, columns in families.items()}
    report["folds"] = len(list(fitting.folds(table)))
    report |= {"searched": len(features), "recordings": len(kept), "groups": len(set(groups))}
    report["left_out"] = sorted({each.name for each in examples} - {each.name for each in kept})
    return StateModel(
        **dict(preparation),
        positive=positive,
        negative=[name for name in classes if name != positive],
        features=chosen,
        coefficients=fitted.coefficients.tolist(),
        intercept=fitted.intercept,
        validation=report,
    )


def _measure(
    examples: Sequence[Example],
    preparation: Preparation,
    features: FeatureSet,
    advance: Callable[[], None],
) -> tuple[list[Example], list[Floats]]:
    """The examples that have a usable window, and each one's windows by features."""
    kept, rows = [], []
    for example in examples:
        windows = whole_windows(example.pieces(), preparation.samples_at(example.rate))
        values = (features.of(preparation.prepare(window, example.rate)) for window in windows)
        if usable := [row for row in values if np.isfinite(row).all()]:
            kept.append(example)
            rows.append(np.array(usable))
        advance()
    return kept, rows


def groups_of(subjects: list[str | None], rows: list[Floats]) -> Any:
    """Recordings of one subject share a number, and so do copies of one recording."""
    groups = np.arange(len(subjects))
    first: dict[object, int] = {}
    for index, (subject, values) in enumerate(zip(subjects, rows, strict=True)):
        for key in filter(None, (subject, values.tobytes())):
            groups[groups == groups[index]] = groups[first.setdefault(key, index)]
    return groups
