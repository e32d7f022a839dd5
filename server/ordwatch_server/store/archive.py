"""What has been recorded: the list, settings, events and raw samples."""

import bisect
import contextlib
import functools
import heapq
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from ordwatch._arrays import Floats
from ordwatch.pipeline.results import Event
from ordwatch.reports.description import SettingsChange
from ordwatch.reports.series import Layout
from ordwatch.signal import Channel, Signal
from ordwatch_server.messages.recordings import RecordingInfo
from ordwatch_server.messages.streams import EventMessage
from ordwatch_server.store import xdf
from ordwatch_server.store.database import Database

_COLUMNS = "number, id, stream, signal, started, start, end, samples"
_EVENT_COLUMNS = "id, onset, duration, trial_type, channel, score, detected_at, label"


IMPORTED = "file"  # the stream of every recording that was not monitored


class Origin(BaseModel):
    """Where a recording came from, if it was not monitored."""

    file: str | None = None
    copy_of: str | None = None
    dated: bool = True
    digest: str = ""  # of the file and the settings
    notes: list[str] = []
    complete: bool = False


class Archive:
    def __init__(self, database: Database, folder: Path) -> None:
        self.database, self.folder = database, folder

    def recordings(self) -> list["StoredRecording"]:
        """The newest first."""
        rows = self.database.rows(f"SELECT {_COLUMNS} FROM recordings ORDER BY number DESC")
        return [StoredRecording(self.database, self.folder, row) for row in rows]

    def get(self, recording: str) -> "StoredRecording | None":
        rows = self.database.rows(f"SELECT {_COLUMNS} FROM recordings WHERE id = ?", recording)
        return StoredRecording(self.database, self.folder, rows[0]) if rows else None


