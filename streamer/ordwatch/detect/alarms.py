"""When a value has been past a limit for long enough, and when it is back."""

import numpy as np

from ordwatch._arrays import Floats


class Limits:
    """Watches one value, or several of which any may raise it. It runs on the signal's time.

    A value that is NaN neither raises nor clears: no news is not good news.
    """

    def __init__(
        self, low: float | None, high: float | None, hold: float, hysteresis: float
    ) -> None:
        self._low = -np.inf if low is None else low
        self._high = np.inf if high is None else high
        self._hold, self._hysteresis = hold, hysteresis
        self._since = np.empty(0)
        self._raised = np.empty(0, bool)

    def update(self, time: float, values: Floats, was_active: bool) -> tuple[bool, int | None]:
        """Whether it is active, and the index of a value that is past a limit now."""
        if len(values) != len(self._since):
            self._since = np.full(len(values), np.nan)
            self._raised = np.full(len(values), was_active)
            if was_active and len(values) > 1 and np.isfinite(values).any():
                self._raised = np.isfinite(values)
        beyond = (values < self._low) | (values > self._high)
        inside = (values >= self._low + self._hysteresis) & (
            values <= self._high - self._hysteresis
        )
        self._since = np.where(beyond, np.fmin(self._since, time), np.nan)
        self._raised = (self._raised & ~inside) | (time - self._since >= self._hold - 1e-9)
        culprits = np.flatnonzero(self._raised & beyond)
        return bool(self._raised.any()), int(culprits[0]) if len(culprits) else None
