"""The command line. Commands import what they need when they run, so that it starts quickly."""

import math
import sys
import threading
from collections.abc import Iterable
from enum import StrEnum
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

from ordwatch_server.lifetime import INTERRUPTED, run

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)


class PresetName(StrEnum):
    eeg = "eeg"
    emg = "emg"
    neural = "neural"


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter(f"must be above 0, got {value:g}")
    return value


def _zero_or_above(value: float) -> float | None:
    return value and _above_zero(value)


File = Annotated[Path, typer.Argument(metavar="FILE", help="EDF, BDF or a table of numbers.")]
Preset = Annotated[PresetName, typer.Option(help="Settings for a kind of signal.")]
Config = Annotated[Path | None, typer.Option(metavar="FILE.toml", help="Overrides the preset.")]
Rate = Annotated[
    float | None,
    typer.Option(metavar="HZ", callback=_above_zero, help="For a file that states no rate."),
]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]
DataDir = Annotated[Path | None, typer.Option(metavar="DIR", help="Where to keep the log.")]


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ordwatch {version('ordwatch')}")
        raise typer.Exit


def _tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Live multiscale permutation entropy for EEG, EMG and neural signals.

    A research tool, not a medical device.
    """


@app.command()
def demo(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="Play this.")] = None,
    preset: Preset = PresetName.eeg,
    config: Config = None,
    rate: Rate = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
) -> None:
    """Monitor a simulated amplifier, or FILE, over LSL on this machine."""

    def work(stop: threading.Event) -> None:
        from ordwatch.pipeline.settings import load_settings
        from ordwatch.sources.files import open_recording
        from ordwatch.sources.lsl.library import stay_local
        from ordwatch.sources.simulated import simulated_eeg
        from ordwatch_server import service

        stay_local()
        settings = load_settings(preset.value, config)
        recording = simulated_eeg() if file is None else open_recording(file, rate)
        _tell(recording.notes)
        service.demo(recording, settings, service.ServiceOptions(host, port, data_dir), stop)

    run(work)


@app.command()
def streams(
    wait: Annotated[
        float, typer.Option(metavar="SECONDS", callback=_above_zero, help="How long to look.")
    ] = 1.5,
) -> None:
    """List the LSL streams on the network."""

    def work(_: threading.Event) -> None:
        from ordwatch.sources.lsl.discovery import list_outlets
        from ordwatch_server.listing import format_outlets

        print(format_outlets(list_outlets(wait)))

    run(work, INTERRUPTED)


@app.command()
def serve(
    stream: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Monitor this stream. Repeat it for several."),
    ] = None,
    preset: Preset = PresetName.eeg,
    config: Config = None,
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: DataDir = None,
) -> None:
    """Monitor LSL streams. With no --stream, choose in the browser."""

    def work(stop: threading.Event) -> None:
        from ordwatch.pipeline.settings import load_settings
        from ordwatch_server import service

        settings, names = load_settings(preset.value, config), stream or []
        options = service.ServiceOptions(host, port, data_dir)
        service.serve(settings, lambda outlet: outlet.signal.name in names, options, stop)

    run(work)


@app.command()
def replay(
    file: File,
    name: Annotated[str | None, typer.Option(help="The stream's name; else the file's.")] = None,
    speed: Annotated[
        float, typer.Option(metavar="X", callback=_above_zero, help="1 is real time.")
    ] = 1.0,
    rate: Rate = None,
) -> None:
    """Play FILE over LSL. It starts when a first reader connects."""

    def work(stop: threading.Event) -> None:
        from ordwatch.sources.files import open_recording
        from ordwatch.sources.lsl.library import lsl
        from ordwatch_server import service

        recording = open_recording(file, rate)
        lsl()
        _tell(recording.notes)
        signal = recording.signal
        print(
            f"Offering {name or signal.name!r}: {len(signal.channels)} channels at "
            f"{signal.rate:g} Hz. It plays once a reader such as `ordwatch serve` connects.",
            flush=True,
        )
        service.replay(recording, name or signal.name, f"ordwatch-replay-{file.name}", speed, stop)

    run(work)


@app.command()
def analyze(
    file: File,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    preset: Preset = PresetName.eeg,
    config: Config = None,
    rate: Rate = None,
    every: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", callback=_zero_or_above, help="Keep one frame this often; 0 for all."
        ),
    ] = 1.0,
) -> None:
    """Write entropy.csv and events.tsv for FILE."""

    def work(stop: threading.Event) -> None:
        from ordwatch.pipeline.settings import load_settings
        from ordwatch.sources.files import open_recording
        from ordwatch_server.analyze import analyze

        settings, recording = load_settings(preset.value, config), open_recording(file, rate)
        notes = analyze(recording, settings, out, every, stop)
        _tell(recording.notes + notes)

    run(work, INTERRUPTED)


def main() -> None:
    app(prog_name="ordwatch")
