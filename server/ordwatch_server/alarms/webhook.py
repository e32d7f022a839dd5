"""Forwarding each alarm step to a URL, in order, and across restarts."""

import http.client
import logging
import threading
import time
import urllib.parse
from collections import Counter

from ordwatch.errors import InputError
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.messages.service import LoggedStep
from ordwatch_server.store.store import Store

log = logging.getLogger(__name__)

_FIRST_WAIT, _LONGEST_WAIT, _TIMEOUT = 0.5, 30.0, 10.0
_ABOUT_THE_STEP = (400, 409, 413, 422)  # statuses that say nothing of the next step
_TRIES_IN_TURN, _MOST_TRIES, _MOST_SET_ASIDE = 3, 20, 100


def check_url(url: str) -> None:
    try:
        parts = urllib.parse.urlsplit(url)
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if not sound or not url.isascii() or not url.isprintable() or " " in url:
        raise InputError("--webhook must be an http:// or https:// URL")


class _RefusedError(OSError):
    def __init__(self, status: int) -> None:
        super().__init__(f"the receiver answered {status}")
        self.is_about_the_step = status in _ABOUT_THE_STEP


class Webhook(threading.Thread):
    """The URL may hold a secret, so it is never logged. Redirects are not followed.

    Steps come from the board's memory, so they go out while the disk fails. One that the receiver
    refuses for its own sake is set aside and tried again later, so that it holds up no others.
    """

    def __init__(self, url: str, store: Store, board: AlarmBoard, stop: threading.Event) -> None:
        super().__init__(name="webhook", daemon=True)
        self._url, self._store, self._board, self._closing = (
            urllib.parse.urlsplit(url),
            store,
            board,
            stop,
        )
        self.fault: str | None = None
        self._set_aside: dict[int, LoggedStep] = {}
        self._tries: Counter[int] = Counter()
        # If it was off, the past is not sent. A crash may have lost steps that were sent.
        sent = store.state.get("webhook")
        store.remember("webhook", board.last_seq if sent is None else min(sent, board.last_seq))

    def run(self) -> None:
        wait, retry_at = _FIRST_WAIT, 0.0
        while not self._closing.wait(0.2):
            try:
                for step in self._board.history(100, after=self._store.state["webhook"]):
                    self._offer(step)
                    self._store.remember("webhook", step.seq)
                if time.monotonic() >= retry_at:
                    retry_at = time.monotonic() + _LONGEST_WAIT
                    for step in list(self._set_aside.values()):
                        self._offer(step)
                self.fault, wait = self.fault if self._set_aside else None, _FIRST_WAIT
            except (OSError, http.client.HTTPException) as error:
                self.fault = f"Alarms are not being delivered: {error}"
                self._closing.wait(wait)
                wait = min(2 * wait, _LONGEST_WAIT)

    def _offer(self, step: LoggedStep) -> None:
        try:
            self._send(step)
        except _RefusedError as error:
            self._tries[step.seq] += error.is_about_the_step
            if self._tries[step.seq] < _TRIES_IN_TURN:
                raise
            self.fault = f"An alarm was not delivered: {error}"
            if self._tries[step.seq] < _MOST_TRIES and len(self._set_aside) < _MOST_SET_ASIDE:
                self._set_aside[step.seq] = step
                return
            log.error("Alarm step %d is given up: %s", step.seq, error)
        self._set_aside.pop(step.seq, None)
        self._tries.pop(step.seq, None)

    def _send(self, step: LoggedStep) -> None:
        url = self._url
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        connection = kind(url.hostname or "", url.port, timeout=_TIMEOUT)
        headers = {
            "Content-Type": "application/json",
            "Idempotency-Key": f"{self._store.state.get('identity')}-{step.seq}-{step.time:.3f}",
        }
        try:
            path = (url.path or "/") + (f"?{url.query}" if url.query else "")
            connection.request("POST", path, step.model_dump_json().encode(), headers)
            status = connection.getresponse().status
        finally:
            connection.close()
        if status >= 300:
            raise _RefusedError(status)
