"""A log that nothing waits for, however full a pipe or slow a disk is."""

import contextlib
import logging
import os
import queue
import threading
from collections.abc import Iterator
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path

_STANDARD_ERROR, _MOST_WAITING, _DRAIN_SECONDS = 2, 1000, 0.2


class _DroppingHandler(QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(queue.Full):
            super().enqueue(record)


@contextlib.contextmanager
def _unblocked_standard_error() -> Iterator[None]:
    """Put a pipe that is always read in its place, since liblsl writes there too."""
    real, (outlet, inlet) = os.dup(_STANDARD_ERROR), os.pipe()
    pieces: queue.Queue[bytes] = queue.Queue(_MOST_WAITING)

    def read() -> None:
        while piece := os.read(outlet, 1 << 14):
            with contextlib.suppress(queue.Full):
                pieces.put_nowait(piece)
        pieces.put(b"")

    def write() -> None:
        while piece := pieces.get():
            with contextlib.suppress(OSError):
                os.write(real, piece)

    threads = [threading.Thread(target=work, name="log", daemon=True) for work in (read, write)]
    os.dup2(inlet, _STANDARD_ERROR)
    os.close(inlet)
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        os.dup2(real, _STANDARD_ERROR)
        threads[1].join(_DRAIN_SECONDS)


@contextlib.contextmanager
def logging_to(folder: Path) -> Iterator[None]:
    handlers: list[logging.Handler] = [logging.StreamHandler()]
    with contextlib.suppress(OSError):  # the store reports a failing disk
        file = RotatingFileHandler(folder / "ordwatch.log", "a", 1 << 24, 4, "utf-8")
        records: queue.Queue[logging.LogRecord] = queue.Queue(_MOST_WAITING)
        QueueListener(records, file).start()
        handlers.append(_DroppingHandler(records))
    logging.raiseExceptions = False
    logging.basicConfig(
        level=logging.INFO,
        format="%(asctime)s %(levelname)s %(message)s",
        datefmt="%Y-%m-%d %H:%M:%S",
        handlers=handlers,
    )
    with _unblocked_standard_error():
        yield
