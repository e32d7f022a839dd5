"""The commands that analyse files, and make test signals."""

import threading
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    AnalysisGroup,
    InFile,
    Out,
    Rate,
    positive,
    tell,
    zero_or_above,
)


def analyze(
    paths: Annotated[
        list[Path],
        Argument(metavar="PATH...", help="Recordings, folders, a BIDS tree, or signal:NAME."),
    ],
    out: Out,
    rate: Rate = None,
    stream: InFile = None,
    every: Annotated[
        float,
        Option(
            metavar="SECONDS", callback=zero_or_above, help="Keep one frame this often; 0 for all."
        ),
    ] = 1.0,
    jobs: Annotated[
        int | None, Option(min=1, max=61, help="Recordings at a time; by default one per core.")
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Let a study replace results of other settings or files.")
    ] = False,
    *,
    analysis: AnalysisGroup,
) -> None:
    """Write tables and a report for each recording, and for several a comparison."""

    def work(stop: threading.Event) -> None:
        from ordwatch.analysis.request import Request
        from ordwatch.errors import InputError
        from ordwatch.sources.files.folders import is_one_recording
        from ordwatch_server.batch.analyze import analyze_many, analyze_one

        request = Request(analysis.settings(), analysis.loaded_model(), every, rate, stream)
        if len(paths) == 1 and is_one_recording(paths[0]):
            tell(analyze_one(paths[0], out, request, overwrite, stop))
            return
        study = analyze_many(paths, out, request, overwrite, jobs)
        tell(study.notes)
        if study.failed:
            reasons = (f"\n  {name}: {reason}" for name, reason in study.failed.items())
            raise InputError(f"these were not analysed:{''.join(reasons)}")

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
