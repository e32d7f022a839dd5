"""Entropy and events as LSL streams, for LabRecorder and closed-loop programs."""

import json

import numpy as np

from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame
from ordwatch.sources.lsl.library import lsl

OWN_PREFIX = "ordwatch-out-"  # of the source ids; OrdWatch never monitors such a stream


class ResultOutlets:
    """A frame is stamped with its window's end, and an event with its onset."""

    def __init__(self, stream_id: str, pipeline: Pipeline, events: "ResultOutlets | None") -> None:
        name, measures = pipeline.signal.name, pipeline.fit.measures
        labels = [
            f"{label} {measure} {scale}"
            for measure, each in measures.items()
            for label in pipeline.labels
            for scale in each.scales
        ]
        rate, own = pipeline.signal.rate / pipeline.fit.hop, OWN_PREFIX + stream_id
        info = lsl().StreamInfo(
            f"{name} entropy", "Entropy", len(labels), rate, "float32", f"{own}-entropy"
        )
        info.set_channel_labels(labels)
        self._frames = lsl().StreamOutlet(info, max_buffered=60)
        info = lsl().StreamInfo(f"{name} events", "Markers", 1, 0, "string", f"{own}-events")
        self._events = events._events if events else lsl().StreamOutlet(info)  # type: ignore[has-type]
        self._clock = 0.0  # LSL time less the pipeline's

    def send_frame(self, frame: Frame, age: float) -> None:
        stamp = lsl().local_clock() - age
        self._clock = stamp - frame.time
        values = np.concatenate([each.values.ravel() for each in frame.measures.values()])
        self._frames.push_chunk(values[np.newaxis].astype(np.float32), stamp)

    def send_event(self, event: Event) -> None:
        stamp = self._clock + event.onset if self._clock else lsl().local_clock()
        self._events.push_sample([json.dumps(vars(event))], stamp)
