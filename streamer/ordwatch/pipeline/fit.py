"""Fitting settings in seconds and Hz to one sampling rate."""

import math
from dataclasses import dataclass, replace

from ordwatch.errors import InputError
from ordwatch.ordinal.measure import Measure
from ordwatch.pipeline.settings import (
    FatigueSettings,
    FilterSettings,
    MeasureSettings,
    Settings,
    build_settings,
)
from ordwatch.signal import Signal

MOST_CHANNELS, HIGHEST_RATE = 4096, 500_000
_HIGHEST_EDGE = 0.475  # of the rate: nearer to Nyquist a filter does little but ring
_VECTORS_PER_WINDOW = 6  # end to end, for a scale to be kept


@dataclass(frozen=True)
class Fit:
    """Settings in samples, and a note for each that the rate forced to change."""

    window: int
    hop: int
    filter: FilterSettings
    measures: dict[str, Measure]
    notes: tuple[str, ...]


def check_size(signal: Signal) -> None:
    if len(signal.channels) > MOST_CHANNELS:
        raise InputError(f"{len(signal.channels)} channels are over the limit of {MOST_CHANNELS}")
    if signal.rate > HIGHEST_RATE:
        raise InputError(f"a rate of {signal.rate:g} Hz is over the limit of {HIGHEST_RATE} Hz")


def fit_settings(settings: Settings, rate: float) -> Fit:
    if not 0 < rate < math.inf:
        raise InputError(f"the sampling rate must be above 0 Hz, got {rate:g}")
    notes: list[str] = []
    enabled = {name: chosen for name, chosen in settings.measures.items() if chosen.enabled}
    window = round(settings.window * rate)
    least = _VECTORS_PER_WINDOW * max(chosen.measure().span(1) for chosen in enabled.values())
    if window < least and settings.window == build_settings(settings.preset).window:
        window = least
        notes.append(f"At {rate:g} Hz the window is lengthened to {window / rate:g} s.")
    measures = {}
    for name, chosen in enabled.items():
        measures[name] = _fit_scales(chosen, window)
        try:
            measures[name].check_length(f"a {settings.window:g} s window", window)
        except ValueError as error:
            raise InputError(f"measures.{name} at {rate:g} Hz: {error}") from None
        if measures[name] != chosen.measure():
            notes.append(f"At {rate:g} Hz, {name} stops at scale {measures[name].scales[-1]}.")
    band = _fit_filter(settings.filter, rate, notes)
    return Fit(window, max(1, round(settings.hop * rate)), band, measures, tuple(notes))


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


def _fit_filter(band: FilterSettings, rate: float, notes: list[str]) -> FilterSettings:
    highpass, lowpass = band.highpass, band.lowpass
    if lowpass > _HIGHEST_EDGE * rate:
        notes.append(f"At {rate:g} Hz the {lowpass:g} Hz low-pass is left out.")
        lowpass = 0.0
    if highpass > rate / 3:
        notes.append(f"At {rate:g} Hz the high-pass is {rate / 8:g} Hz, not {highpass:g} Hz.")
        highpass = rate / 8
    notch = [mains for mains in band.notch if mains < 0.495 * rate]
    return FilterSettings(highpass=highpass, lowpass=lowpass, notch=notch)
