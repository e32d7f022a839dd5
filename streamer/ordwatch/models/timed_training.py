"""From recordings with labels over time to a model that is validated by subject."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch.errors import InputError
from ordwatch.models import scores
from ordwatch.models.grid import timed_features
from ordwatch.models.labels import Labels, number_of
from ordwatch.models.timed import TimedModel
from ordwatch.models.training import LEAST_GROUPS, groups_of
from ordwatch.pipeline.conditioning import Conditioner
from ordwatch.pipeline.features import Features, Recipe
from ordwatch.pipeline.fit import fit_filter, fit_settings
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.resampler import PASSED
from ordwatch.pipeline.sections import FilterSettings
from ordwatch.pipeline.settings import Settings
from ordwatch.pipeline.stage import STANDARD_RATE
from ordwatch.signal import Chunk, Gap
from ordwatch.sources.examination import examined
from ordwatch.sources.recording import Recording

_NUMBER_SECONDS, _CLASS_SECONDS = 20.0, 30.0  # the usual windows; sleep is scored in 30 s
_STEPS_IN_WINDOW = 4  # windows closer than this say little that is new
_MOST_FOLDS, _MOST_CLASSES = 20, 32


class Labelled(NamedTuple):
    name: str
    subject: str | None
    rate: float
    open: Callable[[], Recording]
    labels: Labels


def train_timed(
    recordings: Sequence[Labelled],
    target: str,
    settings: Settings,
    seconds: float | None,
    advance: Callable[[], None] = lambda: None,
) -> TimedModel:
    """The band is that of ``settings``, as far as the slowest recording holds it."""
    classes = _classes(recordings)
    seconds = seconds or (_CLASS_SECONDS if classes else _NUMBER_SECONDS)
    blank = _blank_model(recordings, target, classes, settings.filter, seconds)
    kept, rows, answers = [], [], []
    for each in recordings:
        values, labels = _examples(each, blank.recipe(), settings, bool(classes))
        if labels:
            kept.append(each)
            rows.append(values)
            answers += [classes.index(text) if classes else number_of(text) for text in labels]
        advance()
    groups = groups_of([each.subject for each in kept], rows)
    if len(set(groups)) < LEAST_GROUPS:
        raise InputError(
            f"{len(set(groups))} distinct subjects have a labelled window of {seconds:g} s; "
            f"validation needs at least {LEAST_GROUPS}"
        )
    values, truth = np.vstack(rows), np.array(answers)
    owners = np.repeat(groups, [len(each) for each in rows])
    report = _validate(blank, values, truth, owners)
    report |= {"recordings": len(kept), "groups": len(set(groups)), "windows": len(truth)}
    report["left_out"] = sorted({each.name for each in recordings} - {each.name for each in kept})
    return _fitted(blank, values, truth).model_copy(update={"validation": report})


def _classes(recordings: Sequence[Labelled]) -> list[str]:
    """None if every label is a number."""
    texts = sorted({text for each in recordings for text in each.labels.values if text})
    words = [text for text in texts if np.isnan(number_of(text))]
    if words and len(texts) > _MOST_CLASSES:
        owner = next(each.name for each in recordings if words[0] in each.labels.values)
        raise InputError(
            f"the labels of {owner} hold the word {words[0]!r}, and {len(texts)} different labels "
            f"are too many for classes. Leave a missing number empty"
        )
    return texts if words else []


def _blank_model(
    recordings: Sequence[Labelled],
    target: str,
    classes: list[str],
    band: FilterSettings,
    seconds: float,
) -> TimedModel:
    slowest = min(each.rate for each in recordings)
    top = min(band.lowpass or np.inf, PASSED * slowest)
    rate = max(STANDARD_RATE, top / PASSED)
    features, answers = timed_features(), len(classes) or 1
    needed = 2 * max(each.measure().span(each.scale) for each in features)
    if seconds * rate < needed:
        raise InputError(
            f"a window of {seconds:g} s is too short: use {needed / rate:.3g} s or more"
        )
    return TimedModel(
        target=target,
        rate=float(rate),
        window=round(seconds * rate),
        filters=fit_filter(band.model_copy(update={"lowpass": float(top)}), min(rate, slowest), []),
        classes=classes,
        range=[0.0, 1.0],
        features=features,
        coefficients=[[0.0] * len(features)] * answers,
        intercepts=[0.0] * answers,
    )


def _wanted(labels: Labels, window: float, by_class: bool, end: float) -> tuple[Floats, list[str]]:
    """When windows end, and their labels: the class at the middle, or the number at the end."""
    step = window / _STEPS_IN_WINDOW
    if by_class:
        times = np.arange(window, end + 1e-6, step)
        texts = labels.in_force(times - window / 2)
    else:
        known = np.flatnonzero([bool(text) for text in labels.values])
        firsts = known[np.unique((labels.times[known] + 1e-6) // step, return_index=True)[1]]
        times, texts = labels.times[firsts], [labels.values[index] for index in firsts]
    return times[[bool(text) for text in texts]], list(filter(None, texts))


def _examples(
    labelled: Labelled, recipe: Recipe, settings: Settings, by_class: bool
) -> tuple[Floats, list[str]]:
    """The usable windows by features, and their labels."""
    recording, window = examined(labelled.open())[0], recipe.window / recipe.rate
    rate, labels = recording.signal.rate, labelled.labels
    end = max((recording.samples or 0) / rate, min(labels.times[-1] + window, 1e7))
    times, texts = _wanted(labels, window, by_class, end)
    fit = fit_settings(settings, rate)
    montage = Montage(recording.signal, settings.channels, settings.preset)
    values = np.full((len(times), len(recipe.measures)), np.nan)
    time, parts = 0.0, None
    for item in recording.items():
        if isinstance(item, Gap):
            time, parts = time + (item.duration or 0.0), None
        elif isinstance(item, Chunk) and len(item):
            parts = parts or (
                Conditioner(montage, fit, settings.quality, rate),
                Features(recipe, montage, settings, fit),
            )
            ends = np.round((times - time) * rate).astype(np.int64)
            inside = (ends > 0) & (ends <= len(item))
            conditioned = parts[0].push(np.ascontiguousarray(item.samples))
            values[inside] = parts[1].push(conditioned, ends[inside])
            time += len(item) / rate
    usable = np.isfinite(values).all(axis=1)
    return values[usable], list(itertools.compress(texts, usable))


def _fitted(blank: TimedModel, values: Floats, truth: Any) -> TimedModel:
    from ordwatch.models import fitting

    if not np.ptp(truth):
        raise InputError("the usable labels, less one subject's, all have the same value")
    centre, spread = values.mean(axis=0), values.std(axis=0) + 1e-12
    scaled, answers = (values - centre) / spread, len(blank.intercepts)
    # A class that these windows lack is never predicted.
    slopes, intercepts = np.zeros((answers, len(centre))), np.full(answers, -100.0)
    if blank.classes:
        fit = fitting.multinomial(scaled, truth)
        intercepts[fit.classes_[0]] = 0.0  # of two classes, only the second has coefficients
        present = fit.classes_[-len(fit.coef_) :]
        slopes[present], intercepts[present] = fit.coef_, fit.intercept_
    else:
        fit = fitting.least_squares(scaled, truth)
        slopes[0], intercepts[0] = fit.coef_, fit.intercept_
    slopes /= spread
    changes = {
        "coefficients": slopes.tolist(),
        "intercepts": (intercepts - slopes @ centre).tolist(),
    }
    bounds = [0.0, 1.0] if blank.classes else [float(truth.min()), float(truth.max())]
    return blank.model_copy(update=changes | {"range": bounds})


def _validate(blank: TimedModel, values: Floats, truth: Any, owners: Ints) -> dict[str, Any]:
    """Each subject's windows are predicted by a model that has seen none of them."""
    subjects = np.unique(owners, return_inverse=True)[1]
    folds, predicted, guessed = subjects % _MOST_FOLDS, np.empty_like(truth), np.empty_like(truth)
    for fold in np.unique(folds):
        tested, seen = folds == fold, truth[folds != fold]
        answers = _fitted(blank, values[~tested], seen).predict(values[tested])
        predicted[tested] = answers.argmax(axis=1) if blank.classes else answers[:, 0]
        guessed[tested] = np.bincount(seen).argmax() if blank.classes else np.median(seen)

    def score(rows: Any, answers: Any) -> dict[str, Any]:
        if blank.classes:
            return scores.class_scores(truth[rows], answers[rows], len(blank.classes))
        return scores.number_scores(truth[rows], answers[rows])

    main, plain = ("kappa", "accuracy") if blank.classes else ("r", "mean_absolute_error")
    return score(slice(None), predicted) | {
        "by_subject": [score(subjects == each, predicted)[main] for each in np.unique(subjects)],
        "without_signal": {plain: score(slice(None), guessed)[plain]},
        "folds": int(folds.max()) + 1,
    }
