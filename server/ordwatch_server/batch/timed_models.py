"""The work of `ordwatch train --target`."""

import functools
import sys
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import Progress

from ordwatch.errors import InputError
from ordwatch.models.labels import read_labels
from ordwatch.models.timed import TimedModel
from ordwatch.models.timed_training import Labelled, train_timed
from ordwatch.pipeline.filters import describe
from ordwatch.pipeline.settings import Settings
from ordwatch.sources.files import open_recording
from ordwatch.sources.files.folders import label_file, recordings_in
from ordwatch_server.batch.models import Subjects


def find_labelled(
    folder: Path, target: str, rate: float | None, preset: str, subjects: Subjects
) -> list[Labelled]:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    if not 0 < len(target) <= 100 or set(target) & set("/\\"):
        raise InputError(f"--target must be a part of a file's name, got {target!r}")
    found, unlabelled = [], []
    for path in recordings_in(folder):
        name, labels = path.relative_to(folder).as_posix(), label_file(path, target)
        if not labels.is_file():
            unlabelled.append(name)
            continue
        opening = functools.partial(open_recording, path, rate, kind=preset)
        subject = subjects.of(name) or labels.as_posix()  # two formats of one recording are one
        found.append(Labelled(name, subject, opening().signal.rate, opening, read_labels(labels)))
    if not found:
        raise InputError(f"no recording in {folder} has its labels beside it, as STEM.{target}.csv")
    if unlabelled:
        listed = ", ".join(unlabelled[:10]) + ", ..." * (len(unlabelled) > 10)
        print(f"Note: left out, with no {target} labels: {listed}", file=sys.stderr)
    return found


def fit_timed(
    found: list[Labelled], target: str, settings: Settings, seconds: float | None
) -> TimedModel:
    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("Training", total=len(found) + 1)
        return train_timed(found, target, settings, seconds, lambda: progress.advance(task))


def describe_timed(model: TimedModel) -> str:
    report, plain = model.validation, model.validation["without_signal"]
    lines = [
        f"{model.target}: {report['windows']} windows of {model.window / model.rate:.4g} s from "
        f"{report['recordings']} recordings of {report['groups']} subjects",
        f"{len(model.features)} entropies at {model.rate:g} Hz, {describe(model.filters)}",
        f"On subjects left out, in {report['folds']} folds:",
    ]
    if model.classes:
        lines += [
            f"  kappa {report['kappa']:.3f}",
            f"  accuracy {report['accuracy']:.3f}; commonest class {plain['accuracy']:.3f}",
        ]
    else:
        lines += [
            f"  r {report['r']:.3f}",
            f"  Pk {report['pk']:.3f}",
            f"  mean absolute error {report['mean_absolute_error']:.3g}; "
            f"median label {plain['mean_absolute_error']:.3g}",
        ]
    least, median, most = np.percentile(report["by_subject"], [0, 50, 100])
    main = "kappa" if model.classes else "r"
    lines.append(f"  {main} within a subject: median {median:.3f}, from {least:.3f} to {most:.3f}")
    if model.classes:
        width = max(7, *map(len, model.classes)) + 2
        rows = [["", *model.classes]]
        rows += [[name, *row] for name, row in zip(model.classes, report["confusion"], strict=True)]
        lines += ["", "Windows by label (rows) and prediction (columns):"]
        lines += ["".join(f"{cell:>{width}}" for cell in row) for row in rows]
    if report["left_out"]:
        lines.append(f"Left out, with no usable window: {', '.join(report['left_out'])}")
    return "\n".join(lines)
