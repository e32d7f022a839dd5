"""Looking at a recording's first samples, to see what its channels are."""

import math
from dataclasses import replace

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.channels.shapes import with_shapes
from ordwatch.signal import Chunk
from ordwatch.sources.recording import Recording

OPENING_SECONDS, MOST_VALUES = 60.0, 1 << 21
_MOST_SCANNED = 30_000_000  # values; in a larger file, no channel is known to be constant


def examined(recording: Recording) -> tuple[Recording, Floats]:
    """The recording with its channels' shapes, and its first minute, or as much as is cheap."""
    signal = recording.signal
    wanted = min(OPENING_SECONDS * signal.rate, MOST_VALUES / len(signal.channels))
    chunks = (item.samples for item in recording.items() if isinstance(item, Chunk) and len(item))
    held, count = [np.empty((len(signal.channels), 0))], 0
    for samples in chunks:
        held.append(samples)
        if (count := count + samples.shape[1]) >= wanted:
            break
    first = np.hstack(held)
    signal = with_shapes(signal, first[:, : math.ceil(wanted)])
    rows = [row for row, each in enumerate(signal.channels) if each.shape in ("still", "steady")]
    if not rows:
        return replace(recording, signal=signal), first
    low, high = (each.reduce(first[rows], axis=1) for each in (np.fmin, np.fmax))
    is_small = (recording.samples or math.inf) * len(signal.channels) <= _MOST_SCANNED
    while is_small and (low == high).any() and (more := next(chunks, None)) is not None:
        low = np.fmin(low, np.fmin.reduce(more[rows], axis=1))
        high = np.fmax(high, np.fmax.reduce(more[rows], axis=1))
    channels = list(signal.channels)
    for row, is_constant in zip(rows, low == high, strict=True):
        if is_small or not is_constant:
            channels[row] = replace(channels[row], shape="constant" if is_constant else "")
    return replace(recording, signal=replace(signal, channels=tuple(channels))), first
