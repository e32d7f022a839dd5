"""One connection to an outlet. Use it from one thread; every call returns promptly."""

import contextlib
import socket
import time
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.sources.lsl.discovery import Outlet
from ordwatch.sources.lsl.library import lsl
from ordwatch.sources.recording import VALUES_PER_PIECE

_BUFFERED_VALUES = 1 << 25
_CONNECT_SECONDS = 1.0


class OutletLostError(Exception):
    """The outlet is gone, or does not answer."""


class Inlet:
    """Raw stamps and no recovery: liblsl's own would hide losses and splice in a changed device."""

    def __init__(self, outlet: Outlet) -> None:
        self._is_local = outlet.host == socket.gethostname()
        self._offset, self._offset_due = 0.0, 0.0
        channels = len(outlet.signal.channels)
        per_second = channels * max(outlet.signal.rate, 1)
        self._most = 256 if outlet.is_markers else max(64, VALUES_PER_PIECE // channels)
        seconds = int(np.clip(_BUFFERED_VALUES / per_second, 5, 3600))
        try:
            self._inlet = lsl().StreamInlet(outlet.info, seconds, recover=False, as_numpy=True)
            self._inlet.info(_CONNECT_SECONDS)  # or the first pull can hang
            self._inlet.open_stream(_CONNECT_SECONDS)
        except RuntimeError as error:
            raise OutletLostError(str(error)) from None
        is_text = outlet.format == "string"
        self._buffer = None if is_text else np.empty((self._most, channels), self._inlet.np_dtype)

    def pull(self, timeout: float) -> tuple[Any, Floats]:
        """What has arrived, as samples by channels in the sender's format, and its stamps."""
        rows, stamps = self._pull(timeout)
        return np.array(rows), stamps

    def pull_markers(self, timeout: float) -> list[tuple[float, str]]:
        rows, stamps = self._pull(timeout)
        return [
            (float(stamp), ", ".join(map(_as_text, row)))
            for stamp, row in zip(stamps, rows, strict=True)
        ]

    def waiting(self) -> int:
        """How many samples have arrived and not been pulled."""
        return int(self._inlet.samples_available())

    def clock_offset(self) -> float:
        """What to add to a stamp to put it on this machine's LSL clock, as far as is known."""
        if not self._is_local and time.monotonic() > self._offset_due:
            self._offset_due = time.monotonic() + 1.0
            with contextlib.suppress(RuntimeError):  # not measured yet
                self._offset = float(self._inlet.time_correction(0.0))
        return self._offset

    def _pull(self, timeout: float) -> tuple[Any, Floats]:
        try:
            rows, stamps = self._inlet.pull_chunk(timeout, self._most, self._buffer, min_samples=1)
        except RuntimeError as error:
            raise OutletLostError(str(error)) from None
        return rows, np.array(stamps)


def _as_text(value: Any) -> str:
    if not isinstance(value, bytes):
        return str(value).removesuffix(".0")
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")
