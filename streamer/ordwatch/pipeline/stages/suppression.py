"""How much of the EEG is suppressed.

A stretch of 0.64 s is suppressed when its RMS about a straight line is under the threshold. The
line takes out the slow tail that the high-pass leaves after a burst. Up to 1.8 times the threshold
counts too, where the activity before was five times as large: quiet waking EEG has no such
contrast. An amplifier is quiet for a moment after an overload, so the second after a spoilt sample
does not count.
"""

import math

import numpy as np

from ordwatch._arrays import Codes, Floats, Ints, Records
from ordwatch._jit import inline, kernel
from ordwatch.detect.quality import GOOD
from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.stage import STANDARD_RATE, Batch, Output, Setup, Stage

OF_WINDOW = "suppression of the window"  # for later stages; it is not published
UNIT_UNKNOWN = "The unit is unknown, so suppression is not allowed for. Set it with --unit."

_BLOCK, _JUDGED, _RECOVERY = 8, 10, 16  # samples; blocks; blocks
_MINUTE = round(60 * STANDARD_RATE / _BLOCK)
_LOOSER, _CONTRAST = 1.8, 5.0
_ACTIVITY_BLOCKS = 80  # that the level of activity remembers
_SPOILT, _ACTIVE, _SUPPRESSED = range(3)

_CHANNEL = np.dtype(
    [
        ("threshold", np.float64),
        ("log_activity", np.float64),
        ("active", np.int64),
        ("sound", np.int64),  # blocks in a row
        ("moments", np.float64, (_JUDGED, 3)),  # sums of y, of y squared, and of y by its place
        ("counts", np.int64, (2, 3)),  # of each mark, in the minute and in the window
    ]
)


class Suppression(Stage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._thresholds = setup.settings.index.suppressed / setup.montage.microvolts
        self._spans = _MINUTE, max(1, setup.band_window // _BLOCK)
        self.quantities = (
            Quantity(
                "suppression",
                "Suppression",
                "",
                (0.0, 1.0),
                "The share of the last minute in which the EEG was nearly flat.",
                decimals=2,
                steady=0.05,
                absent="Unit unknown",
                prominent=True,
            ),
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.index.enabled

    def restart(self, time: float) -> None:
        self._channels = np.zeros(len(self._thresholds), _CHANNEL)
        self._channels["threshold"] = self._thresholds
        self._marks = np.zeros((len(self._thresholds), max(self._spans) + 1), np.uint8)
        self._seen = 0

    def push(self, batch: Batch) -> list[Output]:
        samples, ends, reasons = batch.band
        shares = np.empty((2, *reasons.shape))
        _run(samples, ends, self._seen, self._spans, self._channels, self._marks, shares)
        self._seen += samples.shape[1]
        shares[:, (reasons != GOOD) | np.isnan(self._thresholds)] = np.nan
        batch.quantities["suppression"], batch.quantities[OF_WINDOW] = shares
        return []


@kernel
def _run(
    samples: Floats,
    ends: Ints,
    seen: int,
    spans: tuple[int, int],
    channels: Records,
    marks: Codes,
    shares: Floats,
) -> None:
    for channel in range(len(samples)):
        state, start = channels[channel], 0
        for frame in range(len(ends) + 1):
            stop = ends[frame] if frame < len(ends) else samples.shape[1]
            while start < stop:
                block, filled = divmod(seen + start, _BLOCK)
                moments, count = state.moments[block % _JUDGED], min(_BLOCK - filled, stop - start)
                a, b, c = (moments[0], moments[1], moments[2]) if filled else (0.0, 0.0, 0.0)
                for i in range(count):
                    y = samples[channel, start + i]
                    a, b, c = a + y, b + y * y, c + y * (filled + i)
                moments[0], moments[1], moments[2] = a, b, c
                if filled + count == _BLOCK:
                    _mark(state, block, spans, marks[channel])
                start += count
            for k in range(2 if frame < len(ends) else 0):
                suppressed = state.counts[k, _SUPPRESSED]
                shares[k, frame, channel] = suppressed / (suppressed + state.counts[k, _ACTIVE])


@inline
def _mark(state: Records, block: int, spans: tuple[int, int], marks: Codes) -> None:
    """Judge the stretch that ends with this block."""
    newest, place = state.moments[block % _JUDGED, 0], block % len(marks)
    state.sound = state.sound + 1 if newest == newest else 0
    marks[place] = _ACTIVE if state.sound else _SPOILT
    for k in range(2):
        state.counts[k, marks[place]] += 1
        state.counts[k, marks[place - spans[k]]] -= 1
    if state.sound < _JUDGED:
        return
    rms = _residual(state.moments, block % _JUDGED)
    stands_out = rms < _LOOSER * state.threshold and state.active > 0
    if rms < state.threshold or (stands_out and _CONTRAST * rms < math.exp(state.log_activity)):
        for back in range(min(_JUDGED, state.sound - _RECOVERY)):
            if marks[place - back] == _ACTIVE:
                marks[place - back] = _SUPPRESSED
                for k in range(2):
                    state.counts[k, _ACTIVE] -= back < spans[k]
                    state.counts[k, _SUPPRESSED] += back < spans[k]
    elif rms > 0:
        state.active = min(state.active + 1, _ACTIVITY_BLOCKS)
        state.log_activity += (math.log(rms) - state.log_activity) / state.active


@inline
def _residual(moments: Floats, newest: int) -> float:
    """The RMS of the last blocks about their least-squares line."""
    n = _JUDGED * _BLOCK
    total = squares = tilt = 0.0
    for back in range(_JUDGED):
        own = moments[newest - back]
        total, squares = total + own[0], squares + own[1]
        tilt += own[2] + own[0] * ((_JUDGED - 1 - back) * _BLOCK - (n - 1) / 2)
    left = squares - total * total / n - tilt * tilt * 12 / (n * (n * n - 1))
    return math.sqrt(max(0.0, left) / n)
