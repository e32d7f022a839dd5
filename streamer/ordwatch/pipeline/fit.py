"""Fitting settings in seconds and Hz to one sampling rate."""

import math
from dataclasses import dataclass, replace

from ordwatch.errors import InputError
from ordwatch.ordinal.measure import Measure, too_few_vectors
from ordwatch.pipeline.resampler import PASSED
from ordwatch.pipeline.sections import FatigueSettings, FilterSettings, MeasureSettings
from ordwatch.pipeline.settings import STANDARD, Settings, build_settings
from ordwatch.signal import Signal

MOST_CHANNELS, HIGHEST_RATE = 4096, 500_000
_HIGHEST_EDGE = 0.475  # of the rate: nearer to Nyquist a filter does little but ring
_LEAST_RATES, _NEURAL_RATE = {"eeg": 50, "emg": 400, "neural": 5000}, 20_000
_RATE_OVER_BAND = 2.5
_VECTORS_PER_WINDOW = 6  # end to end, for a scale to be kept


@dataclass(frozen=True)
class Fit:
    """Settings in samples, and a note for each that the rate forced to change."""

    rate: float  # of the source
    window: int
    hop: int
    filter: FilterSettings
    measures: dict[str, Measure]  # those at the source's rate come first
    rates: dict[str, float]  # of the measures that state one
    notes: tuple[str, ...]

    def window_at(self, rate: float | None) -> int:
        """The window in samples of a resampled signal, or with None of the source."""
        return self.window if rate is None else _window_at(self.window, self.rate, rate)


def _window_at(window: int, rate: float, new_rate: float) -> int:
    return max(1, math.floor(window * new_rate / rate + 1e-6))


def check_size(signal: Signal) -> None:
    if len(signal.channels) > MOST_CHANNELS:
        raise InputError(f"{len(signal.channels)} channels are over the limit of {MOST_CHANNELS}")
    if signal.rate > HIGHEST_RATE:
        raise InputError(f"a rate of {signal.rate:g} Hz is over the limit of {HIGHEST_RATE} Hz")


def fit_settings(settings: Settings, rate: float) -> Fit:
    if not 0 < rate < math.inf:
        raise InputError(f"the sampling rate must be above 0 Hz, got {rate:g}")
    notes = list(filter(None, [_unsuited(settings.preset, rate)]))
    enabled = settings.enabled_measures()
    window = round(settings.window * rate)
    spans = [chosen.measure().span(1) for chosen in enabled.values() if chosen.rate is None]
    least = _VECTORS_PER_WINDOW * max(spans, default=1)
    if window < least and settings.window == build_settings(settings.preset).window:
        window = least
        notes.append(f"At {rate:g} Hz the window is lengthened to {window / rate:g} s.")
    measures, rates = {}, {name: each.rate for name, each in enabled.items() if each.rate}
    for name, chosen in enabled.items():
        own_rate = chosen.rate or rate
        own_window = _window_at(window, rate, chosen.rate) if chosen.rate else window
        measures[name] = _fit_scales(chosen, own_window)
        try:
            measures[name].check_length(f"a {settings.window:g} s window", own_window)
        except ValueError as error:
            raise InputError(f"measures.{name} at {own_rate:g} Hz: {error}") from None
        if measures[name] != chosen.measure():
            last = measures[name].scales[-1]
            notes.append(f"At {own_rate:g} Hz, {name} stops at scale {last}.")
        if warning := too_few_vectors(measures[name], own_window):
            notes.append(f"{name}: {warning}")
        if chosen.rate and (caveat := incomparable(settings.filter, rate, chosen.rate)):
            notes.append(f"{name}: {caveat}")
    if STANDARD in enabled and STANDARD not in rates:
        notes.append(f"measures.{STANDARD} states no rate, so it runs at the source's.")
    band = fit_filter(settings.filter, rate, notes)
    hop = max(1, round(settings.hop * rate))
    return Fit(rate, window, hop, band, measures, rates, tuple(notes))


def _unsuited(preset: str, rate: float) -> str:
    least = _LEAST_RATES[preset]
    if preset == "eeg" and rate >= _NEURAL_RATE:
        return f"{rate:g} Hz is far above what EEG needs. For spikes, use --preset neural."
    if rate >= least:
        return ""
    return (
        f"{rate:g} Hz is too slow for the {preset} preset, which needs {least} Hz or more, so its "
        "values may mean little. Check the rate (--rate) and the --preset."
    )


def incomparable(band: FilterSettings, rate: float, new_rate: float) -> str:
    """A warning if a source is too slow to hold the band that is analysed at ``new_rate``."""
    top = min(band.lowpass or math.inf, PASSED * new_rate)
    needed = min(_RATE_OVER_BAND * top, new_rate)
    if rate >= needed:
        return ""
    return f"Not comparable with other amplifiers: it needs {needed:g} Hz, and has {rate:g} Hz."


def fit_fatigue(chosen: FatigueSettings, rate: float, window: int) -> tuple[Measure, int]:
    """rcdpe at the scale that brings the rate nearest 1 kHz, and its window in samples."""
    below = max(1, int(rate // 1000))
    scale = min(below, below + 1, key=lambda each: abs(rate / each - 1000))
    measure = Measure(chosen.order, scales=(scale,), method="rcdpe")
    return measure, min(window, max(round(chosen.window * rate), 16, 2 * measure.span(scale)))


def _fit_scales(chosen: MeasureSettings, window: int) -> Measure:
    measure = chosen.measure()
    if isinstance(chosen.scales, list):
        return measure
    kept = [s for s in measure.scales if s == 1 or _VECTORS_PER_WINDOW * measure.span(s) <= window]
    return replace(measure, scales=tuple(kept))


def fit_filter(band: FilterSettings, rate: float, notes: list[str]) -> FilterSettings:
    highpass, lowpass = band.highpass, band.lowpass
    if lowpass > _HIGHEST_EDGE * rate:
        notes.append(f"At {rate:g} Hz the {lowpass:g} Hz low-pass is left out.")
        lowpass = 0.0
    if highpass > rate / 3:
        notes.append(f"At {rate:g} Hz the high-pass is {rate / 8:g} Hz, not {highpass:g} Hz.")
        highpass = rate / 8
    notch = [mains for mains in band.notch if mains < 0.495 * rate]
    return FilterSettings(highpass=highpass, lowpass=lowpass, notch=notch)
