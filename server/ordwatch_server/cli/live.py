"""The commands that work on live signals, or serve the page."""

import hashlib
import math
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ordwatch_server.cli.exiting import INTERRUPTED, run
from ordwatch_server.cli.options import (
    AnalysisGroup,
    BrokerGroup,
    File,
    InFile,
    OutputGroup,
    Rate,
    WebGroup,
    positive,
    tell,
)

if TYPE_CHECKING:
    from ordwatch_server.running.monitor import MonitorOptions
    from ordwatch_server.running.site import WebOptions
    from ordwatch_server.ward.options import Broker

_INSPECTED_SECONDS = 2.0


def _web(web: WebGroup, own_folder: str) -> "WebOptions":
    from ordwatch_server.running.site import WebOptions
    from ordwatch_server.store.folder import default_folder

    folder = web.data_dir or default_folder() / own_folder
    access = web.token, web.viewer_token, web.allow_host or []
    return WebOptions(web.host, web.port, folder, *access, web.tls_cert, web.tls_key)


def _broker(group: BrokerGroup) -> "Broker | None":
    from ordwatch_server.ward.options import Broker

    files = group.nats_creds, group.nats_ca, group.nats_cert, group.nats_key
    return Broker(group.nats, *files) if group.nats else None


def _monitor(
    analysis: AnalysisGroup,
    web: WebGroup,
    output: OutputGroup,
    broker: BrokerGroup,
    own_folder: str,
) -> "MonitorOptions":
    from ordwatch_server.running.monitor import MonitorOptions
    from ordwatch_server.store.raw_writer import Rotation
    from ordwatch_server.store.store import StoreOptions

    settings = analysis.settings()
    given = analysis.preset.encode() + (analysis.config.read_bytes() if analysis.config else b"")
    rotation = Rotation(60 * output.rotate_minutes, 1e6 * output.rotate_mb)
    limits = 86_400 * (output.keep_days or math.inf), 1e9 * (output.keep_gb or math.inf)
    return MonitorOptions(
        _web(web, own_folder),
        StoreOptions(output.record, rotation, *limits),
        settings,
        hashlib.sha256(given).hexdigest()[:16],
        analysis.loaded_model(),
        output.lsl_out,
        output.webhook,
        _broker(broker),
        output.bed,
    )


def demo(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="Play this.")] = None,
    rate: Rate = None,
    stream: InFile = None,
    *,
    analysis: AnalysisGroup,
    web: WebGroup,
    output: OutputGroup,
    broker: BrokerGroup,
) -> None:
    """Monitor a simulated amplifier, or FILE, over LSL on this machine."""

    def work(stop: threading.Event) -> None:
        from ordwatch.pipeline.sections import BaselineSettings
        from ordwatch.pipeline.settings import changed_settings
        from ordwatch.sources.files import open_recording
        from ordwatch.sources.lsl.library import stay_local
        from ordwatch.sources.simulated import BASELINE_SECONDS, simulated_eeg
        from ordwatch_server.running import monitor

        stay_local()
        options = _monitor(analysis, web, output, broker, "demo")
        if file is None and options.settings.baseline == BaselineSettings(enabled=True):
            seconds = max(BASELINE_SECONDS, 2 * options.settings.window + 2 * options.settings.hop)
            settings = changed_settings(options.settings, {"baseline": {"end": seconds}})
            options = replace(options, settings=settings)
        wanted = options.settings.preset, options.settings.channels.named
        recording = simulated_eeg() if file is None else open_recording(file, rate, stream, *wanted)
        tell(recording.notes)
        monitor.demo(recording, options, stop)

    run(work)


def streams(wait: Annotated[float, positive("SECONDS", "How long to look.")] = 1.5) -> None:
    """List the LSL streams on the network."""

    def work(_: threading.Event) -> None:
        from ordwatch.sources.lsl.source import list_outlets
        from ordwatch_server.cli.printing import format_outlets

        print(format_outlets(list_outlets(wait)))

    run(work, INTERRUPTED)


