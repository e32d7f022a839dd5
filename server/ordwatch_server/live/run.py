"""One run of a stream: its events, its counts and its recording, which all share one id."""

import threading

from ordwatch.pipeline.results import WHOLE_RECORDING, Event
from ordwatch_server.live.broadcast import Broadcast, Text
from ordwatch_server.live.events import EventLog
from ordwatch_server.live.outlets import ResultOutlets
from ordwatch_server.messages.streams import EventMessage
from ordwatch_server.store.recorder import Recorder, new_id


class Run:
    def __init__(self, unix: float) -> None:
        self.id = new_id(unix)
        self.broadcast, self.events = Broadcast(), EventLog()
        self.recorder: Recorder | None = None  # from the first sample
        self.outlets: ResultOutlets | None = None
        # How far the results that are out have come. The recording may be further.
        self.samples, self.time = 0, 0.0
        self.lost_samples = self.gaps = 0
        self.measured_rate: float | None = None
        self._lock = threading.Lock()

    def annotate(
        self, kind: str, text: str, now: float, onset: float | None = None
    ) -> EventMessage:
        """Add an event of the whole recording."""
        onset = now if onset is None else onset
        return self.publish(Event(onset, 0.0, kind, WHOLE_RECORDING, None, now, text))

    def publish(self, event: Event) -> EventMessage:
        with self._lock:
            message = self.events.add(event)
            if self.broadcast.subscriptions:
                self.broadcast.send(Text(message.model_dump_json()))
            if self.recorder:
                self.recorder.add_event(message)
            if self.outlets:
                self.outlets.send_event(event)
        return message