class StoredRecording:
    def __init__(self, database: Database, root: Path, row: Sequence[Any]) -> None:
        self.database, self._root = database, root
        self.number: int = row[0]
        self.id: str = row[1]
        self.stream: str = row[2]
        self.started: float = row[4]
        self.start: float = row[5]
        self.end: float = row[6]
        self.samples: int = row[7]
        stored = json.loads(row[3])
        channels = tuple(Channel(**channel) for channel in stored["channels"])
        self.signal = Signal(
            stored["name"], stored["rate"], channels, stored["kind"], stored["simulated"]
        )
        self.subject: str = stored.get("subject", "")
        self.origin = Origin(**stored["origin"]) if "origin" in stored else None
        self.sample_format: str = stored["format"]
        self.dtype = xdf.sample_dtype(stored["format"], len(channels))
        self.folder = xdf.part_path(root, self.id, 1).parent

    def parts(self) -> list[tuple[int, Path]]:
        paths = self.folder.glob("part-*.xdf")
        return sorted((int(path.stem[5:]), path) for path in paths if path.stem[5:].isdigit())

    def raw_bytes(self) -> int:
        total = 0
        for _, path in self.parts():
            with contextlib.suppress(FileNotFoundError):  # retention has just deleted it
                total += path.stat().st_size
        return total

    def summary(self, active: bool) -> RecordingInfo:
        signal = self.signal
        return RecordingInfo(
            id=self.id,
            stream=self.stream,
            name=signal.name,
            subject=self.subject,
            simulated=signal.simulated,
            active=active,
            started=self.started,
            start=self.start,
            end=self.end,
            rate=signal.rate,
            samples=self.samples,
            channels=signal.labels,
            units=[channel.unit for channel in signal.channels],
            raw_bytes=self.raw_bytes(),
            **(self.origin or Origin()).model_dump(include={"file", "copy_of", "dated", "notes"}),
        )

    @functools.cached_property
    def settings(self) -> dict[int, SettingsChange]:
        query = "SELECT epoch, time, settings, analysis, channels FROM settings WHERE recording = ?"
        return {
            epoch: SettingsChange(
                time=time,
                settings=json.loads(chosen),
                analysis=json.loads(fitted),
                channels=json.loads(labels),
            )
            for epoch, time, chosen, fitted, labels in self.database.rows(
                query + " ORDER BY 1", self.number
            )
        }

    @functools.cached_property
    def layouts(self) -> dict[int, dict[str, Layout]]:
        """By epoch, then by series."""
        layouts: dict[int, dict[str, Layout]] = {epoch: {} for epoch in self.settings}
        query = "SELECT epoch, name, kind, seconds, columns FROM series WHERE recording = ?"
        for epoch, name, kind, seconds, columns in self.database.rows(query, self.number):
            layouts.get(epoch, {})[name] = Layout(kind, seconds, json.loads(columns))
        return layouts

    def memory(self, name: str, time: float) -> dict[str, Any] | None:
        """The one in force at a time, or else the first after it."""
        rows = self.database.rows(
            """SELECT content FROM memories WHERE recording = ?1 AND name = ?2 AND content != '{}'
            ORDER BY time > ?3, abs(time - ?3) LIMIT 1""",
            self.number,
            name,
            time,
        )
        return json.loads(rows[0][0]) if rows else None

    def settings_in(self, start: float, end: float) -> list[SettingsChange]:
        changes = list(self.settings.values())
        first = max(0, bisect.bisect_right([change.time for change in changes], start) - 1)
        return [each for index, each in enumerate(changes[first:]) if not index or each.time < end]

    def events(
        self,
        start: float,
        end: float,
        types: Sequence[str] = (),
        channels: Sequence[str] = (),
        limit: int | None = None,
        offset: int = 0,
        newest_first: bool = False,
    ) -> Iterator[EventMessage]:
        """Those that begin in the range, and the gaps that reach into it, by onset."""
        # One walk along the index for each type: sorting them together would read every event.
        beyond, order = ("<", "DESC") if newest_first else (">", "")
        query = f"""SELECT {_EVENT_COLUMNS}, onset, seq FROM events
            WHERE recording = ?1 AND trial_type = ?2 AND onset + coalesce(duration, 0) >= ?4
            AND onset {">=" if newest_first else "<="} ?3 AND onset {beyond}= ?6
            AND (onset != ?6 OR seq {beyond} ?7)
            AND (?5 = '[]' OR channel IN (SELECT value FROM json_each(?5)))
            ORDER BY onset {order}, seq {order}"""
        names, walks = _EVENT_COLUMNS.split(", "), []
        for kind in [each for each in self._event_types() if each in types or not types]:
            low = 0 if kind == "gap" else start
            far, first = (low, (end, 1 << 62)) if newest_first else (end, (low, 0))
            asked = self.number, kind, far, start, json.dumps(channels)
            walks.append(self.database.pages(query, *asked, first=first))
        merged = heapq.merge(*walks, key=lambda row: row[1], reverse=newest_first)
        for row in itertools.islice(merged, offset, limit and offset + limit):
            yield EventMessage(**dict(zip(names, row, strict=True)))

    def add_event(self, event: Event) -> EventMessage:
        """To a recording that has ended."""
        message = EventMessage(id=0, **vars(event))
        with self.database.connect() as connection, connection:
            cursor = connection.execute(
                """INSERT INTO events SELECT NULL, ?1, coalesce(max(id), 0) + 1, ?, ?, ?, ?, ?, ?, ?
                FROM events WHERE recording = ?1""",
                (self.number, *(getattr(message, name) for name in vars(event))),
            )
            [(message.id,)] = connection.execute(
                "SELECT id FROM events WHERE seq = ?", [cursor.lastrowid]
            )
        return message

    def _event_types(self) -> list[str]:
        """One step through the index for each, however many events there are."""
        types = [""]
        query = "SELECT min(trial_type) FROM events WHERE recording = ? AND trial_type > ?"
        with self.database.connect() as connection:
            while found := connection.execute(query, (self.number, types[-1])).fetchone()[0]:
                types.append(found)
        return types[1:]

    @functools.cached_property
    def _stretches(self) -> list[tuple[int, float]]:
        query = "SELECT sample, time FROM stretches WHERE recording = ? ORDER BY sample"
        return self.database.rows(query, self.number) or [(0, 0.0)]

    def time_of(self, sample: int) -> float:
        place = bisect.bisect_right(self._stretches, sample, key=lambda stretch: stretch[0])
        first, time = self._stretches[max(0, place - 1)]
        return time + (sample - first) / self.signal.rate

    def anchors(self, start: float, end: float) -> list[tuple[float, float]]:
        """Pairs of time and Unix time: the one in force at ``start``, and those up to ``end``."""
        query = """SELECT time, unix FROM anchors WHERE recording = ?1 AND time <= ?3 AND time >=
            coalesce((SELECT max(time) FROM anchors WHERE recording = ?1 AND time <= ?2), 0)
            ORDER BY time"""
        rows = self.database.rows(query, self.number, start, end)
        return rows if rows and rows[0][0] <= start else [(0.0, self.started), *rows]

    def unix_at(self, time: float) -> float:
        anchor, unix = self.anchors(time, time)[-1]
        return unix + time - anchor

    def first_sample_of(self, part: int) -> int | None:
        """Of this part, or of the next one that there is."""
        query = "SELECT min(sample) FROM chunks WHERE recording = ? AND part >= ?"
        sample: int | None = self.database.rows(query, self.number, part)[0][0]
        return sample

    def raw(self, start: float, end: float, rows: Sequence[int]) -> Iterator[tuple[float, Floats]]:
        """The samples from ``start`` to before ``end`` in pieces, each with its time."""
        rate, last = self.signal.rate, (self.samples, math.inf)
        for (first, time), (stop, _) in itertools.pairwise([*self._stretches, last]):
            low, high = (first + math.ceil((edge - time) * rate - 1e-6) for edge in (start, end))
            for sample, values in self._read(max(low, first), min(high, stop)):
                yield (
                    time + (sample - first) / rate,
                    np.array(values[:, rows].T, np.float64, order="C"),
                )

    def _read(self, low: int, high: int) -> Iterator[tuple[int, Any]]:
        if low >= high:
            return
        entries = self.database.rows(
            """SELECT min(sample), part, offset FROM chunks WHERE recording = ?1 AND sample < ?3
            AND sample >= coalesce(
                (SELECT max(sample) FROM chunks WHERE recording = ?1 AND sample <= ?2), 0)
            GROUP BY part ORDER BY part""",
            self.number,
            low,
            high,
        )
        for sample, part, offset in entries:
            try:
                for values in xdf.read_samples(
                    xdf.part_path(self._root, self.id, part), offset, self.dtype
                ):
                    if len(wanted := values[max(0, low - sample) : high - sample]):
                        yield max(sample, low), wanted
                    sample += len(values)
                    if sample >= high:
                        return
            except FileNotFoundError:
                continue
