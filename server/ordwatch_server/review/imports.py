"""The queue of recordings that are on their way into the store. One is analysed at a time."""

import contextlib
import logging
import multiprocessing
import os
import secrets
import shutil
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ordwatch.analysis.request import Request
from ordwatch.errors import InputError
from ordwatch_server.messages.recordings import Import
from ordwatch_server.review.worker import Pipe, Report, Task, work
from ordwatch_server.store import upkeep
from ordwatch_server.store.archive import Archive, Origin
from ordwatch_server.store.recorder import new_id
from ordwatch_server.store.store import Store

log = logging.getLogger(__name__)

_MOST_OPEN, _MOST_ENDED = 1000, 50
_MOST_BACKLOG = 8 << 20  # bytes; the rest of the store's queue is for live results


class Imports:
    def __init__(self, store: Store, usual: Request) -> None:
        self._store, self.usual = store, usual
        self._jobs: dict[str, Import] = {}
        self._queue = ThreadPoolExecutor(1, "import")
        self._lock = threading.Lock()
        self._uploads = store.folder / "uploads"
        shutil.rmtree(self._uploads, ignore_errors=True)

    def listed(self) -> list[Import]:
        return list(self._jobs.values())

    def get(self, job: str) -> Import | None:
        return self._jobs.get(job)

    def is_making(self, recording: str) -> bool:
        return any(job.recording == recording and job.state == "running" for job in self.listed())

    def folder(self, job: Import) -> Path:
        """For the files that are sent to it."""
        return self._uploads / job.id

    def add(self, name: str) -> Import:
        with self._lock:
            ended = [job for job in self.listed() if job.state in ("done", "failed")]
            for job in ended[:-_MOST_ENDED]:
                self.remove(job)
            if len(self._jobs) >= _MOST_OPEN:
                raise InputError(f"{_MOST_OPEN} files are waiting already")
            job = Import(id=secrets.token_hex(8), name=name, state="receiving")
            self._jobs[job.id] = job
        return job

    def remove(self, job: Import) -> None:
        """One that is running stops, and leaves nothing."""
        self._jobs.pop(job.id, None)
        shutil.rmtree(self.folder(job), ignore_errors=True)

    def start(
        self,
        job: Import,
        origin: Origin,
        request: Request,
        path: Path | None,
        span: tuple[float, float] = (0.0, 0.0),
    ) -> None:
        """A file that was opened before with the same settings is found again, with its notes."""
        for each in self._archive().recordings() if origin.digest else ():
            if each.origin and each.origin.complete and each.origin.digest == origin.digest:
                job.recording, job.share, job.problem, job.state = each.id, 1.0, None, "done"
                shutil.rmtree(self.folder(job), ignore_errors=True)
                return
        job.share, job.problem, job.state = 0.0, None, "waiting"
        task = Task(self._store.folder, new_id(time.time()), origin, request, path, span)
        self._queue.submit(self._run, job, task)

    def _archive(self) -> Archive:
        return Archive(self._store.database, self._store.folder)

    def _run(self, job: Import, task: Task) -> None:
        if job.id not in self._jobs:
            return
        job.state = "running"
        try:
            problem = self._supervise(job, task)
        except (OSError, sqlite3.Error) as error:
            problem = str(error)
        if problem is None:
            shutil.rmtree(self.folder(job), ignore_errors=True)
            job.state = "done"
            return
        job.recording = None
        with contextlib.suppress(OSError, sqlite3.Error):  # or else the next start does it
            self._store.commit()
            if stored := self._archive().get(task.recording):
                upkeep.delete(stored.database, stored)
        shutil.rmtree(task.folder / "recordings" / task.recording, ignore_errors=True)
        job.problem = problem.replace(f"{self.folder(job)}{os.sep}", "")
        job.state = "failed"
        log.warning("%r was not opened: %s", job.name, job.problem)

    def _supervise(self, job: Import, task: Task) -> str | None:
        """What went wrong, if anything did."""
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe(False)
        process = context.Process(target=work, args=(task, theirs), daemon=True)
        process.start()
        theirs.close()
        try:
            return self._take_reports(job, task, ours)
        except EOFError:
            return "the reader failed on it; the server's terminal has the details"
        finally:
            process.kill()
            process.join()
            ours.close()

    def _take_reports(self, job: Import, task: Task, pipe: Pipe) -> str | None:
        store = self._store
        while job.id in self._jobs:
            if not pipe.poll(0.2):
                continue
            if not isinstance(report := pipe.recv(), Report):
                store.commit()
                return report or store.fault
            for statement in report.statements:
                while store.backlog > _MOST_BACKLOG and not store.fault:
                    store.commit()
                store.write(*statement)
            if job.recording is None:
                store.commit()
            job.recording, job.share = task.recording, report.share
            if store.fault:  # trends are dropped then, and it would have holes
                return store.fault
        return "it was cancelled"
