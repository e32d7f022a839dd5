"""The threads that write to the disk, so that no other thread waits for it or fails with it."""

import itertools
import json
import logging
import math
import shutil
import sqlite3
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ordwatch.errors import InputError
from ordwatch.sources.live import Outlet
from ordwatch_server.messages.service import Storage
from ordwatch_server.store import upkeep
from ordwatch_server.store.database import FILE_NAME, Database
from ordwatch_server.store.raw_writer import Index, RawWriter, Rotation
from ordwatch_server.store.series import with_blocks_packed

log = logging.getLogger(__name__)

_RAW_SECONDS, _DATABASE_SECONDS, _UPKEEP_SECONDS = 0.2, 0.1, 5.0
_RESERVE = 64 << 20  # bytes of the disk that raw samples leave to events and alarms
_MOST_BULK_BYTES, _MOST_WAITING = 64 << 20, 500_000
_FIRST_COMMIT_SECONDS, _PATIENCE_SECONDS = 3.0, 1.5
_FAULT_SECONDS = 3.0  # a fault shows at least this long


@dataclass(frozen=True)
class StoreOptions:
    record: bool = True
    rotation: Rotation = Rotation(3600.0, 1e9)  # noqa: RUF009
    keep_seconds: float = math.inf
    keep_bytes: float = math.inf


