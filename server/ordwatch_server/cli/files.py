"""The commands that work on files and recordings."""

import threading
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    AnalysisGroup,
    DataDir,
    File,
    InFile,
    Rate,
    positive,
    tell,
    zero_or_above,
)

if TYPE_CHECKING:
    from ordwatch_server.store.archive import Archive

Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
Moment = Annotated[
    float | None, Option(metavar="SECONDS", callback=zero_or_above, help="From the first sample.")
]


class Format(StrEnum):
    edf = "edf"
    csv = "csv"
    entropy = "entropy"
    trends = "trends"
    channels = "channels"
    events = "events"
    report = "report"


class Family(StrEnum):
    weighted = "weighted"
    plain = "plain"
    min = "min"
    renyi = "renyi"
    tsallis = "tsallis"


def analyze(
    file: File,
    out: Out,
    rate: Rate = None,
    stream: InFile = None,
    every: Annotated[
        float,
        Option(
            metavar="SECONDS", callback=zero_or_above, help="Keep one frame this often; 0 for all."
        ),
    ] = 1.0,
    *,
    analysis: AnalysisGroup,
) -> None:
    """Write trends.csv, entropy.csv, events.tsv and report.html for FILE."""

    def work(stop: threading.Event) -> None:
        from ordwatch.models.model import load_model
        from ordwatch.sources.files import open_recording
        from ordwatch_server.batch.analyze import analyze

        settings = analysis.settings()
        model = load_model(analysis.model) if analysis.model else None
        recording = open_recording(file, rate, stream, settings.preset, settings.channels.named)
        notes = analyze(recording, settings, out, every, stop, model)
        tell(recording.notes + notes)

    run(work, INTERRUPTED)


def _archive(data_dir: Path | None) -> "Archive":
    import sqlite3

    from ordwatch.errors import InputError
    from ordwatch_server.store.archive import Archive
    from ordwatch_server.store.database import FILE_NAME, Database
    from ordwatch_server.store.folder import default_folder

    folder = data_dir or default_folder()
    if not (folder / FILE_NAME).is_file():
        raise InputError(
            f"nothing has been recorded in {folder}; choose the folder with --data-dir"
        )
    try:
        return Archive(Database(folder / FILE_NAME), folder)
    except sqlite3.Error as error:
        raise InputError(f"cannot read {folder / FILE_NAME}: {error}") from None


def recordings(data_dir: DataDir = None) -> None:
    """List what has been recorded."""

    def work(_: threading.Event) -> None:
        from ordwatch_server.cli.printing import format_recordings

        print(format_recordings(_archive(data_dir).recordings()))

    run(work, INTERRUPTED)


def export(
    out: Out,
    recording: Annotated[
        str | None, Argument(metavar="[ID]", help="By default, the latest.")
    ] = None,
    start: Moment = None,
    end: Moment = None,
    format: Annotated[
        list[Format] | None, Option(help="Repeat it for several. By default, all but csv.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Write a recording, or a range of it, as EDF+, tables and a report, with its settings."""

    def work(stop: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch_server.export.files import FILES, file_bytes, usual_formats
        from ordwatch_server.export.output import replacing

        found = (each for each in _archive(data_dir).recordings() if recording in (None, each.id))
        if (stored := next(found, None)) is None:
            raise InputError(
                f"there is no recording {recording or 'yet'}; see `ordwatch recordings`"
            )
        span = max(stored.start, start or 0.0), min(stored.end, stored.end if end is None else end)
        if span[0] >= span[1]:
            raise InputError(
                f"the range is empty: {stored.id} has {stored.start:g} to {stored.end:g} s"
            )
        for name in dict.fromkeys([*(format or usual_formats(stored)), "settings"]):
            with replacing(out / FILES[name][0]) as file:
                for piece in file_bytes(name, stored, *span):
                    if stop.is_set():
                        raise KeyboardInterrupt
                    file.write(piece)
            print(out / FILES[name][0])

    run(work, INTERRUPTED)


def backup(
    target: Annotated[Path, Argument(metavar="DIR", help="A new folder, or an earlier backup.")],
    data_dir: DataDir = None,
) -> None:
    """Copy the data folder, even while a server is recording to it."""

    def work(_: threading.Event) -> None:
        from ordwatch_server.store.backup import back_up

        archive = _archive(data_dir)
        back_up(archive.database, archive.folder, target)
        print(f"Backed up to {target}")

    run(work, INTERRUPTED)


def mend(
    files: Annotated[
        list[Path] | None, Argument(metavar="[FILE.xdf]...", help="By default, all recorded ones.")
    ] = None,
    data_dir: DataDir = None,
) -> None:
    """Correct the clock offsets that release 0.1 wrote as 0 before it had measured them."""

    def work(_: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.sources.files.xdf_clocks import mend_offsets

        recordings = [] if files else _archive(data_dir).recordings()
        for path in files or [path for each in recordings for _, path in each.parts()]:
            try:
                print(f"{path}: {mend_offsets(path)} offsets mended")
            except (OSError, ValueError) as error:
                raise InputError(f"cannot mend {path}: {error}") from None

    run(work, INTERRUPTED)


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
        from ordwatch_server.batch import models
        from ordwatch_server.export.output import replacing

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


def generate(
    name: Annotated[
        str,
        Argument(
            help="chirp, am-chirp, rising-noise, widening-band, ar-sweep, mix, "
            "white, pink or seven-epochs."
        ),
    ],
    out: Annotated[Path, Option(metavar="FILE.csv", help="Where to write it.")],
    seconds: Annotated[
        float | None, positive("N", "By default 100, or 49 for seven-epochs.")
    ] = None,
    rate: Annotated[float | None, positive("HZ", "By default 150, or 20 for seven-epochs.")] = None,
    snr: Annotated[
        float | None, Option(metavar="DB", min=-200, max=200, help="Add white noise.")
    ] = None,
    seed: Annotated[int | None, Option(min=0)] = None,
) -> None:
    """Write a test signal, which `analyze`, `replay` and `demo` take."""

    def work(_: threading.Event) -> None:
        from ordwatch.sources.synthetic import natural_size, synthetic_signal
        from ordwatch_server.export.output import replacing

        samples = synthetic_signal(name, seconds=seconds, rate=rate, snr=snr, rng=seed)
        head = [f"# Sample rate = {rate or natural_size(name)[0]} Hz", name]
        with replacing(out) as file:
            file.write("\n".join([*head, *map(repr, samples.tolist()), ""]).encode())

    run(work, INTERRUPTED)
