"""Entropy, quantities and events as LSL streams, for LabRecorder and closed-loop programs."""

import json
from typing import Any

import numpy as np

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.sources.lsl.library import lsl

OWN_PREFIX = "ordwatch-out-"  # of the source ids; OrdWatch never monitors such a stream


class ResultOutlets:
    """A frame is stamped with its window's end, and an event with its onset."""

    def __init__(self, stream_id: str, pipeline: Pipeline, events: "ResultOutlets | None") -> None:
        name, own = pipeline.signal.name, OWN_PREFIX + stream_id

        def outlet(word: str, labels: list[str]) -> Any:
            rate = pipeline.signal.rate / pipeline.fit.hop
            described = f"{name} {word}", word.capitalize(), len(labels), rate, "float32"
            info = lsl().StreamInfo(*described, f"{own}-{word}")
            info.set_channel_labels(labels)
            return lsl().StreamOutlet(info, max_buffered=60)

        measures, quantities = pipeline.fit.measures, pipeline.catalogue.quantities
        labels = [
            f"{label} {measure} {scale}"
            for measure, each in measures.items()
            for label in pipeline.labels
            for scale in each.scales
        ]
        self._entropy = outlet("entropy", labels)
        by_channel = [f"{label} {quantity}" for label in pipeline.labels for quantity in quantities]
        self._quantities = outlet("quantities", [*quantities, *by_channel])
        info = lsl().StreamInfo(f"{name} events", "Markers", 1, 0, "string", f"{own}-events")
        self._events = events._events if events else lsl().StreamOutlet(info)  # type: ignore[has-type]
        self._clock = 0.0  # LSL time less the pipeline's

    def send_frame(self, frame: Frame, age: float) -> None:
        stamp = lsl().local_clock() - age
        self._clock = stamp - frame.time
        values = np.concatenate([each.values.ravel() for each in frame.measures.values()])
        self._entropy.push_chunk(values[np.newaxis].astype(np.float32), stamp)
        pooled_first = np.roll(frame.table, 1, axis=0).reshape(1, -1)
        self._quantities.push_chunk(pooled_first.astype(np.float32), stamp)

    def send_event(self, event: Event) -> None:
        stamp = self._clock + event.onset if self._clock else lsl().local_clock()
        self._events.push_sample([json.dumps(vars(event))], stamp)
