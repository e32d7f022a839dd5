"""`ordwatch analyze` on long files."""

import json
import subprocess
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import psutil
from scipy import signal

import cases
from load.rig import ORDWATCH, noise
from ordwatch._arrays import Floats
from ordwatch.signal import Channel, Signal
from ordwatch_server.store import xdf
from pages import table

RATE = 256


def real_eeg(channels: int) -> Floats:
    """Two minutes of scalp EEG at 256 Hz."""
    samples = np.hstack([cases.edf("eyes_open")[0], cases.edf("eyes_closed")[0][:, :9600]])
    resampled: Floats = signal.resample_poly(samples[:channels], 8, 5, axis=1)
    return resampled


def write_edf(path: Path, hours: float) -> None:
    edfio.Edf(
        [edfio.EdfSignal(row, RATE, label=f"E{k}") for k, row in enumerate(real_eeg(23))]
    ).write(path)
    content, repeats = path.read_bytes(), round(30 * hours)
    size = int(content[184:192])
    with path.open("wb") as file:
        file.write(content[:236] + b"%-8d" % (120 * repeats) + content[244:size])
        file.writelines([content[size:]] * repeats)


def _run(path: Path, *words: str) -> tuple[float, float]:
    """Seconds, and the most megabytes."""
    start, most = time.perf_counter(), 0
    command = [*ORDWATCH, "analyze", str(path), "--out", str(path.parent / "out"), *words]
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
        write_edf(path, 1)
        short = min(_run(path) for _ in range(3))
        write_edf(path, 10)
        long = _run(path)
    rows = [
        ["1 hour", f"{short[0]:.1f}", f"{short[1]:.0f}", "5 s"],
        [
            "10 hours",
            f"{long[0]:.1f} ({long[0] / short[0]:.1f} times)",
            f"{long[1]:.0f} ({long[1] / short[1]:.2f} times)",
            "about 10 times as long, under 1.5 times the memory",
        ],
    ]
    return table(["EDF of 23 channels at 256 Hz", "Seconds", "Most MB", "Target"], rows)


def _write_xdf(folder: Path, minutes: int) -> Path:
    rows, dtype = real_eeg(32).T.astype(np.float32), xdf.sample_dtype("float32", 32)
    described = Signal("eeg", RATE, tuple(Channel(f"E{k}") for k in range(32)))
    with (folder / "x.xdf").open("wb") as file:
        file.write(xdf.file_start(described, "float32", "", ""))
        for first in range(0, 60 * minutes * RATE, RATE):
            batch = rows[first % len(rows) :][:RATE], (first + np.arange(RATE)) / RATE
            file.write(xdf.samples_chunk([batch], dtype))
    return folder / "x.xdf"


def _write_open_ephys(folder: Path, minutes: int) -> Path:
    recording = folder / "Record Node 101" / "experiment1" / "recording1"
    (stream := recording / "continuous" / "Board").mkdir(parents=True)
    with (stream / "continuous.dat").open("wb") as file:
        file.writelines([noise(16, 30_000).astype("<i2").tobytes()] * 60 * minutes)
    np.save(stream / "sample_numbers.npy", numbers := np.arange(60 * minutes * 30_000))
    np.save(stream / "timestamps.npy", numbers / 30_000)
    channels = [{"channel_name": f"CH{k}", "bit_volts": 0.195, "units": "uV"} for k in range(16)]
    described = {"folder_name": "Board/", "sample_rate": 30_000, "channels": channels}
    (recording / "structure.oebin").write_text(
        json.dumps({"continuous": [described], "events": []})
    )
    return recording


def pieces() -> str:
    rows = []
    for name, write, minutes, preset in (
        ("XDF, 32 channels at 256 Hz", _write_xdf, 30, "eeg"),
        ("Open Ephys, 16 channels at 30 kHz", _write_open_ephys, 2, "neural"),
    ):
        most = []
        for length in (minutes, 10 * minutes):
            with tempfile.TemporaryDirectory() as folder:
                most.append(_run(write(Path(folder), length), "--preset", preset)[1])
        ratio = f"{most[1]:.0f} ({most[1] / most[0]:.2f} times)"
        rows.append([f"{name}, {minutes} minutes", f"{most[0]:.0f}", ratio])
    return table(["Recording", "Most MB", "Ten times as long (target 1.5 times)"], rows)
