"""Everything that one run of a stream hands to the store."""

import functools
import itertools
import json
import secrets
from datetime import UTC, datetime
from typing import Any, Protocol

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Frame
from ordwatch.pipeline.settings import Settings
from ordwatch.reports.description import Analysis
from ordwatch.reports.series import Layout, Singles, layouts_of, series_of
from ordwatch.sources.live import Outlet
from ordwatch_server.messages.streams import EventMessage
from ordwatch_server.store.archive import Origin
from ordwatch_server.store.raw_writer import Index, RawWriter
from ordwatch_server.store.series import LEVEL_SECONDS, RAW, Block, SeriesWriter

_NUMBER = "(SELECT number FROM recordings WHERE id = ?)"


def new_id(unix: float) -> str:
    return f"{datetime.fromtimestamp(unix, UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


class Queues(Protocol):
    """What a recorder needs of the store."""

    def write(self, query: str, parameters: tuple[Any, ...], bulk: int = 0) -> None: ...

    def begin(self, recording: str, outlet: Outlet, index: Index) -> RawWriter | None: ...

    def end(self, recording: str) -> None: ...


class Recorder:
    """Its methods only queue. The intake's thread adds what is raw, and the analyser's the rest."""

    def __init__(
        self,
        store: Queues,
        recording: str,
        stream: str,
        outlet: Outlet,
        started: float,
        subject: str,
        origin: Origin | None = None,
    ) -> None:
        self._store, self.id, self._rate = store, recording, outlet.signal.rate
        self._is_live = origin is None
        self._writers: dict[str, SeriesWriter] = {}
        self._envelope = self._writer(RAW, 0)
        self._epoch, self._epoch_at = 0, 0.0
        self.taken_in = 0.0, 0  # the time and the count of samples that the intake has reached
        self._layouts: dict[str, Layout] = {}
        signal = outlet.signal
        described = {
            **{key: getattr(signal, key) for key in ("name", "rate", "kind", "simulated")},
            "channels": [
                {"label": c.label, "kind": c.kind, "unit": c.unit} for c in signal.channels
            ],
            "format": outlet.format,
            "host": outlet.host,
            "subject": subject,
            **({"origin": origin.model_dump()} if origin else {}),
        }
        store.write(
            "INSERT INTO recordings (id, stream, signal, started) VALUES (?, ?, ?, ?)",
            (recording, stream, json.dumps(described), started),
        )
        self.add_stretch(0, 0.0)
        self.raw = store.begin(recording, outlet, functools.partial(self._insert, "chunks"))

    def _insert(self, table: str, *values: Any, bulk: int = 0) -> None:
        query = f"INSERT OR REPLACE INTO {table} VALUES ({_NUMBER}{', ?' * len(values)})"
        self._store.write(query, (self.id, *values), bulk)

    def add_stretch(self, sample: int, start: float) -> None:
        """From ``sample`` on, samples follow each other from the time ``start``."""
        self._insert("stretches", sample, start)

    def set_start(self, start: float) -> None:
        """For one whose first sample is not at time 0."""
        self._store.write("UPDATE recordings SET start = ? WHERE id = ?", (start, self.id))

    def set_origin(self, origin: Origin) -> None:
        query = "UPDATE recordings SET signal = json_set(signal, '$.origin', json(?)) WHERE id = ?"
        self._store.write(query, (origin.model_dump_json(), self.id))

    def add_anchor(self, time: float, unix: float) -> None:
        self._insert("anchors", time, unix)

    def add_settings(
        self, at: float, settings: Settings, analysis: Analysis, labels: list[str]
    ) -> None:
        self._close_trends()
        self._epoch_at = at
        self._epoch, self._layouts = self._epoch + 1, layouts_of(analysis)
        described = settings.model_dump_json(), analysis.model_dump_json(), json.dumps(labels)
        self._insert("settings", self._epoch, at, *described)
        for name, (kind, seconds, columns) in self._layouts.items():
            self._insert("series", self._epoch, name, kind, seconds, json.dumps(columns))

    def take_back_settings(self) -> float:
        """The next ones replace the last, which have had no frame. Returns their time."""
        self._epoch -= 1
        return self._epoch_at

    def add_memory(self, name: str, at: float, content: dict[str, Any]) -> None:
        self._insert("memories", name, at, json.dumps(content))

    def add_event(self, event: EventMessage) -> None:
        self._store.write(
            f"INSERT INTO events VALUES (NULL, {_NUMBER}, ?, ?, ?, ?, ?, ?, ?, ?)",
            (
                self.id,
                event.id,
                event.onset,
                event.duration,
                event.trial_type,
                event.channel,
                event.score,
                event.detected_at,
                event.label,
            ),
        )

    def add_frame(self, frame: Frame) -> None:
        for name, matrix in series_of(frame).items() if self.raw else ():
            if name not in self._writers:
                self._writers[name] = self._writer(name, self._epoch)
            seconds = self._layouts[name].seconds
            # A frame stands for the time that led up to it.
            self._writers[name].add(frame.time - seconds, seconds, matrix[:, np.newaxis])

    def add_progress(self, end: float, samples: int) -> None:
        """Say how far it reaches. A reader takes the results up to there to be stored as well."""
        query = "UPDATE recordings SET end = ?1, samples = ?2 WHERE id = ?3 AND samples < ?2"
        self._store.write(query, (end, samples, self.id), 64)

    def add_envelope(self, start: float, samples: Floats, total: int) -> None:
        """``total`` is the count of samples at the end of these."""
        self.taken_in = start + samples.shape[1] / self._rate, total
        if not self.raw:
            return
        length, rate = samples.shape[1], self._rate
        firsts = np.arange(0, length, max(1, round(LEVEL_SECONDS[0] * rate)))
        extremes = [each.reduceat(samples, firsts, axis=1).T for each in (np.fmin, np.fmax)]
        with np.errstate(over="ignore"):
            frames = np.stack(extremes, axis=-1).astype(np.float32)[..., np.newaxis]
        for (first, stop), frame in zip(
            itertools.pairwise([*firsts.tolist(), length]), frames, strict=True
        ):
            self._envelope.add(start + first / rate, (stop - first) / rate, frame)

    def _writer(self, name: str, epoch: int) -> SeriesWriter:
        def write_frame(start: float, span: float, frame: Singles) -> None:
            blob = frame.astype("<f4", copy=False).tobytes()
            self._insert("trends", name, 0, start, span, epoch, blob, bulk=len(blob))

        def write_block(level: int, block: Block) -> None:
            start, last = float(block.times[0]), float(block.times[-1])
            where = name, level, start, last + float(block.spans[-1]) - start, last, epoch
            self._insert("blocks", *where, block, bulk=len(block.frames) * block.frames[0].nbytes)

        return SeriesWriter(write_frame, write_block, self._is_live)

    def _close_trends(self) -> None:
        while self._writers:
            self._writers.popitem()[1].close()

    def close(self) -> None:
        """Call it after the last sample."""
        self._close_trends()
        self.add_progress(*self.taken_in)
        self._envelope.close()
        self._store.end(self.id)
