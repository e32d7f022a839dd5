"""Running a stream's slow analyses beside its frames, and keeping their findings."""

import logging
import threading
import time
from typing import Any

from ordwatch.pipeline.results import Job
from ordwatch_server.alarms.vitals import STALE_SECONDS
from ordwatch_server.messages import findings, plain

log = logging.getLogger(__name__)

_MESSAGES: dict[str, Any] = {
    "uncertainty": findings.Uncertainty,
    "coupling": findings.Coupling,
    "state": findings.ModelState,
}


class Worker:
    """One job of each kind runs at a time. A job that comes meanwhile is skipped."""

    def __init__(self) -> None:
        self._threads: dict[str, threading.Thread] = {}
        self._findings: dict[str, tuple[Any, float]] = {}  # with the time at which each expires

    def offer(self, job: Job, pace: float) -> None:
        """Its finding rides on the frames until the next one is overdue."""

        def run() -> None:
            started = time.monotonic()
            try:
                message = _MESSAGES[job.kind].model_validate(plain(job.run()))
            except Exception:
                log.exception("The %s analysis failed", job.kind)
                return
            turn = pace + time.monotonic() - started
            self._findings[job.kind] = message, job.time + 2 * turn + STALE_SECONDS

        if (thread := self._threads.get(job.kind)) is None or not thread.is_alive():
            self._threads[job.kind] = threading.Thread(target=run, name=job.kind, daemon=True)
            self._threads[job.kind].start()

    def findings(self, at: float) -> dict[str, Any]:
        found = list(self._findings.items())
        return {kind: message for kind, (message, expiry) in found if at <= expiry}
