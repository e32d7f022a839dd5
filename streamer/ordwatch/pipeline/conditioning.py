"""From a source's samples to the channels that are analysed: choice, filter, quality, montage."""

from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Codes, Floats
from ordwatch.detect.quality import Judged, Quality, QualityRules
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.sections import QualitySettings

_SETTLING_PERIODS, _LONGEST_SETTLING = 0.5, 2.0  # of the high-pass; seconds


class Conditioned(NamedTuple):
    raw: Floats
    filtered: Floats
    usable: Floats  # filtered, and NaN where the quality is poor
    reasons: Codes  # why the window that ends at each sample is unusable; 0 if it is not
    electrodes: Floats  # raw, before the montage
    spoilt_electrodes: Codes  # why a sample, or the block before it, is spoilt
    spoilt_channels: Codes | None  # the same for what a montage derives


class Conditioner:
    """Quality is judged on the electrodes, so that a bad one is left out of an average."""

    def __init__(self, montage: Montage, fit: Fit, settings: QualitySettings, rate: float) -> None:
        self._montage = montage
        self._filter = Filter(len(montage.peers), fit.filter, rate)
        highpass = fit.filter.highpass
        settling = min(_SETTLING_PERIODS / highpass, _LONGEST_SETTLING) if highpass else 0.0
        spans = [m.span(m.scales[-1]) for name, m in fit.measures.items() if name not in fit.rates]
        rules = QualityRules(
            round(settings.block * rate),
            fit.window,
            max(spans, default=1),
            round(settling * rate),
            float(settings.artefact),
            float(settings.mains),
            float(rate),
        )
        self._of_electrodes = self._of_channels = None
        if settings.enabled:
            self._of_electrodes = Quality(
                montage.peers & settings.compare, montage.electrode_microvolts, rules
            )
            if montage.kind != "none":  # two sound electrodes that are bridged give a flat channel
                self._of_channels = Quality(
                    np.zeros(len(montage.channels), bool), montage.microvolts, rules
                )

    def push(self, samples: Floats) -> Conditioned:
        montage, electrodes = self._montage, self._montage.pick(samples)
        filtered = self._filter.push(electrodes)
        judged = _judge(self._of_electrodes, electrodes, filtered)
        if montage.kind == "none":
            return Conditioned(electrodes, filtered, *judged[:2], electrodes, judged.spoilt, None)
        with np.errstate(invalid="ignore", over="ignore"):
            raw, filtered = (montage.derive(each, judged.usable) for each in (electrodes, filtered))
        derived = _judge(self._of_channels, raw, filtered)
        masked = montage.inherit(np.isnan(judged.usable).view(np.uint8))
        inherited = montage.inherit(judged.reasons)
        usable = np.where(masked, np.nan, derived.usable)
        reasons = np.where(inherited, inherited, derived.reasons)
        return Conditioned(
            raw, filtered, usable, reasons, electrodes, judged.spoilt, derived.spoilt
        )


def _judge(quality: Quality | None, raw: Floats, filtered: Floats) -> Judged:
    if quality is None:
        good = np.zeros(raw.shape, np.uint8)
        return Judged(filtered, good, good)
    return quality.push(raw, filtered)
