"""What users check entropy against: the spectral edge, the median frequency and a spectrogram."""

import math

import numpy as np

from ordwatch._arrays import Floats
from ordwatch._jit import kernel
from ordwatch.detect.quality import GOOD
from ordwatch.detect.sliding import SlidingWindows
from ordwatch.pipeline.declarations import Profile, Quantity
from ordwatch.pipeline.fit import incomparable
from ordwatch.pipeline.resampler import PASSED
from ordwatch.pipeline.stage import STANDARD_RATE, Batch, Output, Schedule, Setup, Stage

_SEGMENT_SECONDS, _PROFILE_SECONDS, _MOST_BANDS = 2.0, 2.0, 50
_SHARES = {"sef95": 0.95, "median_frequency": 0.5}


class Spectrum(Stage):
    """Welch's method on the window's unspoilt, half-overlapping segments."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        rate, band, sizes = setup.band_rate, setup.settings.filter, setup.montage.microvolts
        self._step = max(2, round(min(_SEGMENT_SECONDS * rate, setup.band_window / 2) / 2))
        self._count = max(1, setup.band_window // self._step - 1)  # of segments in a window
        self._taper = np.hanning(2 * self._step + 1)[:-1]
        self._width = rate / len(self._taper)  # of a bin, in Hz
        resampled = setup.settings.index.enabled
        known = bool(np.isfinite(setup.montage.leading_microvolts).any())
        self._density = 2 * (sizes**2 if known else np.ones_like(sizes)) / rate
        self._density /= self._taper @ self._taper
        top = min(band.lowpass or math.inf, PASSED * rate if resampled else rate / 2)
        apart = math.ceil(max(top / _MOST_BANDS, self._width))
        centres = np.arange(apart, max(top, apart) + 1e-9, apart)
        edges = np.ceil((np.append(centres, centres[-1] + apart) - apart / 2) / self._width - 1e-9)
        self._edges = np.minimum(edges.astype(int), self._step + 1)
        every = max(_PROFILE_SECONDS, setup.fit.hop / setup.fit.rate)
        self._schedule = Schedule(every)
        unit, positions = "dB uV²/Hz" if known else "dB", tuple(map(int, centres))
        self.profiles = (Profile("spectrogram", "Spectrogram", unit, "Hz", positions, every),)
        caveat = incomparable(band, setup.fit.rate, STANDARD_RATE) if resampled else ""
        self.quantities = tuple(
            Quantity(
                name,
                label,
                "Hz",
                (0.0, rate / 2),
                f"The frequency below which {_SHARES[name]:.0%} of the power lies.",
                decimals=1,
                absent="No unspoilt stretch",
                caveat=caveat,
                prominent=(name == "sef95") == resampled,
            )
            for name, label in zip(_SHARES, ("Spectral edge", "Median frequency"), strict=True)
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.spectrum.enabled

    def restart(self, time: float) -> None:
        channels = len(self.setup.labels)
        self._segments, self._seen = SlidingWindows(channels, len(self._taper), self._step), 0
        self._recent = np.full((channels, self._count, self._step + 1), np.nan)
        self._made = 0  # segments
        self._mean = np.full((channels, 1, self._step + 1), np.nan)
        self._found = np.full((channels, 1, len(_SHARES)), np.nan)

    def push(self, batch: Batch) -> list[Output]:
        samples, ends, reasons = batch.band
        segment_ends, segments = self._segments.push(samples)
        # Along the middle axis: as the last batch left it, and after each new segment.
        means, found = self._mean, self._found
        if len(segment_ends):
            means, found = (np.repeat(each, len(segment_ends) + 1, 1) for each in (means, found))
            centred = segments - segments.mean(axis=2, keepdims=True)
            spectra = np.fft.rfft(centred * self._taper)
            power, shares = spectra.real**2 + spectra.imag**2, np.array([*_SHARES.values()])
            _average(power, self._made, shares, self._recent, means, found)
            self._made += len(segment_ends)
            self._mean, self._found = means[:, -1:].copy(), found[:, -1:].copy()
        latest = np.searchsorted(segment_ends, self._seen + ends, "right")
        self._seen += samples.shape[1]
        poor = np.where(reasons == GOOD, 0.0, np.nan)
        for column, name in enumerate(_SHARES):
            batch.quantities[name] = found[:, latest, column].T * self._width + poor
        due = [f for f, time in enumerate(batch.times.tolist()) if self._schedule.is_due(time)]
        if due:
            decibels = self._in_bands(means[:, latest[due]]) + poor[due, :, np.newaxis]
            batch.profiles["spectrogram"] = dict(zip(due, decibels, strict=True))
        return []

    def _in_bands(self, power: Floats) -> Floats:
        """From channels by frames by bins, to frames by channels by bands."""
        totals = np.cumsum(power[..., ::-1], axis=2)[..., ::-1]  # from the top, where it is weak
        above = np.pad(totals, ((0, 0), (0, 0), (0, 1)))[..., self._edges]
        density = -np.diff(above) / np.maximum(np.diff(self._edges), 1)
        density = density.swapaxes(0, 1) * self._density[:, np.newaxis]
        decibels: Floats = 10 * np.log10(np.where(density > 0, density, np.nan))
        return decibels.round(1)


@kernel
def _average(
    power: Floats, made: int, shares: Floats, recent: Floats, means: Floats, found: Floats
) -> None:
    """After each segment, the window's mean spectrum and the bins that hold ``shares`` of it."""
    channels, count, bins = recent.shape
    for channel in range(channels):
        for segment in range(power.shape[1]):
            newest, mean = recent[channel, (made + segment) % count], means[channel, segment + 1]
            for k in range(bins):
                newest[k], mean[k] = power[channel, segment, k], 0.0
            used, whole = 0, 0.0
            for spectrum in recent[channel]:
                if spectrum[0] == spectrum[0]:
                    used += 1
                    for k in range(bins):
                        mean[k] += spectrum[k]
            for k in range(bins):
                mean[k] /= used
                whole += mean[k]
            for column in range(len(shares)):
                rest, k = shares[column] * whole, 0
                while k < bins - 1 and mean[k] < rest:
                    rest, k = rest - mean[k], k + 1
                place = k - 0.5 + rest / mean[k]
                found[channel, segment + 1, column] = 0.0 if place < 0 else min(place, bins - 1)
