"""Stretches of signal as compact binary websocket messages."""

import json
import math
import struct

import numpy as np

from ordwatch._arrays import Floats


def keep_extremes(samples: Floats, bucket: int) -> Floats:
    """Each bucket's lowest and highest sample, so that a spike survives the reduction."""
    if bucket <= 2:
        return samples
    starts = np.arange(0, samples.shape[1], bucket)
    pairs = np.fmin.reduceat(samples, starts, axis=1), np.fmax.reduceat(samples, starts, axis=1)
    return np.stack(pairs, axis=-1).reshape(len(samples), -1)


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
