"""What is left after kill -9."""

import contextlib
import random
import sqlite3
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyxdf

from load.rig import ORDWATCH, Sender, Server, noise, wait_for
from pages import table

KILLS, RATE, LOOP = 500, 1000, 1_000_000
_RULES_KEPT, _ROTATION = 4, ("--rotate-minutes", "0.015")


class Promised(NamedTuple):
    """What the server had confirmed when it was killed."""

    rules: list[dict[str, Any]]
    acknowledged: set[str]


def _edit_and_acknowledge(server: Server, stream: Any, before: Promised, name: str) -> Promised:
    """Replace the oldest rule by one that fires at once, and acknowledge its alarm."""
    rules = [*before.rules[1 - _RULES_KEPT :], {"name": name, "measure": "rcmpe", "high": 0.1}]
    rules[-1]["hold"] = 0.0
    server.http.patch(f"streams/{stream['id']}/settings", json={"alarms": rules}).raise_for_status()
    wait_for(lambda: f"{name}:" in str(server.get("alarms")))
    alarms = [each for each in server.get("alarms")["alarms"] if each["kind"] == "signal"]
    for alarm in alarms:
        server.http.post(f"alarms/{alarm['id']}/acknowledge").raise_for_status()
    return Promised(rules, {alarm["id"] for alarm in alarms})


def _broken(server: Server, stream: Any, promised: Promised) -> tuple[int, int]:
    """How many rules and acknowledgements did not outlast the kill."""
    rules = {rule["name"] for rule in promised.rules}
    kept = {each["id"] for each in server.get("alarms")["alarms"] if each["acknowledged_at"]}
    lost_rules = rules - {rule["name"] for rule in stream["alarm_rules"]}
    return len(lost_rules), len(promised.acknowledged - kept)


def _kill_while_starting(folder: Path, words: tuple[str, ...]) -> None:
    command = [*ORDWATCH, *words, "--port", "0", "--data-dir", str(folder / "data")]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as popen:
        time.sleep(random.uniform(0.5, 3))
        popen.kill()


def _seconds_lost(folder: Path, run: str, sent: int) -> float:
    parts = sorted((folder / "data" / "recordings" / run).iterdir())
    signals = (pyxdf.load_xdf(part, dejitter_timestamps=False)[0][0] for part in parts)
    counter = np.concatenate([each["time_series"][:, 0] for each in signals])
    np.testing.assert_array_equal(np.diff(counter) % LOOP, 1)
    return float(((sent - 1 - counter[-1]) + LOOP / 2) % LOOP - LOOP / 2) / RATE


def kills() -> str:
    loop, runs, broken, promised = noise(32, LOOP), [], [], Promised([], set())
    loop[:, 0] = np.arange(LOOP)
    with (
        tempfile.TemporaryDirectory() as name,
        contextlib.closing(Sender(loop, RATE, 10).in_real_time()) as sender,
    ):
        folder = Path(name)
        (folder / "c.toml").write_text("window = 1.0")
        words = ("serve", "--stream", sender.name, "--config", f"{name}/c.toml", *_ROTATION)
        for number in range(KILLS):
            with contextlib.closing(Server(folder, *words)) as server:
                stream = server.filled_stream(sender.name)
                broken.append(_broken(server, stream, promised))
                promised = _edit_and_acknowledge(server, stream, promised, f"rule {number}")
                time.sleep(max(0.0, random.uniform(-0.5, 1.5)))  # a quarter follow at once
            runs.append((stream["run"], sender.sent))
            if number % 10 == 0:
                _kill_while_starting(folder, words)
        with contextlib.closing(Server(folder, *words)) as server:
            broken.append(_broken(server, server.filled_stream(sender.name), promised))
            trends = [server.get(f"recordings/{run}/trends") for run, _ in runs]
            ends = [server.get(f"recordings/{run}")["end"] for run, _ in runs]
        raw = [_seconds_lost(folder, *run) for run in runs]
        with contextlib.closing(sqlite3.connect(folder / "data" / "ordwatch.sqlite")) as connection:
            [integrity] = connection.execute("PRAGMA integrity_check").fetchone()
    trend = max(
        lost + end - each["time"][-1] - each["span"][-1]
        for lost, end, each in zip(raw, ends, trends, strict=True)
    )
    rules, acknowledgements = np.sum(broken, axis=0)
    rows = [
        ["Kills while recording; further kills while starting", f"{KILLS}; {KILLS // 10}", "500"],
        ["Rules lost; acknowledgements lost", f"{rules}; {acknowledgements}", "0; 0"],
        ["Most samples lost in a kill", f"{max(raw):.2f} s", "under 1 s"],
        ["Most trend lost in a kill", f"{trend:.2f} s", ""],
        ["SQLite's integrity check", integrity, "ok"],
    ]
    return table(["Figure", "Measured", "Target"], rows)
