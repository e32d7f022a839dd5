"""Stretches of signal as compact binary websocket messages."""

import json
import math
import struct

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.display import Wanted, keep_extremes, of_analysed
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch_server.messages.recordings import Rows


class Viewer:
    """One client's montage and filters. They follow a change of the stream's settings."""

    def __init__(self, wanted: Wanted) -> None:
        self._wanted = wanted
        self._pipeline: Pipeline | None = None

    def rows(self, pipeline: Pipeline) -> Rows | None:
        """What the client must be told first, if that has changed."""
        if pipeline is self._pipeline:
            return None
        self._pipeline, settings = pipeline, pipeline.settings
        self.display = of_analysed(
            pipeline.montage, pipeline.signal.rate, settings.preset, settings.filter, self._wanted
        )
        return Rows.of(self.display)


def encode_waveform(samples: Floats, time: float, rate: float, points_per_second: int) -> bytes:
    """A uint32 header length, a JSON header, then float32 values, channel after channel."""
    bucket = math.ceil(2 * rate / points_per_second)
    with np.errstate(over="ignore"):
        values = keep_extremes(samples, bucket).astype("<f4")
    header = {
        "type": "waveform",
        "time": time,
        "duration": samples.shape[1] / rate,
        "channels": values.shape[0],
        "points": values.shape[1],
    }
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 4)
    return struct.pack("<I", len(text)) + text + values.tobytes()
