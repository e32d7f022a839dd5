"""Reading a marker stream, and handing its markers to the signals that want them."""

from collections.abc import Callable
from typing import NamedTuple

from ordwatch.pipeline.results import WHOLE_RECORDING, Event
from ordwatch.sources.live import Connection, Outlet
from ordwatch_server.alarms.vitals import Vitals
from ordwatch_server.live.context import Context
from ordwatch_server.live.reader import PULL_SECONDS, Reader
from ordwatch_server.live.run import Run


class PendingMarker(NamedTuple):
    stamp: float | None  # on the Clock, where that is known
    text: str
    arrived: float


Deliver = Callable[[Outlet, PendingMarker], None]


class MarkerReader(Reader):
    def __init__(
        self, outlet: Outlet, vitals: Vitals, context: Context, run: Run, deliver: Deliver
    ) -> None:
        super().__init__(outlet, vitals, context)
        self._run, self._deliver, self._start = run, deliver, context.clock.now()

    def read(self, connection: Connection) -> None:
        markers, shift = connection.pull_markers(PULL_SECONDS), connection.shift()
        for stamp, text in markers:
            now = self._vitals.heard_at = self._clock.now()
            at = now - self._start
            self._run.publish(Event(at, 0.0, "marker", WHOLE_RECORDING, None, at, text))
            self._run.samples += 1
            self._deliver(
                self.outlet, PendingMarker(None if shift is None else stamp + shift, text, now)
            )
