"""The screenshots of docs/walkthroughs.md, from real recordings.

Run: python benchmarks/pictures.py [PART ...]
"""

import itertools
import re
import subprocess
import tempfile
from pathlib import Path

import edfio
import numpy as np

import ordwatch
from cases import DATA
from load.browser import opened
from load.rig import ORDWATCH, running, wait_for
from pages import DOCS, chosen

_LAPTOP, _SEIZURE = (1366, 768), "temporal_lobe_seizure"


def monitor(folder: Path) -> None:
    rule = re.search(r"```toml\n(.*?)```", (DOCS / "walkthroughs.md").read_text(), re.DOTALL)
    (folder / "c.toml").write_text(rule[1] if rule else "")
    replay = [*ORDWATCH, "replay", str(DATA / f"eeg/{_SEIZURE}.edf"), "--speed", "8"]
    with (
        running("serve", "--stream", _SEIZURE, "--config", str(folder / "c.toml")) as server,
        subprocess.Popen(replay) as player,
    ):
        wait_for(lambda: server.stream(_SEIZURE)["time"] > 220)
        with opened(server.url, _LAPTOP) as tab:
            tab.wait_for_selector('#traces[aria-label*="scale bar"]')
            tab.select_option("#montage", "bipolar")
            tab.wait_for_selector("#signal-alarms .flag", timeout=120_000)
            tab.screenshot(path=DOCS / "figures/monitor.png")
        player.kill()


def study(folder: Path) -> None:
    """Awake is a BIS of 80 or more, and anaesthetised one of 60 or less."""
    for path in sorted((DATA / "anaesthesia").glob("*.edf")):
        times, bis = np.genfromtxt(path.with_suffix(".bis.csv"), delimiter=",", skip_header=1).T
        states = np.select([bis >= 80, bis <= 60], ["awake", "anaesthetised"], "")
        marks, edf = [], edfio.read_edf(path)
        for state, group in itertools.groupby(zip(times, states, strict=True), lambda p: p[1]):
            own = [time for time, _ in group]
            marks += [edfio.EdfAnnotation(own[0], own[-1] - own[0], str(state))] * bool(state)
        edfio.Edf(edf.signals, annotations=marks).write(folder / path.name)
    ordwatch.analyze_study(folder, folder / "results")
    with opened((folder / "results/report.html").as_uri(), (1040, 470)) as tab:
        tab.screenshot(path=DOCS / "figures/study.png")


def muscle(_: Path) -> None:
    words = str(DATA / "emg/biceps_fatigue.txt"), "--preset", "emg", "--rate", "1000"
    with running("review", *words) as server, opened(server.url, _LAPTOP) as tab:
        tab.wait_for_selector("#remove:visible", timeout=120_000)
        tab.keyboard.press("t")
        tab.wait_for_timeout(3000)
        tab.screenshot(path=DOCS / "figures/muscle.png")


PARTS = {"monitor": monitor, "study": study, "muscle": muscle}

if __name__ == "__main__":
    for part in chosen(PARTS):
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[part](Path(scratch))
