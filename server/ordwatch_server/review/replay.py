"""A stored recording as a source for the pipeline."""

from collections.abc import Iterator

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.signal import Chunk, Gap, Item, Marker
from ordwatch.sources.recording import VALUES_PER_PIECE, Recording
from ordwatch_server.store.archive import StoredRecording


def replayed(stored: StoredRecording, start: float, end: float) -> Recording:
    """Its times are those of the stored one: the first sample is at ``start``, or after a gap."""
    signal = stored.signal
    rows, step = range(len(signal.channels)), VALUES_PER_PIECE / len(signal.channels) / signal.rate

    def items() -> Iterator[Item]:
        for event in stored.events(start, end, ["marker"]):
            yield Marker(event.onset, event.label or "", event.duration or 0.0)
        breaks = [event.onset for event in stored.events(start, end, ["break"])]
        held: list[Floats] = []
        since = expected = start
        for time, samples in stored.raw(start, end, rows):
            is_break = bool(breaks) and time >= breaks[0] - 0.5 / signal.rate
            is_gap = time - expected > 0.5 / signal.rate
            if held and (is_break or is_gap or expected - since >= step):
                yield Chunk(np.hstack(held))
                held = []
            if is_break or is_gap:
                breaks = [at for at in breaks if at > time + 0.5 / signal.rate]
                yield Gap(time - expected if is_gap else None)
            since = since if held else time
            held.append(samples)
            expected = time + samples.shape[1] / signal.rate
        if held:
            yield Chunk(np.hstack(held))

    samples = min(stored.samples, round((end - start) * signal.rate))
    return Recording(signal, samples, items, started=stored.started)
