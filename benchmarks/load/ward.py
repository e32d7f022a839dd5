"""A ward of 200 simulated beds, through a real broker to a real page."""

import asyncio
import random
import socket
import subprocess
import sysconfig
import tempfile
import threading
import time
import uuid
from pathlib import Path

import nats
import numpy as np
import psutil

from load.browser import opened
from load.rig import running, wait_for
from ordwatch_server.messages.service import Glance
from ordwatch_server.messages.ward import BedEvent, Entry, Heartbeat
from ordwatch_server.ward.link import BEATS, JOURNAL, open_journal
from pages import table

BEDS, SECONDS, EVENT_CHANCE = 200, 60, 0.5
# Each value is its time of sending, in seconds modulo 100.
_WATCH = """() => {
    window.delays = [];
    const seen = new WeakMap();
    const look = () => {
        for (const tile of document.querySelectorAll(".tile")) {
            const text = tile.querySelector(".figure").textContent;
            const changed = seen.has(tile) && seen.get(tile) !== text;
            if (changed) delays.push((Date.now() - 1000 * text) % 100000);
            seen.set(tile, text);
        }
        requestAnimationFrame(look);
    };
    look();
}"""


async def _bed(url: str, name: str, stop: threading.Event, sizes: list[int]) -> None:
    await asyncio.sleep(random.random())
    client, instance = await nats.connect(url), uuid.uuid4().hex
    await open_journal(client)
    trend: list[float | None] = [round(random.uniform(0.8, 0.9), 4) for _ in range(120)]
    while not stop.is_set():
        glance = Glance(
            id="s",
            name="EEG",
            state="live",
            simulated=True,
            measure="rcmpe",
            value=round(time.time() % 100, 3),
            reason=None,
            low=None,
            high=None,
            age=0.1,
            channels=32,
            poor=0,
            trend=trend,
        )
        beat = Heartbeat(bed=name, instance=instance, sent=time.time(), streams=[glance], alarms=[])
        await client.publish(f"{BEATS}.{name}", body := beat.model_dump_json().encode())
        sizes.append(len(body))
        if random.random() < EVENT_CHANCE:
            uid = uuid.uuid4().hex
            event = BedEvent(
                uid=uid,
                recording=instance,
                stream_name="EEG",
                wall_time=time.time(),
                id=1,
                onset=1.0,
                duration=0.0,
                trial_type="spike",
                channel="C3",
                score=1.5,
                detected_at=1.5,
                label=None,
            )
            body = Entry(bed=name, uid=uid, event=event).model_dump_json().encode()
            await client.jetstream().publish(
                f"{JOURNAL}.{name}", body, headers={"Nats-Msg-Id": uid}
            )
        await asyncio.sleep(1)
    await client.close()


def ward() -> str:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, stop = f"nats://127.0.0.1:{port}", threading.Event()
    sizes: list[int] = []

    async def beds() -> None:
        await asyncio.gather(*(_bed(url, f"bed-{number}", stop, sizes) for number in range(BEDS)))

    with tempfile.TemporaryDirectory() as folder:
        config = Path(folder, "nats.conf")
        config.write_text(
            f'listen: "127.0.0.1:{port}"\n'
            f'jetstream {{ store_dir: "{folder}", sync_interval: always }}'
        )
        command = [str(Path(sysconfig.get_path("scripts"), "nats-server")), "-c", str(config)]
        broker = psutil.Popen(command, stderr=subprocess.DEVNULL)
        publishers = threading.Thread(target=lambda: asyncio.run(beds()))
        try:
            with running("ward", "--nats", url) as server, opened(server.url) as tab:
                empty = server.megabytes()
                publishers.start()
                wait_for(lambda: sum(bed["state"] == "live" for bed in server.get("beds")) == BEDS)
                tab.wait_for_timeout(3000)
                tab.evaluate(_WATCH)
                before = server.cpu_seconds(), sum(broker.cpu_times()[:2])
                tab.wait_for_timeout(1000 * SECONDS)
                cores = (
                    np.array([server.cpu_seconds(), sum(broker.cpu_times()[:2])]) - before
                ) / SECONDS
                delays, memory = tab.evaluate("delays"), server.megabytes()
                stop.set()
                publishers.join()
        finally:
            stop.set()
            broker.kill()
    median, p99 = np.percentile(delays, [50, 99])
    rows = [
        ["The ward", f"{cores[0]:.2f} cores; {memory:.0f} MB, of which {empty:.0f} with no beds"],
        ["The broker", f"{cores[1]:.2f} cores"],
        ["A heartbeat", f"{np.mean(sizes):.0f} bytes"],
        [
            f"Bed to screen, {len(delays)} updates",
            f"median {median:.0f} ms, p99 {p99:.0f} ms (target 250)",
        ],
    ]
    return table([f"{BEDS} beds", "Measured"], rows)
