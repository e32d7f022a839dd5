"""A quantity and a detector, each one module, show everywhere with no other code."""

import contextlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pylsl
from playwright.sync_api import expect

from support.page import wait_for_ink
from support.processes import Server, run, wait_for
from support.signals import noise, read_table

EXTENDED = sys.executable, Path(__file__).parents[1] / "support/extension"
CONFIG = """
window = 1.0
headline = "swing"
alarms = [{name = "Wide", measure = "swing", high = 80, hold = 0}, {name = "Luck", event = "seven"}]
"""


def make(first, count):
    samples = 10 * noise(2, count, first)
    index = first + np.arange(count)
    samples[:, index % 50 == 10], samples[0, index % 50 == 20] = -50, 50
    samples[1, index % 50 == 20] = 77
    return samples


def test_they_are_in_frames_alarms_the_store_exports_and_the_page(
    cleanup, amplifier, open_page, tmp_path
):
    (tmp_path / "c.toml").write_text(CONFIG)
    config, folder = ("--config", tmp_path / "c.toml"), ("--data-dir", tmp_path / "data")
    amplifier("amp").run(make)
    words = "serve", "--stream", "amp", "--port", 0, "--lsl-out", *config, *folder
    server = cleanup.enter_context(
        contextlib.closing(Server(*words, command=EXTENDED))
    ).wait_until_up()
    stream = server.stream("amp", window_filled=1)
    frame = server.get(f"streams/{stream['id']}/entropy")
    assert frame["quantities"]["swing"] == {"value": 113.5, "values": [100, 127]}
    wait_for(lambda: server.get("overview")["streams"][0]["headline"]["value"] == 113.5)
    [info] = wait_for(lambda: pylsl.resolve_byprop("name", "amp quantities", timeout=1))
    inlet = pylsl.StreamInlet(info, recover=False)
    sent = dict(zip(inlet.info().get_channel_labels(), inlet.pull_sample(60)[0], strict=True))
    assert (sent["swing"], sent["C4 swing"]) == (113.5, 127)

    page = open_page(server.url)
    expect(page.locator("#value-name")).to_have_text("Swing")
    expect(page.locator("#value")).to_have_text("114 steps")
    expect(page.locator("#signal-alarms")).to_contain_text(
        "Wide: Swing went above 80, to 114 steps"
    )
    expect(page.locator("#signal-alarms")).to_contain_text("Luck: lucky seven (C4)")
    expect(page.locator("#events")).to_contain_text("lucky seven")
    wait_for_ink(page, "#trend", "--accent", 50)
    page.get_by_role("button", name="Wall").click()
    expect(page.locator(".tile")).to_contain_text("Swing (steps)")
    page.close()
    stored = server.get(f"recordings/{stream['run']}/trends", measure="swing", channel="C4")
    assert set(stored["mean"][0][0]) == {127}
    assert server.interrupt() == 0

    # The store describes them, so plain OrdWatch exports them.
    assert run("export", *folder, "--out", tmp_path / "export").returncode == 0
    [file] = tmp_path.rglob("*.xdf")
    subprocess.run([*EXTENDED, "analyze", file, *config, "--out", tmp_path / "again"], check=True)
    for out in (tmp_path / "export", tmp_path / "again"):
        assert {row["swing"] for row in read_table(out / "trends.csv")} == {"113.5"}
        assert {row["swing"] for row in read_table(out / "channels.csv")} == {"100.0", "127.0"}
        assert {"seven", "alarm"} <= {row["trial_type"] for row in read_table(out / "events.tsv")}
        assert "Swing, mean of channels" in (out / "report.html").read_text()