def inspect(
    source: Annotated[str, Argument(metavar="FILE|STREAM", help="A recording, or an LSL name.")],
    rate: Rate = None,
    stream: InFile = None,
    wait: Annotated[float, positive("SECONDS", "How long to look for a stream.")] = 3.0,
    *,
    analysis: AnalysisGroup,
) -> None:
    """Print what is understood of a file or a stream: rate, gaps, markers, kinds and units."""

    def work(stop: threading.Event) -> None:
        from ordwatch.errors import InputError
        from ordwatch.sources.files import SYNTHETIC, open_recording
        from ordwatch.sources.lsl.reading import LiveReading
        from ordwatch.sources.recording import first_seconds
        from ordwatch_server.cli.inspection import inspection

        settings, path = analysis.settings(), Path(source)
        is_path = path.parent != Path() and path.parent.is_dir()
        if is_path or path.exists() or source.startswith(SYNTHETIC):
            recording = open_recording(path, rate, stream, settings.preset, settings.channels.named)
        else:
            try:
                recording = first_seconds(LiveReading(source, wait).recording, _INSPECTED_SECONDS)
            except InputError as error:
                raise InputError(f"there is no file {source}, and {error}") from None
        print(inspection(recording, settings, stop))

    run(work, INTERRUPTED)


def serve(
    stream: Annotated[
        list[str] | None, Option(metavar="NAME", help="Monitor this stream. Repeat it for several.")
    ] = None,
    *,
    analysis: AnalysisGroup,
    web: WebGroup,
    output: OutputGroup,
    broker: BrokerGroup,
) -> None:
    """Monitor and record LSL streams. With no --stream, choose in the browser."""

    def work(stop: threading.Event) -> None:
        from ordwatch_server.running import monitor

        options, names = _monitor(analysis, web, output, broker, ""), stream or []
        monitor.serve(options, names, lambda outlet: outlet.signal.name in names, stop)

    run(work)


def replay(
    file: File,
    name: Annotated[str | None, Option(help="The stream's name; else the file's.")] = None,
    speed: Annotated[float, positive("X", "1 is real time.")] = 1.0,
    rate: Rate = None,
    stream: InFile = None,
) -> None:
    """Play FILE over LSL. It starts when a first reader connects."""

    def work(stop: threading.Event) -> None:
        from ordwatch.sources.files import open_recording
        from ordwatch.sources.lsl.library import lsl
        from ordwatch_server.running import monitor

        recording = open_recording(file, rate, stream)
        lsl()
        tell(recording.notes)
        signal, count = recording.signal, len(recording.signal.channels)
        print(
            f"Offering {name or signal.name!r}: {count} channel{'s' * (count != 1)} at "
            f"{signal.rate:g} Hz. It plays once a reader such as `ordwatch serve` connects.",
            flush=True,
        )
        monitor.replay(recording, name or signal.name, f"ordwatch-replay-{file.name}", speed, stop)

    run(work)


def review(
    files: Annotated[
        list[Path] | None, Argument(metavar="[FILE]...", help="More can be opened from the page.")
    ] = None,
    rate: Rate = None,
    stream: InFile = None,
    *,
    analysis: AnalysisGroup,
    web: WebGroup,
) -> None:
    """Show recordings in the browser, with trends, events and notes. The files are not changed."""

    def work(stop: threading.Event) -> None:
        from ordwatch.analysis.request import Request
        from ordwatch_server.running.review import serve_review

        request = Request(analysis.settings(), analysis.loaded_model(), rate=rate, stream=stream)
        serve_review(files or [], request, _web(web, "review"), stop)

    run(work)


def ward(*, broker: BrokerGroup, web: WebGroup) -> None:
    """Show every bed that reports to the broker at --nats."""

    def work(stop: threading.Event) -> None:
        from ordwatch.errors import InputError

        if (chosen := _broker(broker)) is None:
            raise InputError("a ward needs --nats URL, such as nats://127.0.0.1:4222")
        from ordwatch_server.running.ward import serve_ward

        serve_ward(chosen, _web(web, "ward"), stop)

    run(work)
