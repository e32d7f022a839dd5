"""`ordwatch serve` over real LSL: start-up, delay and capacity."""

import asyncio
import contextlib
import re
import signal
import socket
import tempfile
import time

import numpy as np
from websockets.asyncio.client import connect

from load.rig import Sender, Server, noise, running, wait_for
from pages import table

CLIENTS, LATENCY_SECONDS, CHUNK = 50, 70, 10
_COUPLING = {"coupling": {"pairs": [["ch1", "ch2"], ["ch3", "ch4"]], "every": 0.25}}


def start() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        for name in ("The first time", "With kernels cached"):
            with contextlib.closing(Sender(noise(8, 1000), 250, 5).in_real_time()) as sender:
                begun = time.perf_counter()
                with running("serve", "--stream", sender.name, NUMBA_CACHE_DIR=cache) as server:
                    wait_for(lambda: any(f.stat().st_size for f in server.folder.rglob("*.xdf")))
                    recorded = time.perf_counter() - begun
                    wait_for(
                        lambda: server.stream(sender.name)["samples"] > max(0, sender.sent - 125)
                    )
                    ready = time.perf_counter()
                    server.popen.send_signal(signal.SIGINT)
                    server.popen.wait()
                    ended = time.perf_counter() - ready
            rows.append([name, f"{recorded:.1f} s", f"{ready - begun:.1f} s", f"{ended:.2f} s"])
    header = [
        "Start",
        "To the first sample on disk (target 3 s)",
        "Until the analysis has caught up",
    ]
    return table([*header, "Ctrl-C to exit (target 2 s)"], rows)


async def _watch(server: Server, sender: Sender) -> list[float]:
    url, delays = server.socket_url(server.stream(sender.name)), []

    async def client() -> None:
        async with connect(url, proxy=None) as live:
            while True:
                data = await live.recv(decode=False)
                if found := re.match(rb'{"type":"entropy","time":[^,]*,"sample":(\d+)', data):
                    last = -(-int(found[1]) // CHUNK) * CHUNK  # the end of the chunk that held it
                    delays.append(time.monotonic() - sender.pushed_at[last])

    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", int(server.url.rsplit(":", 1)[1])))
    stalled = await connect(f"{url}?waveform=raw", sock=narrow, max_queue=1, ping_interval=None)
    tasks = [asyncio.create_task(client()) for _ in range(CLIENTS - 1)]
    await asyncio.sleep(LATENCY_SECONDS)
    for task in tasks:
        if not task.cancel():
            task.result()
    stalled.transport.abort()
    return delays


def latency() -> str:
    rows = []
    for name, changes in (("Default", {}), ("With coupling running nonstop", _COUPLING)):
        with (
            contextlib.closing(Sender(noise(64, 30_000), 1000, CHUNK).in_real_time()) as sender,
            running("serve", "--stream", sender.name) as server,
        ):
            path = f"streams/{server.stream(sender.name)['id']}/settings"
            server.http.patch(path, json=changes).raise_for_status()
            delays = 1e3 * np.array(asyncio.run(_watch(server, sender)))
        rows.append(
            [name, len(delays), *(f"{ms:.1f} ms" for ms in np.percentile(delays, [50, 99, 100]))]
        )
    return table(["Settings", "Frames received", "Median", "p99 (target 10 ms)", "Longest"], rows)


def _carry(preset: str, channels: int, rate: int, seconds: int) -> list[object]:
    with (
        contextlib.closing(
            Sender(noise(channels, 11 * rate), rate, rate // 50).in_real_time()
        ) as sender,
        running("serve", "--stream", sender.name, "--preset", preset) as server,
    ):
        wait_for(lambda: server.stream(sender.name)["window_filled"] == 1)
        begun, used, behind, memory = time.monotonic(), server.cpu_seconds(), [], []
        for _ in range(seconds):
            time.sleep(1)
            behind.append((sender.sent - server.stream(sender.name)["samples"]) / rate)
            memory.append(server.megabytes())
        cores = (server.cpu_seconds() - used) / (time.monotonic() - begun)
        sender.close()
        wait_for(lambda: server.stream(sender.name)["state"] == "stalled")
        lost = sender.sent - server.stream(sender.name)["samples"]
        unrecorded = server.get("overview")["storage"]["unrecorded_samples"]
    name = f"`{preset}`, {channels} channels at {rate // 1000} kHz, {seconds} s"
    lags = f"{np.median(behind[:10]):.2f}, {np.median(behind[-10:]):.2f}"
    return [name, lost, unrecorded, lags, f"{cores:.2f}", f"{max(memory):.0f}"]


def serve() -> str:
    loads = ("eeg", 1024, 2000, 120), ("neural", 128, 30_000, 60), ("neural", 384, 30_000, 60)
    header = ["Load", "Samples lost", "Not recorded", "Lag at start and end, s", "Cores", "Most MB"]
    return table(header, [_carry(*load) for load in loads])
