"""The command line. Commands import what they need when they run, so that it starts quickly."""

from importlib.metadata import version
from typing import Annotated

import typer

from ordwatch_server.cli import analysis, live, models, recordings
from ordwatch_server.cli.options import with_groups

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
_LIVE = live.demo, live.streams, live.inspect, live.serve, live.replay, live.review, live.ward
_STORED = recordings.recordings, recordings.export, recordings.backup, recordings.mend
_MODELS = models.train, models.classify
for _command in (*_LIVE, analysis.analyze, *_STORED, *_MODELS, analysis.generate):
    app.command()(with_groups(_command))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"ordwatch {version('ordwatch')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Live multiscale permutation entropy for EEG, EMG and neural signals.

    A research tool, not a medical device.
    """


def main() -> None:
    app(prog_name="ordwatch")
