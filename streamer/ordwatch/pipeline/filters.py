"""Causal band-pass and mains notch."""

import math

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import kernel
from ordwatch.pipeline.sections import FilterSettings

# A steeper high-pass rings longer after each transient, which detectors take for more events.
_HIGHPASS_ORDER, _LOWPASS_ORDER, _NOTCH_QUALITY = 2, 4, 30
_BRIDGED_SECONDS, _FLAT_SECONDS = 0.1, 1.0


def design(band: FilterSettings, rate: float) -> Floats:
    """The filter as second-order sections, equal to SciPy's ``butter`` and ``iirnotch``.

    They are written out because importing scipy.signal would take a quarter of the start-up.
    """
    sections = []
    for edge, order, sign in (
        (band.highpass, _HIGHPASS_ORDER, -1),
        (band.lowpass, _LOWPASS_ORDER, 1),
    ):
        k = math.tan(math.pi * edge / rate)
        for pole in range(1, order if edge else 0, 2):
            damping, gain = 2 * k * math.sin(math.pi * pole / (2 * order)), k * k if sign > 0 else 1
            below = [1 + damping + k * k, 2 * (k * k - 1), 1 - damping + k * k]
            sections.append([gain, 2 * sign * gain, gain, *below])
    for mains in band.notch:
        angle = 2 * math.pi * mains / rate
        width, middle = math.tan(angle / (2 * _NOTCH_QUALITY)), -2 * math.cos(angle)
        sections.append([1, middle, 1, 1 + width, middle, 1 - width])
    table = np.array(sections, float).reshape(-1, 6)
    table /= table[:, 3:4]
    return table


def describe(band: FilterSettings) -> str:
    parts = [f"high-pass {band.highpass:g} Hz"] if band.highpass else []
    parts += [f"low-pass {band.lowpass:g} Hz"] if band.lowpass else []
    parts += [f"notch {' and '.join(f'{hz:g}' for hz in band.notch)} Hz"] if band.notch else []
    return ", ".join(parts) or "unfiltered"


class Filter:
    """Filters each channel as if its first sample had been there for ever.

    So a DC offset causes no transient. A missing sample comes out as NaN, and the filter runs on
    with the last value. After a long run of missing or unchanging samples it starts afresh, which
    keeps rounding noise from passing for signal.
    """

    def __init__(self, channels: int, band: FilterSettings, rate: float) -> None:
        self._sections = design(band, rate)
        self._passes_dc = not band.highpass
        self._limits = max(1, round(_BRIDGED_SECONDS * rate)), max(16, round(_FLAT_SECONDS * rate))
        self._state = np.zeros((channels, len(self._sections), 2))
        self._levels = np.zeros((channels, 2))
        self._runs = np.tile(np.array(self._limits, np.int64), (channels, 1))

    def push(self, samples: Floats) -> Floats:
        if not len(self._sections):
            return np.where(np.isfinite(samples), samples, np.nan)
        out = np.empty_like(samples)
        state = self._state, self._levels, self._runs
        _run(samples, self._sections, self._passes_dc, self._limits, *state, out)
        return out


@kernel
def _run(
    samples: Floats,
    sections: Floats,
    passes_dc: bool,
    limits: tuple[int, int],
    state: Floats,
    levels: Floats,
    runs: Ints,
    out: Floats,
) -> None:
    for channel in range(len(samples)):
        delays = state[channel]
        origin, last = levels[channel, 0], levels[channel, 1]
        missing, flat = runs[channel, 0], runs[channel, 1]
        for i in range(samples.shape[1]):
            value = samples[channel, i]
            present = abs(value) < 1e150  # beyond this, squares overflow
            if present:
                if missing >= limits[0] or flat >= limits[1]:
                    origin = value
                    delays[:] = 0.0
                missing, flat, last = 0, flat + 1 if value == last else 0, value
            else:
                missing += 1
            y = last - origin
            for k in range(len(sections)):
                x = y
                y = sections[k, 0] * x + delays[k, 0]
                delays[k, 0] = sections[k, 1] * x - sections[k, 4] * y + delays[k, 1]
                delays[k, 1] = sections[k, 2] * x - sections[k, 5] * y
            out[channel, i] = (y + origin if passes_dc else y) if present else np.nan
        levels[channel, 0], levels[channel, 1] = origin, last
        runs[channel, 0], runs[channel, 1] = missing, flat
