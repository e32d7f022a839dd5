"""The commands that train and apply models."""

import threading
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    PresetName,
    Rate,
    positive,
    tell,
)

if TYPE_CHECKING:
    from ordwatch.models.loading import AnyModel


class Family(StrEnum):
    weighted = "weighted"
    plain = "plain"
    min = "min"
    renyi = "renyi"
    tsallis = "tsallis"


def train(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="A folder for each class, or labelled recordings.")
    ],
    positive_class: Annotated[
        str | None, Option("--positive", metavar="CLASS", help="The class folder to detect.")
    ] = None,
    target: Annotated[
        str | None, Option(metavar="NAME", help="Learn the labels over time in STEM.NAME.csv.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="MODEL.json", help="Where to write the model.")
    ] = None,
    preset: Annotated[
        PresetName | None, Option(help="With --target: the kind of signal, and its band.")
    ] = None,
    rate: Rate = None,
    multiscale: Annotated[
        bool, Option("--multiscale", help="Fit a regularised model of 32 features.")
    ] = False,
    entropy: Annotated[Family | None, Option(help="Search this entropy only.")] = None,
    order: Annotated[int | None, Option(min=2, max=7, help="Search this order only.")] = None,
    delay: Annotated[int | None, Option(min=1, help="Search this delay only.")] = None,
    window: Annotated[
        float | None,
        positive(
            "SECONDS",
            "By default the shortest recording, up to 30; with --target 20, or 30 for classes.",
        ),
    ] = None,
    highpass: Annotated[float | None, positive("HZ", "By default, none.")] = None,
    lowpass: Annotated[float | None, positive("HZ", "By default, none.")] = None,
    notch: Annotated[float | None, positive("HZ", "By default, none.")] = None,
    subjects: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Rows of file,subject. Else sub-NAME in a path counts."),
    ] = None,
) -> None:
    """Fit a model, and report how it does on recordings or subjects that it has not seen."""

    def over_time(name: str) -> "tuple[AnyModel, str]":
        from ordwatch.errors import InputError
        from ordwatch.pipeline.settings import build_settings
        from ordwatch_server.batch import timed_models
        from ordwatch_server.batch.models import Subjects

        if multiscale or entropy or order or delay:
            raise InputError("--target takes no --multiscale, --entropy, --order or --delay")
        band = {"highpass": highpass, "lowpass": lowpass, "notch": notch and [notch]}
        given = {key: value for key, value in band.items() if value}
        settings = build_settings((preset or PresetName.eeg).value, {"filter": given})
        found = timed_models.find_labelled(folder, name, rate, settings.preset, Subjects(subjects))
        model = timed_models.fit_timed(found, name, settings, window)
        return model, timed_models.describe_timed(model)

    def by_folder(name: str) -> "tuple[AnyModel, str]":
        from ordwatch.errors import InputError
        from ordwatch.models import grid
        from ordwatch.models.training import LONGEST_DEFAULT_WINDOW
        from ordwatch_server.batch import models

        if preset:
            raise InputError("--preset goes with --target")
        if multiscale and (entropy or order or delay):
            raise InputError(
                "--multiscale has its own features: leave out --entropy, --order and --delay"
            )
        features = (
            grid.multiscale_features() if multiscale else grid.paper_grid(entropy, order, delay)
        )
        examples, shortest = models.find_examples(folder, rate, subjects)
        seconds = window or min(shortest, LONGEST_DEFAULT_WINDOW)
        band = {
            "highpass": highpass or 0.0,
            "lowpass": lowpass or 0.0,
            "notch": [notch] if notch else [],
        }
        model = models.fit_model(examples, name, seconds, band, features, multiscale)
        return model, models.describe_training(model)

    def work(_: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.reports.output import replacing

        if (target is None) == (positive_class is None):
            raise InputError("give either --positive CLASS or --target NAME")
        model, report = by_folder(positive_class) if positive_class else over_time(target or "")
        if out:
            with replacing(out) as file:
                file.write(model.model_dump_json(indent=1).encode() + b"\n")
        print(report)
        tell([] if out else ["The model was not saved: give --out MODEL.json."])

    run(work, INTERRUPTED)


def classify(
    model: Annotated[Path, Argument(metavar="MODEL.json")],
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    rate: Rate = None,
) -> None:
    """Print each FILE's probability of the model's positive class, as CSV."""

    def work(_: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.models.loading import load_model
        from ordwatch.models.model import StateModel
        from ordwatch_server.batch import models

        if not isinstance(loaded := load_model(model), StateModel):
            raise InputError(f"{model} gives values over time: use `ordwatch analyze --model`")
        models.classify(loaded, files, rate)

    run(work, INTERRUPTED)
