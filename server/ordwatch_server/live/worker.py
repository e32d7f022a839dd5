"""Running a stream's slow analyses beside its frames."""

import logging
import threading
from collections.abc import Callable

from ordwatch.pipeline.results import Finding, Job

log = logging.getLogger(__name__)


class Worker:
    """One job of each kind runs at a time. A job that comes meanwhile is skipped."""

    def __init__(self) -> None:
        self._threads: dict[str, threading.Thread] = {}

    def offer(self, job: Job, deliver: Callable[[Finding], None]) -> None:
        def run() -> None:
            try:
                deliver(job.run())
            except Exception:
                log.exception("The %s analysis failed", job.kind)

        if (thread := self._threads.get(job.kind)) is None or not thread.is_alive():
            self._threads[job.kind] = threading.Thread(target=run, name=job.kind, daemon=True)
            self._threads[job.kind].start()
