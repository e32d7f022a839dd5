"""Test signals after those of Azami and Escudero's IMPE and AAPE papers (2016)."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
import scipy  # it loads each submodule at first use

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.signal import Channel, Chunk, Item, Marker, Signal
from ordwatch.sources.recording import Recording

Generator = np.random.Generator

RATE, SECONDS = 150.0, 100.0
EPOCH_RATE = 20.0
# Each epoch's length in seconds, and its cosines as (amplitude, Hz).
_EPOCHS = (
    (7.0, ((0.5, 0.5), (1.5, 2.0), (4.0, 2.5))),
    (7.0, ((0.7, 0.5), (2.1, 2.0), (5.6, 2.5))),
    (8.0, ((1.5, 1.0), (4.0, 4.0))),
    (5.5, ((1.5, 0.5), (4.0, 2.0))),
    (7.5, ((0.5, 0.5), (1.5, 1.0), (0.8, 1.5), (3.5, 2.5))),
    (6.5, ((4.5, 1.5), (2.2, 2.5))),
    (7.5, ((0.8, 0.5), (1.0, 1.5), (3.0, 2.5))),
)
EPOCH_BOUNDARIES = np.cumsum([seconds for seconds, _ in _EPOCHS[:-1]])


def _chirp(progress: Floats, rate: float, low: float, high: float) -> Floats:
    phase = 2 * np.pi * np.cumsum(low * (high / low) ** progress) / rate
    return np.cos(phase)


def _modulated_chirp(progress: Floats, rate: float, _: Generator) -> Floats:
    return (1 + 0.5 * np.sin(10 * np.pi * progress)) * _chirp(progress, rate, 0.25, 5.0)


def _rising_noise(progress: Floats, rate: float, rng: Generator) -> Floats:
    """Tones of 0.5 and 1 Hz; noise starts after a fifth, and rises with each tenth."""
    time = np.arange(len(progress)) / rate
    tones = (1 + 0.3 * np.sin(0.1 * np.pi * time)) * (
        np.sin(np.pi * time) + np.sin(2 * np.pi * time)
    )
    level = 0.005 * 2 ** np.floor(10 * progress - 2) * (progress >= 0.2)
    noisy: Floats = tones + level * rng.standard_normal(len(time))
    return noisy


def _widening_band(progress: Floats, _: float, rng: Generator) -> Floats:
    """Five stretches of noise around a quarter of the rate, from 1/15 to 1/3 of it wide."""
    white, result = rng.standard_normal(len(progress)), np.empty(len(progress))
    for index in range(5):
        half = (index + 1) / 30
        band = scipy.signal.sosfilt(
            scipy.signal.butter(4, (0.25 - half, 0.25 + half), "band", fs=1, output="sos"), white
        )
        result = np.where(progress >= index / 5, band / np.sqrt(4 * half), result)
    return result


def _ar_sweep(progress: Floats, _: float, rng: Generator) -> Floats:
    """AR(1) noise of unit variance, whose coefficient goes from 0.9 to -0.9."""
    phi = 0.9 - 1.8 * progress
    shocks = np.sqrt(1 - phi**2) * rng.standard_normal(len(phi))
    values = itertools.accumulate(
        zip(phi, shocks, strict=True), lambda last, step: step[0] * last + step[1], initial=0.0
    )
    return np.array(list(values)[1:])


def _mix(progress: Floats, _: float, rng: Generator) -> Floats:
    """A sine of period 12, of which a share from 0.99 down to 0.01 is replaced by uniform noise."""
    count = len(progress)
    sine = np.sqrt(2) * np.sin(2 * np.pi * (np.arange(count) % 12) / 12)
    replaced = rng.random(count) < 0.99 - 0.98 * progress
    return np.where(replaced, rng.uniform(-np.sqrt(3), np.sqrt(3), count), sine)


def _pink(progress: Floats, _: float, rng: Generator) -> Floats:
    spectrum = np.fft.rfft(rng.standard_normal(len(progress)))
    spectrum[0] = 0
    noise = np.fft.irfft(spectrum / np.sqrt(np.maximum(np.arange(len(spectrum)), 1)), len(progress))
    return noise / float(noise.std())


def _seven_epochs(progress: Floats, rate: float, _: Generator) -> Floats:
    time = np.arange(len(progress)) / rate % sum(seconds for seconds, _ in _EPOCHS)
    epochs = [sum(a * np.cos(2 * np.pi * hz * time) for a, hz in waves) for _, waves in _EPOCHS]
    return np.array(np.choose(np.searchsorted(EPOCH_BOUNDARIES, time, "right"), np.array(epochs)))


SIGNALS: dict[str, Callable[[Floats, float, Generator], Floats]] = {
    "chirp": lambda progress, rate, _: _chirp(progress, rate, 0.1, 30.0),
    "am-chirp": _modulated_chirp,
    "rising-noise": _rising_noise,
    "widening-band": _widening_band,
    "ar-sweep": _ar_sweep,
    "mix": _mix,
    "white": lambda progress, _, rng: rng.standard_normal(len(progress)),
    "pink": _pink,
    "seven-epochs": _seven_epochs,
}


def natural_size(name: str) -> tuple[float, float]:
    if name not in SIGNALS:
        raise InputError(f"the signal must be one of {', '.join(SIGNALS)}; got {name!r}")
    if name == "seven-epochs":
        return EPOCH_RATE, sum(seconds for seconds, _ in _EPOCHS)
    return RATE, SECONDS


def synthetic_signal(
    name: str,
    *,
    seconds: float | None = None,
    rate: float | None = None,
    snr: float | None = None,
    rng: Generator | int | None = None,
) -> Floats:
    """A test signal: 100 s at 150 Hz, or for ``seven-epochs`` 49 s at 20 Hz, unless given.

    Args:
        name: ``chirp``, ``am-chirp``, ``rising-noise``, ``widening-band``, ``ar-sweep``, ``mix``,
            ``white``, ``pink`` (1/f) or ``seven-epochs``.
        snr: Add white noise at this signal-to-noise ratio, in dB.
    """
    usual_rate, usual_seconds = natural_size(name)
    rate, seconds = (
        usual_rate if rate is None else rate,
        usual_seconds if seconds is None else seconds,
    )
    if not (rate > 0 and 2 <= seconds * rate <= 1e8):
        raise InputError(f"{seconds:g} s at {rate:g} Hz must make from 2 to 100,000,000 samples")
    count, generator = round(seconds * rate), np.random.default_rng(rng)
    samples = SIGNALS[name](np.arange(count) / count, rate, generator)
    if snr is not None:
        level = np.sqrt(np.mean(samples**2)) * 10 ** (-snr / 20)
        samples = samples + level * generator.standard_normal(count)
    return samples


def synthetic_recording(name: str, rate: float | None) -> Recording:
    """The signal as one channel, with a marker at each true boundary."""
    samples = synthetic_signal(name, rate=rate)
    marks = EPOCH_BOUNDARIES.tolist() if name == "seven-epochs" else []

    def items() -> Iterator[Item]:
        yield from (Marker(onset, f"epoch {number}") for number, onset in enumerate(marks, 2))
        yield Chunk(samples[np.newaxis])

    described = Signal(name, rate or natural_size(name)[0], (Channel(name),), simulated=True)
    return Recording(described, len(samples), items, has_markers=bool(marks))
