"""What a sender's stamps say about its true rate, and about how old its samples are."""

import math

from ordwatch._arrays import Floats

_RATE_SECONDS, _RATE_MEMORY_SECONDS = 4.0, 600.0
_OTHER_CLOCK_SECONDS = 1e5


class RateMeter:
    """Samples per second of stamp time, leaving out the gaps."""

    def __init__(self) -> None:
        self._samples = self._seconds = 0.0
        self._last: float | None = None

    @property
    def rate(self) -> float | None:
        return self._samples / self._seconds if self._seconds >= _RATE_SECONDS else None

    def is_off(self, declared: float) -> bool:
        """Whether it differs by more than 2%, and by more than a second's burst could explain."""
        return self.rate is not None and abs(self.rate / declared - 1) > 0.02 + 1.2 / self._seconds

    def add(self, stamps: Floats) -> None:
        start, self._last = self._last, float(stamps[-1])
        count = len(stamps) - (start is None)
        seconds = self._last - (float(stamps[0]) if start is None else start)
        if math.isfinite(seconds):
            kept = math.exp(-min(max(seconds, 0.0) / _RATE_MEMORY_SECONDS, 1.0))
            self._samples, self._seconds = (
                kept * self._samples + count,
                kept * self._seconds + seconds,
            )

    def skip(self) -> None:
        self._last = None


class Lateness:
    """How much later than usual the newest sample came.

    After a freeze of this process or of the network, old samples wait where liblsl does not count
    them. A delay that merely grows, as from a replay in slow motion, becomes the usual one.
    """

    def __init__(self) -> None:
        self._usual, self._at = math.inf, 0.0

    def of(self, stamp: float, now: float) -> float:
        delay = now - stamp
        if not math.isfinite(delay):
            return 0.0
        self._usual, self._at = min(delay, self._usual + min(now - self._at, 0.25)), now
        late = delay - self._usual
        return late if abs(delay) > _OTHER_CLOCK_SECONDS else max(0.0, min(late, delay))
