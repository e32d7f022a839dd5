"""A week of use, and a day's recording, each sent as fast as a real server takes it."""

import contextlib
import itertools
import subprocess
import tempfile
import threading
import time
from typing import Any

import numpy as np
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from load.files import RATE, real_eeg
from load.rig import ORDWATCH, Sender, Server, running, wait_for
from measuring import fastest
from ordwatch import entropy
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.settings import build_settings
from ordwatch.sources.lsl.library import lsl
from pages import table

DAYS = 7
_RETENTION = ("--keep-gb", "0.25", "--rotate-mb", "20")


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


def _send(server: Server, sender: Sender, minutes: int) -> None:
    """In pieces of 10 s, and never so far ahead that the server would skip its analysis."""
    sender.outlet.wait_for_consumers(60)
    for _ in range(minutes):
        wait_for(lambda: sender.sent - server.stream(sender.name)["samples"] <= 30 * RATE)
        for _ in range(6):
            sender.push()
    wait_for(lambda: server.stream(sender.name)["samples"] == sender.sent)


def _marker_program(name: str) -> Any:
    outlet = lsl().StreamOutlet(lsl().StreamInfo(name, "Markers", 1, 0, "string", name))
    outlet.wait_for_consumers(60)
    outlet.push_sample([f"{name} began"])
    return outlet


def _hour(server: Server, sender: Sender, hour: int) -> None:
    markers = _marker_program(f"task {hour}") if hour % 3 == 0 else None
    for _ in range(2):
        _send(server, sender, 30)
        sender.lose(0.2 + hour % 5)
    del markers
    for alarm in server.get("alarms")["alarms"]:
        server.http.post(f"alarms/{alarm['id']}/acknowledge")
    if hour % 6 == 2:
        stream = server.stream(sender.name)
        span = {"start": stream["time"] - 900, "end": stream["time"] - 300}
        server.http.get(f"recordings/{stream['run']}/export", params=span).raise_for_status()
    if hour % 6 == 5:
        sender.restart()


def _usage(server: Server) -> tuple[float, ...]:
    disk = 0
    for file in (server.folder / "data").rglob("*.*"):
        with contextlib.suppress(FileNotFoundError):
            disk += file.stat().st_size
    return server.megabytes(), server.process.num_threads(), server.process.num_fds(), disk / 1e6


def _set_rules(server: Server, sender: Sender) -> None:
    """Rules that fire and clear with each loop of the signal."""
    _send(server, sender, 4)
    stream = server.stream(sender.name)
    frame = server.get(f"streams/{stream['id']}/entropy")
    rules = [
        {
            "name": "Index",
            "measure": "ordinal_index",
            "low": frame["quantities"]["ordinal_index"]["value"],
        },
        {
            "name": "Channel",
            "measure": "amplitude",
            "channel": "any",
            "high": 40.0,
            "priority": "high",
        },
        {"name": "Change", "event": "boundary"},
    ]
    server.http.patch(f"streams/{stream['id']}/settings", json={"alarms": rules}).raise_for_status()


def soak() -> str:
    sender, stop, usage = Sender(real_eeg(8).T, RATE, 10 * RATE), threading.Event(), []
    with running("serve", "--stream", sender.name, *_RETENTION) as server:
        url = server.socket_url(server.stream(sender.name))
        clients = threading.Thread(target=_come_and_go, args=(url, stop), daemon=True)
        clients.start()
        begun = time.monotonic()
        _set_rules(server, sender)
        for hour in range(24 * DAYS):
            _hour(server, sender, hour)
            usage.append(_usage(server))
        taken = time.monotonic() - begun
        stop.set()
        clients.join()
        stream, overview = server.stream(sender.name), server.get("overview")
        steps = server.get("alarms/log", limit=1)[0]["seq"]
    rows = [["Time by the clock", f"{taken / 60:.0f} minutes for {DAYS} days", ""]]
    names = ("memory, MB", "threads", "open files", "on disk, MB")
    for name, hourly in zip(names, np.array(usage).T, strict=True):
        early, late = hourly[24:48].max(), hourly[-24:].max()
        change = f"{early:.0f}, {late:.0f} ({late / early - 1:+.1%})"
        rows.append([f"Most {name}, on day 2 and day {DAYS}", change, "under +5%"])
    kept = f"{len(stream['alarm_rules'])}; {overview['storage']['unrecorded_samples']}"
    rows.append(["Rules left; samples not recorded", kept, "3; 0"])
    rows.append(["Gaps; steps of alarms", f"{stream['gaps']}; {steps}", ""])
    return table(["Figure", "Measured", "Target"], rows)


def _error_against_batch(last: Any, loop: Any) -> float:
    filtered = Filter(len(loop), build_settings().filter, RATE).push(
        np.array(loop, float, order="C")
    )
    errors = [
        np.array(last[name]["values"], float)
        - entropy(filtered[:, -10 * RATE :], 4, scales=range(1, 21), weighting=weighting)
        for name, weighting in (("rcmpe", "none"), ("aape", "amplitude"))
    ]
    return float(np.abs(errors).max())


def _backup_seconds(server: Server, sender: Sender) -> float:
    with tempfile.TemporaryDirectory() as copy:
        command = [*ORDWATCH, "backup", copy, "--data-dir", str(server.folder / "data")]
        begun, popen = time.monotonic(), subprocess.Popen(command, stdout=subprocess.DEVNULL)
        while popen.poll() is None:
            sender.push()
            time.sleep(0.2)
        if popen.returncode:
            raise RuntimeError("the backup failed")
        return time.monotonic() - begun


def day() -> str:
    loop = real_eeg(32).astype(np.float32)
    sender = Sender(loop.T, RATE, 10 * RATE)
    with running("serve", "--stream", sender.name) as server:
        stream, begun = server.stream(sender.name), time.monotonic()
        _send(server, sender, 24 * 60)
        taken = time.monotonic() - begun
        error = _error_against_batch(
            server.get(f"streams/{stream['id']}/entropy")["measures"], loop
        )
        path = f"recordings/{stream['run']}"
        wait_for(lambda: server.get(path)["samples"] == sender.sent)
        query = fastest(lambda: server.http.get(f"{path}/trends").raise_for_status(), 1)
        raw_query = fastest(lambda: server.http.get(f"{path}/raw").raise_for_status(), 1)
        covered = sum(server.get(f"{path}/trends", scale=1)["span"]) / 3600
        unrecorded = server.get("overview")["storage"]["unrecorded_samples"]
        raw, rest = (
            sum(file.stat().st_size for file in server.folder.rglob(pattern)) / 1e9
            for pattern in ("*.xdf", "*.sqlite")
        )
        backup = _backup_seconds(server, sender)
    queries = f"{query:.2f} s; {raw_query:.2f} s"
    rows = [
        ["Speed", f"{24 * 3600 / taken:.0f} times real time", "above 1"],
        ["The last values differ from batch values by", f"{error:.0e}", "the API's 8 decimals"],
        ["Samples not recorded; hours of trend", f"{unrecorded}; {covered:.2f}", "0; 24"],
        ["A first query of 24 hours: trend; raw", queries, "trend under 0.3 s"],
        ["On disk: samples; all else", f"{raw:.1f} GB; {rest:.2f} GB", "all else under 1 GB"],
        ["`ordwatch backup` of all this, while it records", f"{backup:.0f} s", ""],
    ]
    return table(["Figure", "Measured", "Target"], rows)
