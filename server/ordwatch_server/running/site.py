"""What a monitor and a ward share: the data folder, the log, and the web server."""

import contextlib
import logging
import os
import socket
import ssl
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from ordwatch.errors import InputError
from ordwatch.sources.clock import Clock
from ordwatch_server.api.access import Access, is_loopback
from ordwatch_server.api.logins import Logins
from ordwatch_server.messages.service import Role
from ordwatch_server.running.logs import logging_to
from ordwatch_server.running.trimming import keep_trimmed
from ordwatch_server.store.folder import claim
from ordwatch_server.store.store import Store, StoreOptions

log = logging.getLogger(__name__)

_SHORT_TOKEN = 16


@dataclass(frozen=True)
class WebOptions:
    host: str
    port: int
    data_dir: Path
    token: str | None = field(repr=False)
    viewer_token: str | None = field(repr=False)
    allow_hosts: list[str]
    tls_cert: Path | None
    tls_key: Path | None


class Site:
    def __init__(
        self, options: WebOptions, listener: socket.socket, access: Access, store: Store
    ) -> None:
        self._options, self._listener = options, listener
        self.access, self.store = access, store

    def serve(self, app: FastAPI, tick: Callable[[], None], stop: threading.Event) -> None:
        """Answer requests, and call ``tick`` a few times a second, until ``stop`` is set."""
        options = self._options
        config = uvicorn.Config(
            app,
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            ws="websockets-sansio",
            ws_per_message_deflate=False,
            ws_max_size=1 << 16,
            limit_concurrency=1024,
            ssl_certfile=options.tls_cert,
            ssl_keyfile=options.tls_key,
        )
        server = uvicorn.Server(config)
        web = threading.Thread(target=server.run, args=([self._listener],), name="web", daemon=True)
        self._listener.listen(1024)
        web.start()
        keep_trimmed(stop)
        address, port = self._listener.getsockname()[:2]
        host, scheme = (
            f"[{address}]" if ":" in address else address,
            "https" if options.tls_cert else "http",
        )
        print(f"OrdWatch is at {scheme}://{host}:{port}/ (Ctrl-C to stop)", flush=True)
        while not stop.wait(0.25):
            if not web.is_alive():
                raise RuntimeError("the web server stopped by itself")
            try:
                tick()
            except Exception:  # the recording must go on
                log.exception("Checking the technical alarms failed")
        server.should_exit = server.force_exit = True


@contextlib.contextmanager
def open_site(options: WebOptions, stored: StoreOptions) -> Iterator[Site]:
    os.umask(0o077)
    _check_tls(options)
    given: dict[Role, str | None] = {"operator": options.token, "viewer": options.viewer_token}
    tokens = {role: token for role, token in given.items() if token}
    if options.viewer_token and options.token in (None, "", options.viewer_token):
        raise InputError("--viewer-token needs a --token too, and a different one")
    if not all(
        token.isascii() and token.isprintable() and token == token.strip()
        for token in tokens.values()
    ):
        raise InputError("a token must be printable ASCII, with no space at either end")
    if not tokens and not is_loopback(options.host):
        raise InputError(
            f"--host {options.host} can be reached from other machines, so it needs a token: "
            "set ORDWATCH_TOKEN, or give --token"
        )
    listener = _listen(options.host, options.port)
    address, port = listener.getsockname()[:2]
    with claim(options.data_dir) as folder, logging_to(folder):
        if folder != options.data_dir:
            log.warning("Another server has %s", options.data_dir)
        log.info("Data is kept in %s", folder)
        if any(len(token) < _SHORT_TOKEN for token in tokens.values()):
            log.warning("A token of under %d characters is easy to guess", _SHORT_TOKEN)
        if not (is_loopback(address) or options.tls_cert):
            log.warning("Without --tls-cert, signals and tokens cross the network unencrypted")
        hosts = tuple(host.lower() for host in options.allow_hosts)
        with contextlib.closing(Store(folder, stored)) as store:
            store.start()
            access = Access(
                tokens, is_loopback(address), hosts, port, Logins(tokens, store, Clock())
            )
            yield Site(options, listener, access, store)


def _check_tls(options: WebOptions) -> None:
    if options.tls_key and not options.tls_cert:
        raise InputError("--tls-key needs --tls-cert")
    if options.tls_cert:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(
                options.tls_cert, options.tls_key, ""
            )
        except OSError as error:
            raise InputError(
                f"cannot use --tls-cert {options.tls_cert} and its key: {error}"
            ) from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
        if os.name == "posix":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if hasattr(socket, "TCP_NOTSENT_LOWAT"):  # or megabytes wait there for a slow client
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, 1 << 16)
        listener.bind((host, port))
    except OSError as error:
        raise InputError(
            f"cannot listen on {host} port {port}: {error.strerror}. Choose with --host and --port"
        ) from None
    return listener
