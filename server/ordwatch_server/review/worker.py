"""The process that analyses one recording for the store.

It has a process of its own, so that neither its load nor a reader's crash reaches a live monitor.
It writes the samples itself, and sends the server the statements for the database.
"""

import os
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ordwatch.analysis.course import notes_of, results_of
from ordwatch.analysis.request import Request
from ordwatch.analysis.workers import follow_parent
from ordwatch.errors import InputError
from ordwatch.pipeline.pipeline import Pipeline
from ordwatch.pipeline.results import Event, Frame, Memory
from ordwatch.reports.description import Analysis
from ordwatch.signal import Chunk, Gap, Item, Marker
from ordwatch.sources.examination import examined
from ordwatch.sources.live import Outlet
from ordwatch.sources.recording import Recording
from ordwatch_server.messages.streams import EventMessage
from ordwatch_server.review.replay import replayed
from ordwatch_server.store import xdf
from ordwatch_server.store.archive import IMPORTED, Archive, Origin, StoredRecording
from ordwatch_server.store.database import FILE_NAME, Database
from ordwatch_server.store.raw_writer import Index, RawWriter, Rotation
from ordwatch_server.store.recorder import Recorder
from ordwatch_server.store.series import with_blocks_packed

_ROTATION = Rotation(float("inf"), 1e9)
_MOST_DOUBLES = 1 << 27  # the values of a larger file are kept as float32
_LEFT_FREE = 1 << 29  # bytes, for a monitor on the same disk
_VALUES_PER_CHUNK = 1 << 16

Pipe = Any  # an end of a multiprocessing.Pipe, whose class depends on the platform
Statement = tuple[str, tuple[Any, ...], int]


@dataclass(frozen=True)
class Task:
    folder: Path  # of the store
    recording: str  # the id that it gets
    origin: Origin
    request: Request
    path: Path | None  # or else a range of the recording that the origin names
    span: tuple[float, float] = (0.0, 0.0)


class Report(NamedTuple):
    statements: list[Statement]
    share: float


class _Relay:
    """It stands in for the store."""

    def __init__(self, folder: Path, pipe: Pipe) -> None:
        self._folder, self._pipe, self._statements = folder, pipe, list[Statement]()

    def write(self, query: str, parameters: tuple[Any, ...], bulk: int = 0) -> None:
        self._statements.append((query, with_blocks_packed(parameters), bulk))

    def begin(self, recording: str, outlet: Outlet, index: Index) -> RawWriter:
        self.raw = RawWriter(self._folder, recording, outlet, _ROTATION, index)
        return self.raw

    def end(self, recording: str) -> None:
        self.raw.flush(True)
        self.raw.close()

    def send(self, share: float) -> None:
        self._pipe.send(Report(self._statements, share))
        self._statements = []


def work(task: Task, pipe: Pipe) -> None:
    """Sends reports, and last None, or the text of what is wrong."""
    follow_parent()
    if hasattr(os, "nice"):
        os.nice(5)
    try:
        _Import(task, _Relay(task.folder, pipe)).run()
        pipe.send(None)
    except InputError as error:
        pipe.send(str(error))
    except OSError as error:
        pipe.send(f"it cannot be stored: {error}")


