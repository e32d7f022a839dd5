"""The commands that train and apply models."""

import threading
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    Rate,
    positive,
)


class Family(StrEnum):
    weighted = "weighted"
    plain = "plain"
    min = "min"
    renyi = "renyi"
    tsallis = "tsallis"


def train(
    folder: Annotated[Path, Argument(metavar="DIR", help="One folder of recordings per class.")],
    positive_class: Annotated[
        str, Option("--positive", metavar="CLASS", help="The class to detect.")
    ],
    out: Annotated[Path, Option(metavar="MODEL.json", help="Where to write the model.")],
    rate: Rate = None,
    multiscale: Annotated[
        bool, Option("--multiscale", help="Fit a regularised model of 32 features.")
    ] = False,
    entropy: Annotated[Family | None, Option(help="Search this entropy only.")] = None,
    order: Annotated[int | None, Option(min=2, max=7, help="Search this order only.")] = None,
    delay: Annotated[int | None, Option(min=1, help="Search this delay only.")] = None,
    window: Annotated[
        float | None, positive("SECONDS", "By default the shortest recording, up to 30.")
    ] = None,
    highpass: Annotated[float | None, positive("HZ", "By default, none.")] = None,
    lowpass: Annotated[float | None, positive("HZ", "By default, none.")] = None,
    notch: Annotated[float | None, positive("HZ", "By default, none.")] = None,
    subjects: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Rows of file,subject. Else sub-NAME in a path counts."),
    ] = None,
) -> None:
    """Fit a logistic state model, and report its cross-validated performance."""

    def work(_: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.models import grid
        from ordwatch.models.training import LONGEST_DEFAULT_WINDOW
        from ordwatch.reports.output import replacing
        from ordwatch_server.batch import models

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
        model = models.fit_model(examples, positive_class, seconds, band, features, multiscale)
        with replacing(out) as file:
            file.write(model.model_dump_json(indent=1).encode() + b"\n")
        print(models.describe_training(model))

    run(work, INTERRUPTED)


def classify(
    model: Annotated[Path, Argument(metavar="MODEL.json")],
    files: Annotated[list[Path], Argument(metavar="FILE...")],
    rate: Rate = None,
) -> None:
    """Print each FILE's probability of the model's positive class, as CSV."""

    def work(_: threading.Event) -> None:
        from ordwatch.models.model import load_model
        from ordwatch_server.batch import models

        models.classify(load_model(model), files, rate)

    run(work, INTERRUPTED)
