"""The work of `ordwatch train` and `ordwatch classify`."""

import csv
import math
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from rich.console import Console
from rich.progress import Progress

from ordwatch._arrays import Floats
from ordwatch.errors import InputError, NoRateError
from ordwatch.models.model import Feature, Preparation, StateModel
from ordwatch.models.training import LONGEST_DEFAULT_WINDOW, Example, train
from ordwatch.pipeline.sections import ChannelSettings
from ordwatch.pipeline.selection import Selection
from ordwatch.pipeline.settings import explain
from ordwatch.reports.tables import text_cell
from ordwatch.signal import Chunk, Gap
from ordwatch.sources.examination import examined
from ordwatch.sources.files import open_recording
from ordwatch.sources.files.bids import entity
from ordwatch.sources.files.folders import is_recording
from ordwatch.sources.recording import Recording


def _pieces(recording: Recording) -> Iterator[Floats | None]:
    chosen = Selection(examined(recording)[0].signal, ChannelSettings(), "eeg")
    rows = chosen.pooled or chosen.rows
    for item in recording.items():
        if isinstance(item, Chunk | Gap):
            yield item.samples[rows] if isinstance(item, Chunk) else None


def _is_recording(path: Path, folder: Path) -> bool:
    hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
    return is_recording(path) and not hidden


class Subjects:
    """Whose each recording is: from a table of ``file,subject``, or ``sub-NAME`` in its path."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._named = path, _read_subjects(path) if path else None

    def of(self, name: str) -> str | None:
        if self._named is None:
            return entity(name, "sub")
        if not (subject := self._named.get(name) or self._named.get(name.rpartition("/")[2])):
            raise InputError(f"{self._path} names no subject for {name}")
        return subject


def _read_subjects(path: Path) -> dict[str, str]:
    try:
        text = path.read_text("utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"cannot read {path}: {error}") from None
    rows = csv.reader(text.splitlines(), delimiter=max(",;\t", key=text.count))
    return {row[0].strip().replace("\\", "/"): row[1].strip() for row in rows if len(row) > 1}


def find_examples(
    folder: Path, rate: float | None, subjects_file: Path | None
) -> tuple[list[Example], float]:
    """The recordings under each class's folder, and the shortest one's length in seconds."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    subjects, examples, shortest = Subjects(subjects_file), [], math.inf
    for path in sorted(p for each in folder.iterdir() if each.is_dir() for p in each.rglob("*")):
        if not _is_recording(path, folder):
            continue
        name, recording = path.relative_to(folder).as_posix(), open_recording(path, rate)
        subject = subjects.of(name)
        seconds = 0.0
        for piece in _pieces(recording):
            seconds += 0 if piece is None else piece.shape[1] / recording.signal.rate
            if seconds > LONGEST_DEFAULT_WINDOW:
                break
        shortest = min(shortest, seconds)

        def pieces(path: Path = path) -> Iterator[Floats | None]:
            return _pieces(open_recording(path, rate))

        examples.append(Example(name, name.split("/")[0], subject, recording.signal.rate, pieces))
    if not examples:
        raise InputError(f"{folder} must hold one folder of recordings for each class")
    return examples, shortest


def fit_model(
    examples: list[Example],
    positive: str,
    seconds: float,
    band: dict[str, Any],
    features: list[Feature],
    together: bool,
) -> StateModel:
    rate = min(example.rate for example in examples)
    try:
        window = math.floor(seconds * rate + 1e-6)
        preparation = Preparation.model_validate(
            {"rate": float(rate), "window": window, "filters": band}
        )
    except ValidationError as error:
        raise InputError(explain(error)) from None
    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task("Training", total=len(examples) + 1)
        return train(
            examples, positive, preparation, features, together, lambda: progress.advance(task)
        )


def describe_training(model: StateModel) -> str:
    report = model.validation
    columns = f"{'AUC':>6}{'accuracy':>10}{'sensitivity':>13}{'specificity':>13}"
    lines = [
        f"{model.positive} against {', '.join(model.negative)}: {report['recordings']} recordings "
        f"in {report['groups']} groups, windows of {model.window / model.rate:.4g} s "
        f"at {model.rate:g} Hz",
        f"{report['folds']}-fold cross-validation, with every choice made inside the folds",
        "",
        f"{'':46}{columns}{'coefficient':>13}{'p-value':>10}",
    ]
    for title, row in [
        ("Model", report),
        *(("Best", each) for each in report.get("families", {}).values()),
    ]:
        slope = "" if row["coefficient"] is None else f"{row['coefficient']:.4g}"
        lines.append(
            f"{title + ': ' + row['feature']:46}{row['auc']:6.3f}{row['accuracy']:10.3f}"
            f"{row['sensitivity']:13.3f}{row['specificity']:13.3f}"
            f"{slope:>13}{row['p_value']:10.1e}"
        )
    curve = list(zip(*report["roc"].values(), strict=True))
    points = (
        f"{max(true for false, true in curve if false <= at):.2f} at {at:.0%}"
        for at in (0.01, 0.05, 0.1, 0.2, 0.5)
    )
    lines += [
        "",
        f"ROC, sensitivity by false-positive rate: {', '.join(points)}",
        "The model file holds the whole curve.",
    ]
    lines.append("The coefficient and p-value are for all the data, and ignore the search.")
    if report["left_out"]:
        lines.append(f"Left out, with no usable window: {', '.join(report['left_out'])}")
    return "\n".join(lines)


def _open_for(model: StateModel, path: Path, rate: float | None) -> Recording:
    try:
        return open_recording(path, rate)
    except NoRateError:
        recording = open_recording(path, model.rate)
        recording.notes.append(f"{path.name} states no rate, so {model.rate:g} Hz is assumed.")
        return recording


def classify(model: StateModel, paths: Sequence[Path], rate: float | None) -> None:
    """Print a row for each file. One that cannot be judged is empty, and fails the run."""
    failures = []
    print("file,probability")
    for path in paths:
        try:
            recording = _open_for(model, path, rate)
            for note in recording.notes:
                print(f"Note: {note}", file=sys.stderr)
            probability = model.mean_probability(_pieces(recording), recording.signal.rate)
            if math.isnan(probability):
                raise InputError("every channel is flat or missing")
            print(f"{text_cell(str(path))},{probability:.6g}", flush=True)
        except InputError as error:
            print(f"{text_cell(str(path))},", flush=True)
            failures.append(str(error) if str(path) in str(error) else f"{path}: {error}")
    if failures:
        raise InputError(
            failures[0] + (f" (and {len(failures) - 1} more files)" if failures[1:] else "")
        )
