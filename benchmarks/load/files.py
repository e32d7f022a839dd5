"""`ordwatch analyze` on long files."""

import subprocess
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import psutil
from scipy import signal

import cases
from load.rig import ORDWATCH
from ordwatch._arrays import Floats
from pages import table

RATE = 256


def real_eeg(channels: int) -> Floats:
    """Two minutes of scalp EEG at 256 Hz."""
    samples = np.hstack([cases.edf("eyes_open")[0], cases.edf("eyes_closed")[0][:, :9600]])
    resampled: Floats = signal.resample_poly(samples[:channels], 8, 5, axis=1)
    return resampled


def _write(path: Path, hours: float) -> None:
    edfio.Edf(
        [edfio.EdfSignal(row, RATE, label=f"E{k}") for k, row in enumerate(real_eeg(23))]
    ).write(path)
    content, repeats = path.read_bytes(), round(30 * hours)
    size = int(content[184:192])
    with path.open("wb") as file:
        file.write(content[:236] + b"%-8d" % (120 * repeats) + content[244:size])
        file.writelines([content[size:]] * repeats)


def _run(path: Path) -> tuple[float, float]:
    """Seconds, and the most megabytes."""
    start, most = time.perf_counter(), 0
    command = [*ORDWATCH, "analyze", str(path), "--out", str(path.parent / "out")]
    child = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while child.poll() is None:
        most = max(most, child.memory_info().rss)
        time.sleep(0.05)
    if child.returncode:
        raise RuntimeError("analyze failed")
    return time.perf_counter() - start, most / 1e6


def analyze() -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "x.edf")
        _write(path, 1)
        short = min(_run(path) for _ in range(3))
        _write(path, 10)
        long = _run(path)
    rows = [
        ["1 hour", f"{short[0]:.1f}", f"{short[1]:.0f}", "under 10 s"],
        [
            "10 hours",
            f"{long[0]:.1f} ({long[0] / short[0]:.1f} times)",
            f"{long[1]:.0f} ({long[1] / short[1]:.2f} times)",
            "about 10 times as long, under 1.5 times the memory",
        ],
    ]
    return table(["EDF of 23 channels at 256 Hz", "Seconds", "Most MB", "Target"], rows)
