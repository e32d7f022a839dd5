"""One connection to an outlet. Use it from one thread; every call returns promptly."""

import contextlib
import socket
from typing import Any

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.sources.clock import Clock
from ordwatch.sources.live import Outlet, OutletLostError, marker_text
from ordwatch.sources.lsl.library import lsl
from ordwatch.sources.recording import VALUES_PER_PIECE

_BUFFERED_VALUES, _BUFFERED_MARKERS = 1 << 25, 10_000
_CONNECT_SECONDS, _SUSPENDED_SECONDS = 1.0, 2.0
_SAME_CLOCK = 0.005  # seconds; an offset this small on one machine is the measurement's own error


class Inlet:
    """Raw stamps and no recovery: liblsl's own would hide losses and splice in a changed device."""

    def __init__(self, outlet: Outlet, clock: Clock) -> None:
        self._is_local, self._clock = outlet.host == socket.gethostname(), clock
        self._offset: float | None = None
        self._offset_due, self._to_clock = 0.0, self._lsl_to_clock()
        channels = len(outlet.signal.channels)
        per_second = channels * max(outlet.signal.rate, 1)
        self._most = 256 if outlet.is_markers else max(64, VALUES_PER_PIECE // channels)
        seconds = int(np.clip(_BUFFERED_VALUES / per_second, 5, 3600))
        if not outlet.signal.rate:  # liblsl then counts hundreds of samples, and allocates them all
            seconds = _BUFFERED_MARKERS // 100
        try:
            self._inlet = lsl().StreamInlet(outlet.handle, seconds, recover=False, as_numpy=True)
            # The first pull can hang without this. And another outlet may have taken the port.
            if self._inlet.info(_CONNECT_SECONDS).uid() != outlet.uid:
                raise OutletLostError
            self._inlet.open_stream(_CONNECT_SECONDS)
        except RuntimeError:
            raise OutletLostError from None
        is_text = outlet.format == "string"
        self._buffer = None if is_text else np.empty((self._most, channels), self._inlet.np_dtype)

    def _lsl_to_clock(self) -> float:
        """The least of two tries, since a pause between two readings can only add to it."""
        return min(-float(lsl().local_clock()) + self._clock.now() for _ in range(2))

    def pull(self, timeout: float) -> tuple[Any, Floats]:
        rows, stamps = self._pull(timeout)
        return np.array(rows), stamps

    def pull_markers(self, timeout: float) -> list[tuple[float, str]]:
        rows, stamps = self._pull(timeout)
        return list(zip(stamps.tolist(), map(marker_text, rows), strict=True))

    def shift(self) -> float | None:
        offset = self.clock_offset()
        if offset is None and self._is_local:
            offset = 0.0
        return None if offset is None else offset + self._to_clock

    def clock_offset(self) -> float | None:
        """It is measured on this machine too: two machines can have one name."""
        if (now := self._clock.now()) > self._offset_due:
            self._offset_due = now + (0.1 if self._offset is None else 1.0)
            with contextlib.suppress(RuntimeError):  # not measured yet
                offset = float(self._inlet.time_correction(0.0))
                self._offset = 0.0 if self._is_local and abs(offset) < _SAME_CLOCK else offset
        return self._offset

    def _pull(self, timeout: float) -> tuple[Any, Floats]:
        # LSL's clock stands still while the machine is suspended, so stamps would hide that gap.
        if self._lsl_to_clock() - self._to_clock > _SUSPENDED_SECONDS:
            raise OutletLostError(self._inlet.samples_available())
        waiting = self._inlet.samples_available()
        try:
            # liblsl drops what it has gathered when it finds the outlet gone, so it is asked only
            # for samples that have been counted.
            wanted = min(waiting, self._most) if waiting and self._buffer is not None else 1
            rows, stamps = self._inlet.pull_chunk(0.0 if waiting else timeout, wanted, self._buffer)
        except NotImplementedError:
            raise InputError(
                "it sends int64 samples, which pylsl cannot read on Windows or a 32-bit system. "
                "Have the sender use int32 or double64"
            ) from None
        except RuntimeError:
            raise OutletLostError(max(waiting, self._inlet.samples_available())) from None
        return rows, np.array(stamps)
