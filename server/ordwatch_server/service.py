"""Running the monitor and its web server."""

import logging
import os
import socket
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from logging.handlers import RotatingFileHandler
from pathlib import Path

import uvicorn

from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import compile_kernels
from ordwatch.pipeline.settings import Settings
from ordwatch.sources.lsl.discovery import Outlet
from ordwatch.sources.lsl.library import lsl
from ordwatch.sources.lsl.player import Player
from ordwatch.sources.recording import Recording
from ordwatch_server.api.app import create_app
from ordwatch_server.api.guard import is_loopback
from ordwatch_server.live.hub import Hub

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ServiceOptions:
    host: str
    port: int
    data_dir: Path | None


def serve(
    settings: Settings,
    wanted: Callable[[Outlet], bool],
    options: ServiceOptions,
    stop: threading.Event,
) -> None:
    """Monitor until ``stop`` is set."""
    lsl()
    with _listen(options.host, options.port) as listener:
        _start_log(options.data_dir)
        log.info("Preparing the kernels; the first time, this takes some seconds")
        compile_kernels()
        hub = Hub(settings, wanted)
        address, port = listener.getsockname()[:2]
        config = uvicorn.Config(
            create_app(hub, is_loopback(address)),
            lifespan="off",
            log_config=None,
            log_level="error",
            ws="websockets-sansio",
            ws_per_message_deflate=False,
            ws_max_size=1 << 16,
        )
        server = uvicorn.Server(config)
        web = threading.Thread(target=server.run, args=([listener],), name="web", daemon=True)
        hub.start()
        listener.listen()
        web.start()
        if not is_loopback(address):
            log.warning("Anyone who can reach %s can read the signals", address)
        host = f"[{address}]" if ":" in address else address
        print(f"OrdWatch is at http://{host}:{port}/ (Ctrl-C to stop)", flush=True)
        while web.is_alive() and not stop.wait(0.5):
            pass
        server.should_exit = server.force_exit = True
        hub.close(timeout=0.6)
        web.join(0.4)
    if not stop.is_set():
        raise RuntimeError("the web server stopped by itself")


def demo(
    recording: Recording, settings: Settings, options: ServiceOptions, stop: threading.Event
) -> None:
    """Play a recording over LSL, and monitor it."""
    source_id = f"ordwatch-demo-{options.port or os.getpid()}"

    def play() -> None:
        try:
            while not stop.is_set():  # a file starts again, after a gap, when it ends
                replay(recording, recording.signal.name, source_id, 1.0, stop)
        except InputError as error:
            log.error("%s", error)

    lsl()
    threading.Thread(target=play, name="player", daemon=True).start()
    serve(settings, lambda outlet: outlet.source_id == source_id, options, stop)


def replay(
    recording: Recording, name: str, source_id: str, speed: float, stop: threading.Event
) -> None:
    player = Player(recording, name, source_id, speed)
    if player.wait_for_reader(stop):
        player.play(stop)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error.strerror}. Choose with --host and --port"
        ) from None
    return listener


def _start_log(data_dir: Path | None) -> None:
    handlers: list[logging.Handler] = [logging.StreamHandler(sys.stderr)]
    if data_dir is not None:
        try:
            data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            handlers.append(
                RotatingFileHandler(data_dir / "ordwatch.log", "a", 1 << 24, 4, "utf-8")
            )
        except OSError as error:
            raise InputError(f"cannot write to --data-dir {data_dir}: {error.strerror}") from None
    logging.basicConfig(
        level=logging.INFO,
        format="%(asctime)s %(levelname)s %(message)s",
        datefmt="%Y-%m-%d %H:%M:%S",
        handlers=handlers,
    )
