"""The size of the filtered signal."""

import numpy as np

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import kernel
from ordwatch.detect.quality import GOOD
from ordwatch.pipeline.declarations import Quantity
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage

_BLOCKS = 50  # in a window


class Amplitude(Stage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        sizes = setup.montage.microvolts
        known = bool(np.isfinite(setup.montage.leading_microvolts).any())
        self._factors = sizes if known else np.ones_like(sizes)  # a mean must not mix units
        self._block = max(1, setup.band_window // _BLOCKS)
        self.quantities = (
            Quantity(
                "amplitude",
                "Amplitude",
                "uV" if known else "",
                (0.0, None),
                "The root mean square of the filtered signal.",
                decimals=1 if known else 3,
                absent="Unit unknown",
                caveat="" if known else "In the source's own unit, which is unknown.",
                prominent=True,
            ),
        )

    def restart(self, time: float) -> None:
        # Each block's sum of squares and count. One more block is being filled.
        blocks = self.setup.band_window // self._block + 1
        self._sums, self._seen = np.zeros((len(self._factors), blocks, 2)), 0

    def push(self, batch: Batch) -> list[Output]:
        samples, ends, reasons = batch.band
        power = np.empty(reasons.shape)
        _run(samples, ends, self._seen, self._block, self._sums, power)
        self._seen += samples.shape[1]
        power[reasons != GOOD] = np.nan
        batch.quantities["amplitude"] = np.sqrt(power) * self._factors
        return []


@kernel
def _run(samples: Floats, ends: Ints, seen: int, block: int, sums: Floats, power: Floats) -> None:
    """``power`` is of the whole blocks before each of ``ends``."""
    for channel in range(len(samples)):
        own, row, start, frame = sums[channel], samples[channel], 0, 0
        while start < len(row) or frame < len(ends):
            number, filled = divmod(seen + start, block)
            slot, stop = number % len(own), min(len(row), start + block - filled)
            while frame < len(ends) and ends[frame] < start + block - filled:
                energy = count = 0.0
                for other in range(len(own)):
                    if other != slot:
                        energy, count = energy + own[other, 0], count + own[other, 1]
                power[frame, channel] = energy / count
                frame += 1
            energy, count = (own[slot, 0], own[slot, 1]) if filled else (0.0, 0.0)
            for value in row[start:stop]:
                energy += value * value if value == value else 0.0
                count += value == value
            own[slot, 0], own[slot, 1], start = energy, count, stop
