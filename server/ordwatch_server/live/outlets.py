"""Entropy, quantities and events as streams, for LabRecorder and closed-loop programs."""

import hashlib
import json

import numpy as np

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.sources.clock import Clock
from ordwatch.sources.live import OWN_RESULTS, Publisher, Source


class ResultOutlets:
    """A frame is stamped with its window's end, and an event with its onset."""

    def __init__(self, source: Source, clock: Clock, stream_id: str, name: str) -> None:
        self._source, self._clock, self._id, self._name = (
            source,
            clock,
            OWN_RESULTS + stream_id,
            name,
        )
        self._events = source.publish(
            f"{name} events", "Markers", f"{self._id}-events", ["event"], 0
        )
        self._publishers: dict[str, tuple[str, Publisher]] = {}
        self._origin: float | None = None  # on the Clock, of the stream's time 0

    def lay_out(self, pipeline: Pipeline) -> None:
        """Readers reconnect by source id, so each layout has its own."""
        quantities, rate = pipeline.catalogue.quantities, pipeline.fit.rate / pipeline.fit.hop
        by_scale = [
            f"{label} {measure} {scale}"
            for measure, each in pipeline.fit.measures.items()
            for label in pipeline.labels
            for scale in each.scales
        ]
        by_channel = [f"{label} {quantity}" for label in pipeline.labels for quantity in quantities]
        for word, labels in (("entropy", by_scale), ("quantities", [*quantities, *by_channel])):
            layout = hashlib.sha256(repr((labels, rate)).encode()).hexdigest()[:8]
            if word not in self._publishers or self._publishers[word][0] != layout:
                names = f"{self._name} {word}", word.capitalize(), f"{self._id}-{word}-{layout}"
                self._publishers[word] = layout, self._source.publish(*names, labels, rate)

    def send_frame(self, frame: Frame, born: float) -> None:
        self._origin, age = born - frame.time, self._clock.now() - born
        values = np.concatenate([each.values.ravel() for each in frame.measures.values()])
        self._publishers["entropy"][1].send(values, age)
        self._publishers["quantities"][1].send(np.roll(frame.table, 1, axis=0), age)

    def send_event(self, event: Event) -> None:
        age = 0.0 if self._origin is None else self._clock.now() - self._origin - event.onset
        self._events.send(json.dumps(vars(event)), age)
