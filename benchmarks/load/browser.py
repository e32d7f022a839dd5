"""The dashboard's frame rate and heap, in headless Chromium without a GPU."""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from load.files import write_edf
from load.rig import Sender, noise, running
from pages import table

MINUTES = 10
_COUNT_FRAMES = """(ms) => new Promise((done) => {
    let [frames, start] = [0, performance.now()];
    const tick = (now) =>
        now - start < ms ? (frames++, requestAnimationFrame(tick)) : done(1000 * frames / ms);
    requestAnimationFrame(tick);
})"""


@contextlib.contextmanager
def opened(url: str, size: tuple[int, int] = (1920, 1080)) -> Iterator[Page]:
    path = os.getenv("ORDWATCH_CHROMIUM") or shutil.which("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-background-networking"]
        )
        tab = browser.new_page(viewport={"width": size[0], "height": size[1]})
        tab.goto(url)
        yield tab


def page() -> str:
    rates, heaps = [], []
    with (
        contextlib.closing(Sender(noise(64, 60_000), 1000, 20).in_real_time()) as sender,
        running("serve", "--stream", sender.name) as server,
        opened(server.url) as tab,
    ):
        tools = tab.context.new_cdp_session(tab)
        tab.wait_for_timeout(15_000)
        for _ in range(MINUTES):
            rates.append(tab.evaluate(_COUNT_FRAMES, 60_000))
            tools.send("HeapProfiler.collectGarbage")
            usage = tools.send("Runtime.getHeapUsage")
            heaps.append((usage["usedSize"] + usage.get("backingStorageSize", 0)) / 1e6)
        if tab.text_content("#connection") != "Live":
            raise RuntimeError("the page fell behind")
    rows = [
        ["Frames a second (target 30)", *map(round, rates)],
        ["Heap and buffers, MB", *(f"{h:.1f}" for h in heaps)],
    ]
    return table(["Minute", *map(str, range(1, MINUTES + 1))], rows)


def review() -> str:
    """From the click on Open, with the file's way to the server."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running("review") as server,
        opened(server.url, (1366, 768)) as tab,
    ):
        write_edf(path := Path(folder, "hour.edf"), 1)
        tab.click("[data-open]:visible")
        tab.set_input_files("#open-files", path)
        begun = time.monotonic()
        tab.click("#open-submit")
        tab.wait_for_selector('#traces[aria-label*="scale bar"]', timeout=120_000)
        first = time.monotonic() - begun
        with tab.expect_response(
            lambda r: "trends?start=0&end=3600.25&measure=standard" in r.url, timeout=120_000
        ):
            pass
        whole = time.monotonic() - begun
    rows = [
        ["The first traces and trends", f"{first:.1f}", ""],
        ["All of it", f"{whole:.1f}", "15"],
    ]
    return table(["An hour of 23 channels, opened from the page", "Seconds", "Target"], rows)
