"""What is left after kill -9, and after a day."""

import contextlib
import itertools
import random
import sqlite3
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from load.files import RATE, real_eeg
from load.rig import Sender, Server, noise, running, wait_for
from measuring import fastest
from ordwatch import entropy
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.settings import build_settings
from pages import table

KILLS, HOURS = 50, 24


def kills() -> str:
    loop, raw_losses, trend_losses, runs = noise(32, 1_000_000), [], [], []
    loop[:, 0] = np.arange(len(loop))
    with tempfile.TemporaryDirectory() as name:
        folder, database = Path(name), Path(name, "data", "ordwatch.sqlite")
        (folder / "c.toml").write_text("window = 1.0")
        for _ in range(KILLS):
            with contextlib.closing(Sender(loop, 1000, 10).in_real_time()) as sender:
                words = (
                    "--stream",
                    sender.name,
                    "--rotate-minutes",
                    "0.015",
                    "--config",
                    f"{name}/c.toml",
                )
                server = Server(folder, "serve", *words)
                wait_for(lambda: server.stream(sender.name)["window_filled"] == 1)  # noqa: B023
                run = server.stream(sender.name)["run"]
                time.sleep(random.uniform(0.2, 2))
                server.close()
                runs.append((run, sender.sent))
        with contextlib.closing(Server(folder, "serve")) as server:
            for run, sent in runs:
                parts = sorted((folder / "data" / "recordings" / run).iterdir())
                signals = (pyxdf.load_xdf(part, dejitter_timestamps=False)[0][0] for part in parts)
                counter = np.concatenate([each["time_series"][:, 0] for each in signals])
                np.testing.assert_array_equal(counter, np.arange(len(counter)))
                trend = server.get(f"recordings/{run}/trends")
                raw_losses.append((sent - len(counter)) / 1000)
                trend_losses.append(sent / 1000 - trend["time"][-1] - trend["span"][-1])
        with contextlib.closing(sqlite3.connect(database)) as connection:
            [integrity] = connection.execute("PRAGMA integrity_check").fetchone()
    row = [KILLS, f"{max(raw_losses):.2f} s", f"{max(trend_losses):.2f} s", integrity]
    return table(
        ["Kills", "Most samples lost (target 1 s)", "Most trend lost", "SQLite's integrity check"],
        [row],
    )


def _come_and_go(url: str, stop: threading.Event) -> None:
    for stalls in itertools.cycle((False, True)):
        with (
            contextlib.suppress(ConnectionClosed),
            connect(f"{url}?waveform=raw", proxy=None, max_size=None, close_timeout=0.1) as live,
        ):
            for _ in range(0 if stalls else 100):
                with contextlib.suppress(TimeoutError):
                    live.recv(0.02)
            if stop.wait(2 * stalls):
                return


def _growth(by_minute: list[float], summary: Callable[[list[float]], Any]) -> str:
    early, late = summary(by_minute[30:90]), summary(by_minute[-60:])
    return f"{early:.0f} MB, {late:.0f} MB ({late / early - 1:+.1%})"


def soak() -> str:
    loop = real_eeg(32).T.astype(np.float32)
    sender, stop, memory = Sender(loop, RATE, 10 * RATE), threading.Event(), []
    with running("serve", "--stream", sender.name) as server:
        stream = server.stream(sender.name)
        clients = threading.Thread(target=_come_and_go, args=(server.socket_url(stream), stop))
        clients.start()
        sender.outlet.wait_for_consumers(60)
        begun = time.monotonic()
        for _ in range(HOURS * 60):
            wait_for(lambda: sender.sent - server.stream(sender.name)["samples"] <= 30 * RATE)
            for _ in range(6):
                sender.push()
            memory.append(server.megabytes())
        wait_for(lambda: server.stream(sender.name)["samples"] == sender.sent)
        taken = time.monotonic() - begun
        stop.set()
        clients.join()
        last = server.get(f"streams/{stream['id']}/entropy")["measures"]
        path = f"recordings/{stream['run']}"
        wait_for(lambda: server.get(path)["samples"] == sender.sent)
        query = fastest(lambda: server.http.get(f"{path}/trends").raise_for_status(), 1)
        raw_query = fastest(lambda: server.http.get(f"{path}/raw").raise_for_status(), 1)
        covered = sum(server.get(f"{path}/trends", scale=1)["span"]) / 3600
        unrecorded = server.get("overview")["storage"]["unrecorded_samples"]
        sizes = [
            sum(f.stat().st_size for f in server.folder.rglob(p)) / 1e9
            for p in ("*.xdf", "*.sqlite")
        ]
    window = Filter(32, build_settings().filter, RATE).push(np.array(loop.T, float, order="C"))[
        :, -10 * RATE :
    ]
    error = max(
        np.abs(
            np.array(last[name]["values"], float)
            - entropy(window, 4, scales=range(1, 21), weighting=weighting)
        ).max()
        for name, weighting in (("rcmpe", "none"), ("aape", "amplitude"))
    )
    rows = [
        ["Speed", f"{HOURS * 3600 / taken:.0f} times real time", "above 1"],
        ["Most memory around hour 1, and in hour 24", _growth(memory, max), "under +5%"],
        ["Median memory at the same times", _growth(memory, np.median), "under +5%"],
        [
            "The last values against batch values",
            f"differ by at most {error:.0e}",
            "the API's 8 decimals",
        ],
        ["Samples not recorded; hours of trend", f"{unrecorded}; {covered:.2f}", "0; 24"],
        [
            "A first query of 24 hours: trend; raw",
            f"{query:.2f} s; {raw_query:.2f} s",
            "trend under 0.3 s",
        ],
        ["On disk: samples; all else", f"{sizes[0]:.1f} GB; {sizes[1]:.1f} GB", ""],
    ]
    return table(["Figure", "Measured", "Target"], rows)
