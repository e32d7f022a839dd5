"""A simulated EEG amplifier, whose subject passes through four states in three minutes."""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy  # it loads each submodule at first use

from ordwatch._arrays import Floats
from ordwatch.signal import Channel, Chunk, Item, Marker, Signal
from ordwatch.sources.recording import Recording

RATE = 256
LABELS = ("Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2")
# The first state is too short for the usual baseline of two minutes.
BASELINE_SECONDS = 35.0
_SPIKY = (LABELS.index("T3"), LABELS.index("T4"))
_SEIZURE_SPREAD = np.array([0.7, 0.3, 0.8, 0.3, 1.0, 0.3, 0.6, 0.25])  # the left temporal lobe
_AMPLIFIER_MICROVOLTS, _EYES_CLOSE = 0.9, 12.0


def simulated_eeg(seed: int | None = None) -> Recording:
    """An endless recording. A marker names each state as it begins."""

    def items() -> Iterator[Item]:
        rng, time = np.random.default_rng(seed), 0
        for name, seconds, make in itertools.cycle(STATES):
            yield Marker(time, f"simulated: {name}")
            samples = make(seconds * RATE, rng)
            yield Chunk(samples + _AMPLIFIER_MICROVOLTS * rng.standard_normal(samples.shape))
            time += seconds

    channels = tuple(Channel(label, "EEG", "uV") for label in LABELS)
    described = Signal("Simulated EEG", RATE, channels, simulated=True)
    return Recording(described, None, items, has_markers=True)


def _waking(count: int, rng: np.random.Generator) -> Floats:
    """Small and fast, with more alpha once the eyes close, and a temporal spike now and then."""
    time = np.arange(count) / RATE
    samples = 6 * _band(1, 8, count, rng) + 7 * _band(14, 60, count, rng)
    samples += np.where(time < _EYES_CLOSE, 2, 10) * _band(9, 11, count, rng)
    peaks = np.arange(3.5, time[-1] - 1, 3.5)
    for peak in peaks + rng.uniform(-0.7, 0.7, len(peaks)):
        spike = np.exp(-0.5 * ((time - peak) / 0.008) ** 2)
        wave = np.exp(-0.5 * ((time - peak - 0.15) / 0.06) ** 2)
        samples[rng.choice(_SPIKY)] -= 170 * (spike + 0.25 * wave)
    return samples


def _anaesthesia(count: int, rng: np.random.Generator) -> Floats:
    """Slow waves, with alpha on them."""
    slow, alpha = 40 * _band(0.6, 3, count, rng), 10 * _band(8, 12, count, rng)
    return slow + alpha + _band(12, 25, count, rng)


def _burst_suppression(count: int, rng: np.random.Generator) -> Floats:
    time, envelope = np.arange(count) / RATE, np.zeros(count)
    for middle in np.arange(4.0, time[-1] - 1, 6.0):
        envelope += np.exp(-(((time - middle - rng.uniform(-0.7, 0.7)) / 1.1) ** 6))
    return 0.8 * envelope * _anaesthesia(count, rng) + _band(2, 20, count, rng) * 0.5


def _seizure(count: int, rng: np.random.Generator) -> Floats:
    """A large, sharp rhythm that slows from 5 to 3 Hz."""
    phase = 2 * np.pi * np.cumsum(np.linspace(5, 3, count)) / RATE
    rhythm = np.sin(phase) + 0.35 * np.sin(2 * phase + 1)
    growing = np.minimum(1, 0.1 + np.arange(count) / (3 * RATE))
    samples: Floats = 130 * np.outer(_SEIZURE_SPREAD, rhythm * growing)
    return samples + 8 * _band(1, 14, count, rng)


def _band(low: float, high: float, count: int, rng: np.random.Generator) -> Floats:
    """Noise of unit RMS, partly shared between channels as on a scalp."""
    sections = scipy.signal.butter(2, (low, high), "band", fs=RATE, output="sos")
    white = rng.standard_normal((len(LABELS) + 1, count + 2 * RATE))
    noise: Floats = scipy.signal.sosfilt(sections, white[1:] + 0.6 * white[0])[:, 2 * RATE :]
    return noise / float(noise.std())


# Each with its seconds. The last is long enough for most of the suppression to leave its minute.
STATES = (
    ("waking", 45, _waking),
    ("anaesthesia", 45, _anaesthesia),
    ("burst suppression", 35, _burst_suppression),
    ("seizure-like rhythm", 50, _seizure),
)
