"""``ordwatch.frames``: the monitor's values, as they come, in a program of one's own."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ordwatch._arrays import Floats, as_samples
from ordwatch.analysis.course import notes_of, results_of
from ordwatch.analysis.request import GivenModel, GivenSettings, Request, request_of
from ordwatch.channels.shapes import with_shapes
from ordwatch.detect.quality import REASONS
from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Reading
from ordwatch.signal import Chunk, Gap, Item, Signal
from ordwatch.sources.examination import OPENING_SECONDS
from ordwatch.sources.lsl.reading import LiveReading
from ordwatch.sources.objects import signal_of_array

_LATE_SECONDS = 2.0


@dataclass(frozen=True)
class StreamFrame:
    """One window's values. NaN is a value that cannot be trusted.

    Attributes:
        time: Of the window's end, in seconds from the first sample.
        channels: The labels of the analysed channels.
        quantities: By name, each with a pooled ``value`` and ``values`` by channel.
        entropy: By the measure's name, channels by scales.
        quality: By channel, ``good`` or what is wrong.
        events: Those found since the last frame, with the fields of ``events.tsv``.
        age: For LSL, the seconds since the window's last sample was taken. Else None.
    """

    time: float
    channels: list[str]
    quantities: dict[str, Reading]
    entropy: dict[str, Floats]
    quality: list[str]
    events: list[Event]
    age: float | None


def frames(
    source: str | Iterable[Any],
    *,
    rate: float | None = None,
    preset: str = "eeg",
    settings: GivenSettings = None,
    model: GivenModel = None,
    unit: str | None = None,
    labels: Sequence[str] | None = None,
    timeout: float = 10.0,
) -> Iterator[StreamFrame]:
    """Yield a frame every hop, from when the window has filled. It needs no server.

    Events that are found after the last frame are added to that frame's list.

    Args:
        source: The name of an LSL stream, or chunks of channels by samples, of any lengths.
            A chunk that is None says that samples are missing.
        rate: Hz, for chunks.
        labels: Of the chunks' channels.
        timeout: For LSL, the seconds to look for the stream, and of silence before the end.

    The other arguments are those of :func:`analyze`.
    """
    request = request_of(preset, settings, model, unit)
    if isinstance(source, str):
        reading = LiveReading(source, timeout)
        return _frames(reading.recording.signal, reading.recording.items(), request, reading.age)
    signal_of_array(0, rate, None)  # to refuse a bad rate now, and not at the first chunk
    whole = isinstance(source, np.ndarray) and source.ndim <= 2
    return _of_chunks(iter([source] if whole else source), rate, labels, request)


def _of_chunks(
    chunks: Iterator[Any], rate: float | None, labels: Sequence[str] | None, request: Request
) -> Iterator[StreamFrame]:
    if (first := next((each for each in chunks if each is not None), None)) is None:
        return
    count = len(np.atleast_2d(first))

    def item(chunk: Any) -> Item:
        if chunk is None:
            return Gap(None)
        samples = np.atleast_2d(as_samples(chunk, "a chunk"))
        if samples.shape[:-1] != (count,):
            raise InputError(f"a chunk must have shape ({count}, samples), got {samples.shape}")
        return Chunk(samples.copy())  # the caller may use its buffer again

    items = map(item, itertools.chain([first], chunks))
    yield from _frames(signal_of_array(count, rate, labels), items, request, lambda: None)


def _examined(signal: Signal, items: Iterator[Item], seconds: float) -> tuple[Signal, list[Item]]:
    """See what the channels are from the first window, before which no frame is due."""
    held, pieces, wanted = [], [np.empty((len(signal.channels), 0))], round(seconds * signal.rate)
    count = 0
    for item in items:
        held.append(item)
        if isinstance(item, Chunk):
            pieces.append(item.samples)
            if (count := count + len(item)) >= wanted:
                break
    return with_shapes(signal, np.hstack(pieces)[:, :wanted]), held


def _frames(
    signal: Signal, items: Iterator[Item], request: Request, age: Callable[[], float | None]
) -> Iterator[StreamFrame]:
    signal, held = _examined(signal, items, min(request.settings.window, OPENING_SECONDS))
    pipeline = Pipeline(signal, request.settings, request.model)
    for note in notes_of(pipeline, set(), True):
        warnings.warn(note, stacklevel=2)
    taken = sum(len(item) for item in held if isinstance(item, Chunk))
    events: list[Event] = []
    last = None
    for result in results_of(pipeline, itertools.chain(held, items)):
        if isinstance(result, Event):
            events.append(result)
        elif isinstance(result, Frame):
            if (seconds := age()) is not None:
                seconds += (max(taken, pipeline.samples) - result.sample) / signal.rate
                if seconds > _LATE_SECONDS:
                    warnings.warn("frames are over 2 s old: see their age", stacklevel=2)
            last = _public(result, pipeline.labels, events, seconds)
            events = []
            yield last
    if last:
        last.events.extend(events)


def _public(frame: Frame, labels: list[str], events: list[Event], age: float | None) -> StreamFrame:
    entropy = {name: each.values for name, each in frame.measures.items()}
    quality = [REASONS[code] for code in frame.quality.tolist()]
    return StreamFrame(frame.time, labels, frame.quantities, entropy, quality, events, age)
