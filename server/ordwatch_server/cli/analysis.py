"""The commands that analyse files, and make test signals."""

import threading
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    AnalysisGroup,
    File,
    InFile,
    Out,
    Rate,
    positive,
    tell,
    zero_or_above,
)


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
        from ordwatch.reports.output import replacing
        from ordwatch.sources.synthetic import natural_size, synthetic_signal

        samples = synthetic_signal(name, seconds=seconds, rate=rate, snr=snr, rng=seed)
        head = [f"# Sample rate = {rate or natural_size(name)[0]} Hz", name]
        with replacing(out) as file:
            file.write("\n".join([*head, *map(repr, samples.tolist()), ""]).encode())

    run(work, INTERRUPTED)
