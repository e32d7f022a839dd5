"""Forwarding each alarm step to a URL, in order, and across restarts."""

import http.client
import logging
import sqlite3
import threading
import urllib.parse

from ordwatch.errors import InputError
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.messages.service import LoggedStep
from ordwatch_server.store.store import Store

log = logging.getLogger(__name__)

_FIRST_WAIT, _LONGEST_WAIT, _TIMEOUT = 0.5, 60.0, 10.0
_WORTH_RETRYING = (408, 425, 429)


def check_url(url: str) -> None:
    try:
        parts = urllib.parse.urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not url.isascii() or not url.isprintable() or " " in url:
        raise InputError("--webhook must be an http:// or https:// URL")


class Webhook(threading.Thread):
    """The URL may hold a secret, so it is never logged. Redirects are not followed."""

    def __init__(self, url: str, store: Store, board: AlarmBoard, stop: threading.Event) -> None:
        super().__init__(name="webhook", daemon=True)
        self._url, self._store, self._board, self._closing = (
            urllib.parse.urlsplit(url),
            store,
            board,
            stop,
        )
        self.fault: str | None = None
        if store.state.get("webhook") is None:  # it was off, so the past is not sent
            latest = [] if store.fault else board.history(1)
            store.remember("webhook", latest[0].seq if latest else 0)

    def run(self) -> None:
        wait = _FIRST_WAIT
        while not self._closing.wait(wait if self.fault else 0.2):
            try:
                for step in self._board.history(100, after=self._store.state["webhook"]):
                    self._send(step)
                    self._store.remember("webhook", step.seq)
                self.fault, wait = None, _FIRST_WAIT
            except (OSError, http.client.HTTPException, sqlite3.Error) as error:
                wait = min(2 * wait, _LONGEST_WAIT) if self.fault else _FIRST_WAIT
                self.fault = f"Alarms are not being delivered: {error}"

    def _send(self, step: LoggedStep) -> None:
        url = self._url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        connection = kind(url.hostname or "", url.port, timeout=_TIMEOUT)
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": f"{self._store.state.get('identity')}-{step.seq}",
        }
        try:
            path = (url.path or "/") + (f"?{url.query}" if url.query else "")
            connection.request("POST", path, step.model_dump_json().encode(), headers)
            status = connection.getresponse().status
        finally:
            connection.close()
        if status >= 500 or status in _WORTH_RETRYING:
            raise OSError(f"the receiver answered {status}")
        if status >= 300:
            log.error("The webhook's receiver refused alarm step %d with %d", step.seq, status)
