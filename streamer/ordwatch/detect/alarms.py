"""When a value has been past a limit for long enough, and when it is back."""

import numpy as np

from ordwatch._arrays import Bools, Floats

_LONGEST_BLANK = 30.0  # seconds of a blank that count towards the hold time


class Limits:
    """Watches several values, each by itself. It runs on the signal's time.

    A value that is NaN neither raises nor clears, and does not restart the hold: no news is not
    good news, and brief dropouts must not keep an alarm from ever sounding.
    """

    def __init__(
        self, count: int, low: float | None, high: float | None, hold: float, hysteresis: float
    ) -> None:
        self._low = -np.inf if low is None else low
        self._high = np.inf if high is None else high
        self._hold, self._hysteresis = hold, hysteresis
        self.held = np.full(count, np.nan)  # seconds past a limit; NaN while within it
        self.known_at = np.full(count, np.nan)
        self.raised: Bools = np.zeros(count, bool)

    def update(self, time: float, values: Floats) -> None:
        known = values == values
        beyond = (values < self._low) | (values > self._high)
        inside = (values >= self._low + self._hysteresis) & (
            values <= self._high - self._hysteresis
        )
        passed = np.fmin(np.fmax(time - self.known_at, 0.0), _LONGEST_BLANK)
        held = np.where(beyond, np.fmax(self.held + passed, 0.0), np.nan)
        self.held = np.where(known, held, self.held)
        self.known_at = np.where(known, time, self.known_at)
        self.raised = (self.raised & ~inside) | (held >= self._hold - 1e-9)
