"""Signals with known boundaries and spikes, and the scoring of detections on them."""

import functools
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import signal

from ordwatch._arrays import Floats
from ordwatch.signal import Chunk
from ordwatch.sources.files import open_recording

DATA = Path(os.environ.get("ORDWATCH_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
BONN_RATE, SPIKE_RATE = 173.61, 10_000
BONN_SETS = ("A_Z", "B_O", "C_N", "D_F", "E_S")


class Case(NamedTuple):
    samples: Floats
    rate: float
    truth: Floats  # seconds


@functools.cache
def bonn(name: str) -> Floats:
    """One set's 100 segments."""
    return np.array([np.loadtxt(path) for path in sorted((DATA / "bonn" / name).iterdir())])


def edf(name: str, folder: str = "eeg") -> tuple[Floats, float, list[str]]:
    """One of the EEG recordings: its samples, rate and labels."""
    recording = open_recording(DATA / folder / f"{name}.edf")
    chunks = [item.samples for item in recording.items() if isinstance(item, Chunk)]
    return np.hstack(chunks), recording.signal.rate, recording.signal.labels


def splice(rng: np.random.Generator, level_matched: bool) -> Case:
    """150 Bonn segments of 8 to 23 s, each from another set than the last; C is never next to D."""
    parts: list[Floats] = []
    last = ""
    while len(parts) < 150:
        name = str(rng.choice(BONN_SETS))
        if name == last or {name, last} == {"C_N", "D_F"}:
            continue
        segments = bonn(name)
        segment, length = segments[rng.choice(len(segments))], round(rng.uniform(8, 23) * BONN_RATE)
        part = segment[rng.integers(len(segment) - length) :][:length]
        parts.append((part - part.mean()) / (part.std() if level_matched else 1))
        last = name
    joins = np.cumsum([len(part) for part in parts[:-1]]) / BONN_RATE
    return Case(np.concatenate(parts), BONN_RATE, joins)


def stationary(kind: str, rate: float, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    """Noise that is ``white``, ``1/f``, or ``AR`` or ``delta`` with a peak at 10 or 3 Hz."""
    if kind == "1/f":
        spectrum = np.fft.rfft(rng.standard_normal(shape))
        return np.fft.irfft(spectrum / np.sqrt(1 + np.arange(spectrum.shape[1])), shape[1])
    if kind == "white":
        return rng.standard_normal(shape)
    peak, width = {"AR": (10, 0.5), "delta": (3, 1.2)}[kind]
    radius, lead = np.exp(-np.pi * width / rate), round(10 * rate)
    poles = [1, -2 * radius * np.cos(2 * np.pi * peak / rate), radius**2]
    noise: Floats = signal.lfilter([1], poles, rng.standard_normal((shape[0], shape[1] + lead)))
    return noise[:, lead:]


def injection(rng: np.random.Generator, peak: float) -> Case:
    """60 s of AR(1) noise of unit variance, with about 10 real spikes a second; none at peak 0."""
    noise: Floats = signal.lfilter([0.8], [1, -0.6], rng.standard_normal(60 * SPIKE_RATE))
    waveforms = signal.detrend(np.loadtxt(DATA / "spikes" / "hippocampal_waveforms.txt"))
    starts = np.cumsum(50 + rng.exponential(950, 900)).astype(int)
    times = []
    for start in starts[starts < len(noise) - 40] if peak else ():
        waveform = rng.choice(waveforms)
        noise[start : start + 40] += peak * waveform / np.abs(waveform).max()
        times.append((start + np.abs(waveform).argmax()) / SPIKE_RATE)
    return Case(noise, SPIKE_RATE, np.array(times))


def needle_emg() -> Case:
    """A discharge within 2 ms of the one before is merged with it."""
    times = np.sort(np.loadtxt(DATA / "spikes" / "needle_emg_times.txt"))
    merged = times[np.diff(times, prepend=-1) > 0.002]
    return Case(np.loadtxt(DATA / "spikes" / "needle_emg.txt"), SPIKE_RATE, merged)


def extracellular(number: int) -> Case:
    """Only its large spikes are labelled."""
    stem = DATA / "spikes" / f"extracellular_{number}"
    arrays = np.load(f"{stem}.npz")
    return Case(
        arrays["data"].astype(float), float(arrays["rate"]), np.loadtxt(f"{stem}_times.txt")
    )


def hits(found: Floats, truth: Floats, tolerance: float) -> int:
    """How many true times have a detection of their own within ``tolerance``."""
    found, count, index = np.sort(found), 0, 0
    for time in truth:
        while index < len(found) and found[index] < time - tolerance:
            index += 1
        if index < len(found) and found[index] <= time + tolerance:
            count, index = count + 1, index + 1
    return count


def f1(found: Floats, truth: Floats, tolerance: float) -> float:
    return 2 * hits(found, truth, tolerance) / (len(found) + len(truth))
