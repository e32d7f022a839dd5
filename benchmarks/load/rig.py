"""A real server, and a real outlet to feed it."""

import contextlib
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import httpx
import numpy as np
import psutil

from ordwatch.sources.lsl.library import lsl

ORDWATCH = (sys.executable, "-m", "ordwatch_server")

Found = TypeVar("Found")


def wait_for(condition: Callable[[], Found | None], seconds: float = 120) -> Found:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the condition never held")
        time.sleep(0.02)
    return found


class Server:
    def __init__(self, folder: Path, *words: str, **environment: str) -> None:
        self.folder, log = folder, folder / "output"
        command = [*ORDWATCH, *words, "--port", "0", "--data-dir", str(folder / "data")]
        with log.open("w") as file:
            self.popen = subprocess.Popen(
                command, stdout=file, stderr=file, env=os.environ | environment
            )
        self.process = psutil.Process(self.popen.pid)
        self.url = wait_for(lambda: re.search(r"http://[\d.]+:\d+", log.read_text()))[0]
        self.http = httpx.Client(base_url=f"{self.url}/api/v1/", trust_env=False, timeout=60)

    def get(self, path: str, **parameters: Any) -> Any:
        return self.http.get(path, params=parameters).raise_for_status().json()

    def stream(self, name: str) -> Any:
        return wait_for(lambda: next((s for s in self.get("streams") if s["name"] == name), None))

    def filled_stream(self, name: str) -> Any:
        wait_for(lambda: self.stream(name)["window_filled"] == 1)
        return self.stream(name)

    def socket_url(self, stream: Any) -> str:
        return f"{self.url.replace('http', 'ws')}/api/v1/streams/{stream['id']}/live"

    def cpu_seconds(self) -> float:
        return float(sum(self.process.cpu_times()[:2]))

    def megabytes(self) -> float:
        return float(self.process.memory_info().rss / 1e6)

    def close(self) -> None:
        self.popen.kill()
        self.popen.wait()


@contextlib.contextmanager
def running(*words: str, **environment: str) -> Iterator[Server]:
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(Server(Path(folder), *words, **environment)) as server,
    ):
        yield server


class Sender:
    """Sends ``loop`` (samples by channels) over and over, as float32, once a reader connects."""

    def __init__(self, loop: Any, rate: float, chunk: int) -> None:
        self.name, self.rate, self.sent = f"load-{uuid.uuid4().hex[:8]}", rate, 0
        self._loop, self._chunk = np.ascontiguousarray(loop, np.float32), chunk
        self.outlet = self._open()
        # By the count of samples sent, on the monotonic clock.
        self.pushed_at: dict[int, float] = {}
        self._start = 0.0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._pump, daemon=True)

    def _open(self) -> Any:
        channels = self._loop.shape[1]
        info = lsl().StreamInfo(self.name, "EEG", channels, self.rate, "float32", self.name)
        return lsl().StreamOutlet(info, max_buffered=max(5, int(5e7 / self.rate / channels)))

    def restart(self) -> None:
        self.outlet = self._open()

    def lose(self, seconds: float) -> None:
        self._start += seconds

    def push(self) -> None:
        self._start = self._start or lsl().local_clock()
        first = self.sent % len(self._loop)
        self.pushed_at[self.sent + self._chunk] = time.monotonic()
        last = self._start + (self.sent + self._chunk - 1) / self.rate
        self.outlet.push_chunk(self._loop[first : first + self._chunk], last)
        self.sent += self._chunk

    def in_real_time(self) -> "Sender":
        self._thread.start()
        return self

    def _pump(self) -> None:
        while not (self.outlet.have_consumers() or self._stop.wait(0.005)):
            pass
        start = time.monotonic()
        while not self._stop.wait(start + self.sent / self.rate - time.monotonic()):
            self.push()

    def close(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()


def noise(channels: int, samples: int) -> Any:
    return 20 * np.random.default_rng().standard_normal((samples, channels), np.float32)