class Store:
    """Call :meth:`start` for its threads, or else :meth:`commit` yourself."""

    def __init__(self, folder: Path, options: StoreOptions) -> None:
        self.folder, self.options = folder, options
        self.on_commit: list[Callable[[], None]] = []
        self._began: dict[str, float] = {}  # the recordings that are being made
        self._writers: dict[str, RawWriter] = {}
        self._queue: deque[tuple[str, tuple[Any, ...], int]] = deque()
        self._unsaved: dict[str, str] = {}  # of the state
        self._bulk_in = self._bulk_out = self._unrecorded = self._used = 0
        self._raw_bytes = self._kept_bytes = 0
        self._faults: dict[str, tuple[str, float]] = {}
        self._growth: deque[tuple[float, int]] = deque(maxlen=60)
        self._closing, self._committing = threading.Event(), threading.Lock()
        self._threads: list[threading.Thread] = []
        self._connection: sqlite3.Connection | None = None
        self._database: Database | None = None
        self.state: dict[str, Any] = {}
        self._state_is_read = False
        try:
            self._connect()
            self.state, self._state_is_read = self.database.state(), True
            upkeep.mend(self.database, folder)
        except (sqlite3.Error, OSError) as error:
            self._fail("database", f"The database cannot be opened: {error}")

    def start(self) -> None:
        works = (
            (self._flush_raw, _RAW_SECONDS),
            (self.commit, _DATABASE_SECONDS),
            (self._tidy, _UPKEEP_SECONDS),
        )
        self._threads = [
            threading.Thread(target=self._repeat, args=w, name="store", daemon=True) for w in works
        ]
        for thread in self._threads:
            thread.start()

    @property
    def database(self) -> Database:
        if self._database is None:
            raise sqlite3.OperationalError(self.fault or "the database is not open")
        return self._database

    def _connect(self) -> sqlite3.Connection:
        if self._connection is None:
            self._database = Database(self.folder / FILE_NAME)
            self._connection = self._database.open()
        return self._connection

    @property
    def backlog(self) -> int:
        """Bytes of trends that wait to be written."""
        return self._bulk_in - self._bulk_out

    @property
    def waiting(self) -> int:
        """Statements that wait to be written."""
        return len(self._queue)

    def begin(self, recording: str, outlet: Outlet, index: Index) -> RawWriter | None:
        self._began[recording] = time.monotonic()
        if self.options.record:
            rotation = self.options.rotation
            self._writers[recording] = RawWriter(self.folder, recording, outlet, rotation, index)
        return self._writers.get(recording)

    def end(self, recording: str) -> None:
        self._began.pop(recording, None)

    def has_just_begun(self, recording: str) -> bool:
        """Whether a recording is so new that the database may not describe it yet."""
        return time.monotonic() - self._began.get(recording, -math.inf) < _FIRST_COMMIT_SECONDS

    def write(self, query: str, parameters: tuple[Any, ...], bulk: int = 0) -> None:
        """Queue a statement. One with a ``bulk`` of bytes is dropped first when the disk fails."""
        if (bulk and self.backlog > _MOST_BULK_BYTES) or len(self._queue) > _MOST_WAITING:
            self._fail("database", "The disk does not keep up, so results are being left out")
            return
        self._bulk_in += bulk
        self._queue.append((query, parameters, bulk))

    def wait_until_written(self) -> None:
        """So that what a user is told is done outlasts a crash. A bad disk is not waited for."""
        if not self._recent_fault("database"):
            committer = threading.Thread(target=self.commit, name="store", daemon=True)
            committer.start()
            committer.join(_PATIENCE_SECONDS)

    def remember(self, key: str, value: Any) -> None:
        """Set ``state[key]``, now and for the next start."""
        self.state[key], self._unsaved[key] = value, json.dumps(value)

    @property
    def fault(self) -> str | None:
        unread = "The stored rules and settings could not be read. Mend the database, and restart"
        faults = (self._recent_fault(source) for source in list(self._faults))
        return next(filter(None, faults), None if self._state_is_read else unread)

    def _recent_fault(self, source: str) -> str | None:
        text, until = self._faults.get(source, ("", 0.0))
        return text if time.monotonic() < until else None

    def _fail(self, source: str, text: str) -> None:
        if not self._recent_fault(source):
            log.error("%s", text)
        self._faults[source] = text, time.monotonic() + _FAULT_SECONDS

    def _free(self) -> int | None:
        try:
            return shutil.disk_usage(self.folder).free
        except OSError:
            return None

    def summary(self) -> Storage:
        free, growth = self._free(), list(self._growth)
        seconds = growth[-1][0] - growth[0][0] if growth else 0.0
        pace = (growth[-1][1] - growth[0][1]) / seconds if seconds else 0.0
        limited = min(self.options.keep_bytes, self.options.keep_seconds * pace if pace else 0)
        # What is stored counts towards a limit, and is deleted when that is reached.
        fills = free is not None and pace > 0 and limited - self._used > free - _RESERVE
        return Storage(
            recording=self.options.record,
            free_bytes=free,
            bytes_per_second=pace,
            seconds_left=max(0.0, ((free or 0) - _RESERVE) / pace) if fills else None,
            unrecorded_samples=self._unrecorded,
            fault=self.fault,
        )

    def _repeat(self, work: Callable[[], None], seconds: float) -> None:
        while not self._closing.wait(seconds):
            try:
                work()
            except Exception as error:
                log.exception("The store failed")
                self._fail("internal", f"The store failed: {error!r}")
                self._closing.wait(1)

    def _flush_raw(self, final: bool = False) -> None:
        has_room = (free := self._free()) is None or free > _RESERVE
        if not has_room and self.options.record:
            self._fail("raw", "The disk is full, so samples are not being recorded")
        for recording, raw in list(self._writers.items()):
            done, unrecorded = final or recording not in self._began, raw.unrecorded
            try:
                self._raw_bytes += raw.flush(has_room)
                if has_room and raw.unrecorded > unrecorded:
                    self._fail("raw", "The disk does not keep up, so samples were not recorded")
            except OSError as error:
                self._fail("raw", f"Samples cannot be recorded: {error.strerror}")
            self._unrecorded += raw.unrecorded - unrecorded
            if done:
                self._writers.pop(recording).close()

    def commit(self) -> None:
        with self._committing:
            batch = [self._queue.popleft() for _ in range(len(self._queue))]
            state = dict(self._unsaved.popitem() for _ in range(len(self._unsaved)))
            if not (batch or state) and self._connection:
                return
            try:
                self._execute(batch, state)
            except (sqlite3.Error, OSError, InputError) as error:
                self._fail("database", f"Trends and events cannot be stored: {error}")
                self._queue.extendleft(entry for entry in reversed(batch) if not entry[2])
                for key, value in state.items():
                    self._unsaved.setdefault(key, value)
            self._bulk_out += sum(entry[2] for entry in batch)
        for callback in self.on_commit:
            callback()

    def _execute(
        self, batch: list[tuple[str, tuple[Any, ...], int]], state: dict[str, str]
    ) -> None:
        cramped = (self._free() or _RESERVE) < _RESERVE / 2
        # State that could not be read must not be replaced by the defaults that stood in for it.
        conflict = "REPLACE" if self._state_is_read else "IGNORE"
        kept = [
            (query, with_blocks_packed(each))
            for query, each, bulk in batch
            if not (cramped and bulk)
        ]
        with self._connect() as connection:
            connection.executemany(f"INSERT OR {conflict} INTO state VALUES (?, ?)", state.items())
            for query, entries in itertools.groupby(kept, lambda entry: entry[0]):
                connection.executemany(query, [entry[1] for entry in entries])
        # Single frames soon give way to their block, so only blocks count as growth.
        self._kept_bytes += sum(len(each[-1]) for query, each in kept if "INTO blocks" in query)

    def _tidy(self) -> None:
        self._growth.append((time.monotonic(), self._raw_bytes + self._kept_bytes))
        try:
            limits = self.options.keep_seconds, self.options.keep_bytes
            if min(limits) < math.inf:
                self._used = upkeep.used_bytes(self.database, self.folder)
                upkeep.retain(self.database, self.folder, *limits, {*self._began, *self._writers})
        except (sqlite3.Error, OSError) as error:
            self._fail("upkeep", f"Old recordings cannot be deleted: {error}")

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads[:2]:
            thread.join()
        self.commit()
        self._flush_raw(final=True)
        self.commit()
        if self._connection:
            self._connection.close()