class _Import:
    def __init__(self, task: Task, relay: _Relay) -> None:
        self._task, self._relay, self._stored = task, relay, _source_of(task)
        source = replayed(self._stored, *task.span) if self._stored else _opened(task)
        self._source, self._opening = examined(source)
        signal, request = self._source.signal, task.request
        self._pipeline = Pipeline(signal, request.settings, request.model)
        self._events = 0
        values = (source.samples or 0) * len(signal.channels)
        own_format = "double64" if values <= _MOST_DOUBLES else "float32"
        sample_format = self._stored.sample_format if self._stored else own_format
        needed = (source.samples or 0) * xdf.sample_dtype(
            sample_format, len(signal.channels)
        ).itemsize
        if shutil.disk_usage(task.folder).free < needed + _LEFT_FREE:
            raise InputError(f"its copy needs {needed / 1e9:.2g} GB, which would fill the disk")
        is_dated = source.started is not None and task.origin.dated
        self._origin = task.origin.model_copy(update={"dated": is_dated})
        self._started = time.time() if source.started is None else source.started
        outlet = Outlet(task.recording, "", "", sample_format, signal)
        subject = self._stored.subject if self._stored else ""
        self._recorder = Recorder(
            relay, task.recording, IMPORTED, outlet, self._started, subject, self._origin
        )

    def run(self) -> None:
        pipeline, recorder, start = self._pipeline, self._recorder, self._task.span[0]
        recorder.add_settings(start, pipeline.settings, Analysis.of(pipeline), pipeline.labels)
        if self._stored:
            self._carry_over(self._stored)
        has_frames = False
        for result in results_of(pipeline, self._recorded()):
            if isinstance(result, Frame):
                recorder.add_frame(result)
                has_frames = True
            elif isinstance(result, Event):
                self._add(vars(result))
            elif isinstance(result, Memory) and result.content:
                taken = {"taken_at": self._started + result.time, "recording": recorder.id}
                recorder.add_memory(result.name, result.time, result.content | taken)
        if not pipeline.samples:
            raise InputError("it holds no samples")
        recorder.close()
        notes = [*self._source.notes, *pipeline.doubts(self._opening)]
        notes += notes_of(pipeline, set(), has_frames)
        recorder.set_origin(self._origin.model_copy(update={"notes": notes, "complete": True}))
        self._relay.send(1.0)

    def _add(self, fields: dict[str, Any]) -> None:
        self._events += 1
        self._recorder.add_event(EventMessage.model_validate(fields | {"id": self._events}))

    def _carry_over(self, stored: StoredRecording) -> None:
        """Its time axis, its times of day and its notes."""
        start, end = self._task.span
        if start:
            self._pipeline.join(start, 0)
            self._recorder.add_stretch(0, start)
            self._recorder.set_start(start)
        for anchor in stored.anchors(start, end):
            self._recorder.add_anchor(*anchor)
        for note in stored.events(start, end, ["note"]):
            self._add(note.model_dump())

    def _recorded(self) -> Iterator[Item]:
        """Each item is recorded before it is analysed, and reported when that is done."""
        pipeline, recorder, raw = self._pipeline, self._recorder, self._relay.raw
        rate = pipeline.signal.rate
        for item in self._source.items():
            if isinstance(item, Marker):
                raw.add_marker(item.onset, item.text)
            elif isinstance(item, Gap):
                recorder.add_stretch(pipeline.samples, pipeline.time + (item.duration or 0.0))
            elif len(item):
                self._keep(item, pipeline.time + np.arange(len(item)) / rate)
            yield item
            if isinstance(item, Chunk):
                recorder.add_progress(pipeline.time, pipeline.samples)
                self._relay.send(min(0.99, pipeline.samples / (self._source.samples or np.inf)))

    def _keep(self, chunk: Chunk, stamps: Any) -> None:
        """In short pieces, so that a page of traces reads little else."""
        size = max(1, _VALUES_PER_CHUNK // len(chunk.samples))
        for first in range(0, len(chunk), size):
            with np.errstate(over="ignore"):
                self._relay.raw.add(
                    chunk.samples[:, first : first + size].T, stamps[first:][:size], 0.0
                )
                self._relay.raw.flush(True)
        total = self._pipeline.samples + len(chunk)
        self._recorder.add_envelope(float(stamps[0]), chunk.samples, total)


def _source_of(task: Task) -> StoredRecording | None:
    if task.path:
        return None
    stored = Archive(Database(task.folder / FILE_NAME), task.folder).get(task.origin.copy_of or "")
    if stored is None:
        raise InputError("the recording has been deleted")
    return stored


def _opened(task: Task) -> Recording:
    assert task.path
    return task.request.open(task.path)
