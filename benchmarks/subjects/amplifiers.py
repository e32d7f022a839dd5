"""One EEG, as different amplifiers would record it."""

from fractions import Fraction

import numpy as np
from scipy import signal

from cases import edf
from ordwatch._arrays import Floats
from pages import table
from subjects import EDGE, INDEX, OLD, RNG, medians, trends_of

RATES = (128, 200, 250, 256, 500, 512, 1000, 2048, 5000)


def recorded_at(samples: Floats, rate: float, new_rate: int) -> Floats:
    """With 20 uV of hum at 50 and at 60 Hz, a harmonic, and 10 uV of noise from 70 Hz up."""
    ratio = Fraction(new_rate, round(rate))
    x: Floats = signal.resample_poly(samples, *ratio.as_integer_ratio(), window=("kaiser", 9))
    time = np.arange(len(x)) / new_rate
    for hz in (50, 60, 120):
        x += 20 * np.sin(2 * np.pi * (hz * time + RNG.random())) * (hz < new_rate / 2)
    if new_rate > 150:
        spectrum = np.fft.rfft(RNG.standard_normal(len(x)))
        noise = np.fft.irfft(spectrum * (np.fft.rfftfreq(len(x), 1 / new_rate) > 70), len(x))
        x += 10 * noise / noise.std()
    return x


def rates() -> str:
    awake, awake_rate, labels = edf("eyes_open")
    asleep, asleep_rate, _ = edf("case22", "anaesthesia")
    sources = {
        "Awake": (awake[[label.startswith("C3") for label in labels]][0], awake_rate),
        "Anaesthetised": (asleep[0, 1300 * 125 : 1360 * 125], asleep_rate),
    }
    moments, rows = np.arange(15.0, 60.0), [["Target", "", "under 0.01", ""]]
    for title, (samples, rate) in sources.items():
        runs = [
            trends_of(factor * recorded_at(samples, rate, new_rate), new_rate, unit, every=0)
            for new_rate in RATES
            for unit, factor in (("uV", 1.0), ("mV", 1e-3))
        ]
        for name in (INDEX, OLD, EDGE):
            seconds = np.array(
                [medians(r.times, r.values[name], moments - 1, moments) for r in runs]
            )
            means = seconds.mean(axis=1)
            spreads = f"{np.ptp(means):.4f}", f"{np.ptp(seconds, axis=0).max():.4f}"
            rows.append([f"{title}: {name}", f"{means.min():.3f} to {means.max():.3f}", *spreads])
    header = ["128 to 5000 Hz, uV and mV", "Mean", "Its range", "Widest range in any second"]
    return table(header, rows)
