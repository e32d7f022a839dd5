"""The thread that owns a stream's inlet, and reconnects."""

import logging
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from ordwatch.errors import InputError
from ordwatch.pipeline.results import WHOLE_RECORDING, Event
from ordwatch.sources.lsl.discovery import Outlet
from ordwatch.sources.lsl.inlet import Inlet, OutletLostError
from ordwatch.sources.lsl.library import lsl
from ordwatch_server.live.stream import PendingMarker, Stream

log = logging.getLogger(__name__)

PULL_SECONDS = 0.1
_RETRY_SECONDS, _RESTART_SECONDS = 0.25, 5.0
_PAUSE_SECONDS, _WAKING_SECONDS = 1.0, 3.0


class Reader(threading.Thread, ABC):
    """It reads for as long as its stream is monitored. An error here stops no other stream."""

    def __init__(self, stream: Stream, closing: threading.Event) -> None:
        super().__init__(name=f"stream-{stream.id}", daemon=True)
        self.stream, self._closing = stream, closing

    @abstractmethod
    def read(self, inlet: Inlet) -> None:
        """Pull once, and deal with what came."""

    def prepare(self) -> None:
        """Called before each attempt to connect."""

    def disconnected(self) -> None:
        """Called when a connection has ended."""

    def finish(self) -> None:
        """Called once, when the thread ends."""

    def run(self) -> None:
        try:
            self._keep_reading()
        finally:
            self.finish()

    def _keep_reading(self) -> None:
        stream = self.stream
        while not (self._closing.is_set() or stream.retired):
            if not stream.monitored or stream.fault:
                self._closing.wait(0.05)
                continue
            try:
                self._follow(stream.outlet)
            except OutletLostError:
                if not (stream.lost or self._closing.is_set()):
                    log.warning("%r is lost", stream.outlet.signal.name)
                stream.lost = True
                self._closing.wait(_RETRY_SECONDS)
            except InputError as error:
                stream.fault = str(error)
                log.error("%r cannot be monitored: %s", stream.outlet.signal.name, error)
            except Exception as error:
                stream.fault = f"Internal error: {error!r}"
                log.exception("%r failed", stream.outlet.signal.name)
                self._closing.wait(_RESTART_SECONDS)  # then it carries on, after a gap
                stream.fault = None

    def _follow(self, outlet: Outlet) -> None:
        stream = self.stream
        if not outlet.described:  # its labels would be made up
            raise OutletLostError
        self.prepare()
        inlet = Inlet(outlet)
        stream.connected, stream.lost = True, False
        log.info("Reading %r", outlet.signal.name)
        now, patient_until = time.monotonic(), 0.0
        try:
            while stream.monitored and not (self._closing.is_set() or stream.retired):
                before = now
                self.read(inlet)
                # A pulled cable closes no connection: the outlet just falls silent and vanishes.
                vanished, now = not stream.visible and stream.silent, time.monotonic()
                # A pause of this process looks the same, and closing would drop what LSL has kept.
                if now - before > _PAUSE_SECONDS:
                    patient_until = now + _WAKING_SECONDS
                if vanished and now > patient_until:
                    raise OutletLostError
        finally:
            stream.connected = False
            self.disconnected()


class MarkerReader(Reader):
    def __init__(
        self, stream: Stream, closing: threading.Event, streams: Callable[[], list[Stream]]
    ) -> None:
        super().__init__(stream, closing)
        self._streams = streams
        self._start = time.monotonic()

    def read(self, inlet: Inlet) -> None:
        stream, offset = self.stream, inlet.clock_offset()
        for stamp, text in inlet.pull_markers(PULL_SECONDS):
            stream.heard_at = time.monotonic()
            stream.marker_count += 1
            at = stream.heard_at - self._start
            stream.publish_event(Event(at, 0.0, "marker", WHOLE_RECORDING, None, at, text))
            marker = PendingMarker(stamp + offset, text, lsl().local_clock())
            for other in self._streams():
                if other.monitored and other.pipeline and stream.outlet.marks(other.outlet):
                    other.markers.append(marker)
