"""The options that several commands share."""

import dataclasses
import functools
import inspect
import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

if TYPE_CHECKING:
    from ordwatch.models.loading import AnyModel
    from ordwatch.pipeline.settings import Settings


class PresetName(StrEnum):
    eeg = "eeg"
    emg = "emg"
    neural = "neural"


def above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise BadParameter(f"must be above 0, got {value:g}")
    return value


def zero_or_above(value: float | None) -> float | None:
    return value and above_zero(value)


def positive(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, callback=above_zero, help=text)


def tell(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


File = Annotated[
    Path, Argument(metavar="FILE", help="A recording, or signal:NAME for a test signal.")
]
Rate = Annotated[
    float | None, positive("HZ", "For a file that states no rate, or a text file that is wrong.")
]
InFile = Annotated[
    str | None,
    Option("--stream", "--variable", metavar="NAME", help="Which of a file's signals or arrays."),
]
Out = Annotated[Path, Option(metavar="DIR", help="The folder for the results.")]
DataDir = Annotated[
    Path | None,
    Option(
        metavar="DIR",
        envvar="ORDWATCH_DATA_DIR",
        help="Where recordings are kept; by default in the user's data folder.",
    ),
]


@dataclass(frozen=True)
class AnalysisGroup:
    preset: Annotated[PresetName, Option(help="Settings for a kind of signal.")] = PresetName.eeg
    config: Annotated[Path | None, Option(metavar="FILE.toml", help="Overrides the preset.")] = None
    model: Annotated[Path | None, Option(metavar="MODEL.json", help="Run this trained model.")] = (
        None
    )
    unit: Annotated[
        str | None,
        Option(
            "--unit",
            metavar="UNIT",
            help="V, mV, uV or nV, if the source states it wrongly or not.",
        ),
    ] = None

    def settings(self) -> "Settings":
        from ordwatch.pipeline.settings import load_settings, with_unit

        return with_unit(load_settings(self.preset.value, self.config), self.unit)

    def loaded_model(self) -> "AnyModel | None":
        from ordwatch.models.loading import load_model

        return load_model(self.model) if self.model else None


@dataclass(frozen=True)
class WebGroup:
    host: Annotated[
        str,
        Option(envvar="ORDWATCH_HOST", help="The address to listen on. Any other needs a token."),
    ] = "127.0.0.1"
    port: Annotated[
        int, Option(min=0, max=65535, envvar="ORDWATCH_PORT", help="0 takes any free port.")
    ] = 8000
    data_dir: DataDir = None
    token: Annotated[str | None, Option(envvar="ORDWATCH_TOKEN", help="The operator's token.")] = (
        None
    )
    viewer_token: Annotated[
        str | None, Option(envvar="ORDWATCH_VIEWER_TOKEN", help="A token that may only look.")
    ] = None
    allow_host: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A host name of this server, as behind a proxy."),
    ] = None
    tls_cert: Annotated[
        Path | None, Option(metavar="PEM", envvar="ORDWATCH_TLS_CERT", help="Serve HTTPS.")
    ] = None
    tls_key: Annotated[
        Path | None, Option(metavar="PEM", envvar="ORDWATCH_TLS_KEY", help="The certificate's key.")
    ] = None


@dataclass(frozen=True)
class BrokerGroup:
    nats: Annotated[
        str | None, Option(metavar="URL", envvar="ORDWATCH_NATS", help="The ward's broker.")
    ] = None
    nats_creds: Annotated[Path | None, Option(metavar="FILE", help="A NATS credentials file.")] = (
        None
    )
    nats_ca: Annotated[
        Path | None, Option(metavar="PEM", help="Require TLS, and trust this authority.")
    ] = None
    nats_cert: Annotated[Path | None, Option(metavar="PEM", help="A client certificate.")] = None
    nats_key: Annotated[
        Path | None, Option(metavar="PEM", help="The client certificate's key.")
    ] = None


@dataclass(frozen=True)
class OutputGroup:
    record: Annotated[bool, Option(help="Keep samples and trends, not just events.")] = True
    rotate_minutes: Annotated[float, positive("N", "Start a new XDF file this often,")] = 60.0
    rotate_mb: Annotated[float, positive("N", "or at this size.")] = 1000.0
    keep_days: Annotated[float | None, positive("N", "Delete what is older.")] = None
    keep_gb: Annotated[float | None, positive("N", "Delete the oldest beyond this size.")] = None
    lsl_out: Annotated[bool, Option("--lsl-out", help="Send entropy and events over LSL.")] = False
    webhook: Annotated[
        str | None,
        Option(metavar="URL", envvar="ORDWATCH_WEBHOOK", help="POST each alarm step here."),
    ] = None
    bed: Annotated[
        str | None,
        Option(metavar="NAME", envvar="ORDWATCH_BED", help="This bed's name on the ward."),
    ] = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of each dataclass parameter as options of the command itself."""
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if isinstance(parameter.annotation, type) and dataclasses.is_dataclass(
            parameter.annotation
        ):
            groups[name] = parameter.annotation
            parameters += inspect.signature(parameter.annotation).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def flattened(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
        command(**values)

    signature = inspect.Signature([each.replace(kind=each.KEYWORD_ONLY) for each in parameters])
    vars(flattened)["__signature__"] = signature
    flattened.__annotations__ = {each.name: each.annotation for each in parameters}
    return flattened
