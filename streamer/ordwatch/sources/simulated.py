"""A simulated EEG amplifier, whose signal changes state and has spikes."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy  # it loads each submodule at first use

from ordwatch._arrays import Floats
from ordwatch.signal import Channel, Chunk, Item, Marker, Signal
from ordwatch.sources.recording import Recording

RATE = 256
LABELS = ("Fp1", "Fp2", "C3", "C4", "T3", "T4", "O1", "O2")
STATE_SECONDS = 13
_SPIKY = (LABELS.index("T3"), LABELS.index("T4"))


class _State(NamedTuple):
    name: str
    band: tuple[float, float]  # of the rhythm, Hz
    rhythm: float  # uV RMS
    background: float


_STATES = (
    _State("alpha rhythm", (9, 11), 22, 10),
    _State("slow waves", (0.8, 3), 55, 8),
    _State("alert", (14, 30), 7, 9),
    _State("rhythmic theta", (5, 6), 60, 14),
)


def simulated_eeg(seed: int | None = None) -> Recording:
    """An endless recording. A marker names each state as it begins."""

    def items() -> Iterator[Item]:
        rng = np.random.default_rng(seed)
        for index, state in enumerate(itertools.cycle(_STATES)):
            yield Marker(index * STATE_SECONDS, f"simulated: {state.name}")
            yield Chunk(_epoch(state, rng))

    channels = tuple(Channel(label, "EEG", "uV") for label in LABELS)
    described = Signal("Simulated EEG", RATE, channels, simulated=True)
    return Recording(described, None, items, has_markers=True)


def _epoch(state: _State, rng: np.random.Generator) -> Floats:
    count = STATE_SECONDS * RATE
    samples = state.rhythm * _noise(
        scipy.signal.butter(2, state.band, "band", fs=RATE, output="sos"), rng
    )
    samples += state.background * _noise(scipy.signal.butter(1, 6, fs=RATE, output="sos"), rng)
    time = np.arange(count) / RATE
    for peak in np.arange(3.5, STATE_SECONDS - 1, 3.5) + rng.uniform(-0.7, 0.7, 3):
        spike = np.exp(-0.5 * ((time - peak) / 0.008) ** 2)
        wave = np.exp(-0.5 * ((time - peak - 0.15) / 0.06) ** 2)
        samples[rng.choice(_SPIKY)] -= (150 + 3 * state.rhythm) * (spike + 0.25 * wave)
    return samples


def _noise(sections: Floats, rng: np.random.Generator) -> Floats:
    """Filtered noise of unit RMS, partly shared between channels as on a scalp."""
    white = rng.standard_normal((len(LABELS) + 1, (STATE_SECONDS + 2) * RATE))
    noise: Floats = scipy.signal.sosfilt(sections, white[1:] + 0.6 * white[0])[:, 2 * RATE :]
    return noise / float(noise.std())
