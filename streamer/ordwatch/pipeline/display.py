"""Traces as a reader wants to see them: a montage and filters of their own, in microvolts.

Nothing here touches what is analysed or recorded.
"""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import fit_filter
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.sections import ChannelDescription, ChannelSettings, FilterSettings
from ordwatch.signal import Signal

MontageName = Literal["analysed", "recorded", "average", "bipolar"]


@dataclass(frozen=True)
class Wanted:
    """A filter that is None is that of the analysis, and 0 is none."""

    montage: MontageName = "analysed"
    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None
    first: int = 0  # of the rows
    count: int = 64


class Display:
    """``labels`` and the lists beside it are of all the rows, not just the wanted ones."""

    def __init__(
        self,
        signal: Signal,
        chosen: ChannelSettings,
        preset: str,
        band: FilterSettings,
        wanted: Wanted,
    ) -> None:
        notes: list[str] = []
        try:
            self._montage = Montage(signal, _with_montage(chosen, signal, wanted.montage), preset)
        except InputError:
            self._montage = Montage(signal, chosen, preset)
            notes.append("These channels allow no such montage.")
        montage, self._rate = self._montage, signal.rate
        self.labels = [channel.label for channel in montage.channels]
        known = np.isfinite(montage.microvolts)
        self.units = ["uV" if k else c.unit for k, c in zip(known, montage.channels, strict=True)]
        pooled = set(montage.pool.pick(self.labels)) or set(self.labels)
        if wanted.montage == "recorded":
            own = Montage(signal, chosen, preset)
            named = zip(own.selection.labels, own.uses, strict=True)
            pooled = {label for label, use in named if use == "pooled"} or pooled
        self.apart = [label not in pooled for label in self.labels]
        self.first = wanted.first if wanted.first < len(self.labels) else 0
        self._rows = slice(self.first, self.first + wanted.count)
        self._factors = np.where(known, montage.microvolts, 1.0)[self._rows, np.newaxis]
        self.band = _band(band, wanted, signal.rate, notes)
        self.note = " ".join(notes)
        self._expected = -math.inf
        self._filter = Filter(len(self._factors), self.band, self._rate)

    def push(self, time: float, samples: Floats) -> Floats:
        """The wanted rows, from the signal's samples. After a gap the filters start afresh."""
        if abs(time - self._expected) > 0.5 / self._rate:
            self._filter = Filter(len(self._factors), self.band, self._rate)
        self._expected = time + samples.shape[1] / self._rate
        with np.errstate(invalid="ignore", over="ignore"):
            rows = self._montage.pick(samples)
            if self._montage.kind != "none":
                rows = self._montage.derive(rows, rows)
            return self._filter.push(np.ascontiguousarray(rows[self._rows] * self._factors))


def _with_montage(chosen: ChannelSettings, signal: Signal, name: MontageName) -> ChannelSettings:
    if name == "recorded":
        return chosen.model_copy(
            update={"montage": "none", "include": signal.labels, "exclude": []}
        )
    return chosen if name == "analysed" else chosen.model_copy(update={"montage": name})


def _band(usual: FilterSettings, wanted: Wanted, rate: float, notes: list[str]) -> FilterSettings:
    highpass = usual.highpass if wanted.highpass is None else wanted.highpass
    lowpass = usual.lowpass if wanted.lowpass is None else wanted.lowpass
    notch = usual.notch if wanted.notch is None else [wanted.notch] * (wanted.notch >= 1)
    if 0 < lowpass <= highpass:
        lowpass = 0.0
        notes.append("A low-pass must lie above the high-pass.")
    highpass, lowpass = (float(edge) if edge >= 0.001 else 0.0 for edge in (highpass, lowpass))
    band = FilterSettings(highpass=highpass, lowpass=lowpass, notch=notch)
    return fit_filter(band, rate, notes if wanted.highpass or wanted.lowpass else [])


def of_analysed(
    montage: Montage, rate: float, preset: str, band: FilterSettings, wanted: Wanted
) -> Display:
    """For samples that are already the analysed channels. A montage cannot be undone."""
    signal = Signal("", rate, tuple(montage.channels))
    described = {
        each.label: ChannelDescription.model_validate({"kind": each.kind})
        for each in signal.channels
    }
    chosen = ChannelSettings(include=signal.labels, describe=described)
    if montage.kind != "none" or wanted.montage == "recorded":
        wanted = replace(wanted, montage="analysed")
    return Display(signal, chosen, preset, band, wanted)


def keep_extremes(samples: Floats, bucket: int) -> Floats:
    """Each bucket's lowest and highest sample, so that a spike survives the reduction."""
    if bucket <= 2:
        return samples
    starts = np.arange(0, samples.shape[1], bucket)
    pairs = np.fmin.reduceat(samples, starts, axis=1), np.fmax.reduceat(samples, starts, axis=1)
    return np.stack(pairs, axis=-1).reshape(len(samples), -1)
