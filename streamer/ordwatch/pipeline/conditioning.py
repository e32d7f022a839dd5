"""From a source's samples to the channels that are analysed: choice, filter, quality, montage."""

from typing import NamedTuple

import numpy as np

from ordwatch._arrays import Codes, Floats
from ordwatch.detect.quality import Quality, QualityRules
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.fit import Fit
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.settings import QualitySettings

_SETTLING_PERIODS, _LONGEST_SETTLING = 0.5, 2.0  # of the high-pass; seconds


class Conditioned(NamedTuple):
    raw: Floats
    filtered: Floats
    usable: Floats  # filtered, and NaN where the quality is poor
    reasons: Codes  # why the window that ends at each sample is unusable; 0 if it is not


class Conditioner:
    """Quality is judged on the electrodes, so that a bad one is left out of an average."""

    def __init__(self, montage: Montage, fit: Fit, settings: QualitySettings, rate: float) -> None:
        self._montage = montage
        self._filter = Filter(len(montage.peers), fit.filter, rate)
        highpass = fit.filter.highpass
        settling = min(_SETTLING_PERIODS / highpass, _LONGEST_SETTLING) if highpass else 0.0
        rules = QualityRules(
            round(settings.block * rate),
            fit.window,
            max(measure.span(measure.scales[-1]) for measure in fit.measures.values()),
            round(settling * rate),
            float(settings.artefact),
            float(settings.mains),
            float(rate),
        )
        self._of_electrodes = self._of_channels = None
        if settings.enabled:
            self._of_electrodes = Quality(montage.peers & settings.compare, rules)
            if montage.kind != "none":  # two sound electrodes that are bridged give a flat channel
                self._of_channels = Quality(np.zeros(len(montage.channels), bool), rules)

    def push(self, samples: Floats) -> Conditioned:
        montage, raw = self._montage, self._montage.pick(samples)
        judged = _judge(self._of_electrodes, raw, self._filter.push(raw))
        if montage.kind == "none":
            return judged
        with np.errstate(invalid="ignore", over="ignore"):
            raw, filtered = (montage.derive(each, judged.usable) for each in judged[:2])
        derived = _judge(self._of_channels, raw, filtered)
        masked = montage.inherit(np.isnan(judged.usable).view(np.uint8))
        reasons = montage.inherit(judged.reasons)
        usable = np.where(masked, np.nan, derived.usable)
        return Conditioned(raw, filtered, usable, np.where(reasons, reasons, derived.reasons))


def _judge(quality: Quality | None, raw: Floats, filtered: Floats) -> Conditioned:
    if quality is None:
        return Conditioned(raw, filtered, filtered, np.zeros(raw.shape, np.uint8))
    return Conditioned(raw, filtered, *quality.push(raw, filtered))
