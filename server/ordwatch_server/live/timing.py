"""What a sender's stamps say about its true rate, and about when its samples were taken."""

import math

from ordwatch._arrays import Floats
from ordwatch_server.alarms.vitals import STALE_SECONDS

_RATE_SECONDS, _RATE_MEMORY_SECONDS = 4.0, 600.0
_OTHER_CLOCK_SECONDS = 120.0  # samples that seem this old at first are stamped by another clock
_DRIFT_SLOW, _DRIFT_FAST = 0.005, 0.05  # of an amplifier's clock, in seconds a second
_STEADY_SECONDS, _IMPOSSIBLY_EARLY = 1.5, 10.0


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


class Births:
    """Turns stamps into the times on the Clock at which their samples were taken.

    Stamps on the sender's machine's clock are believed, so samples that come late are late from the
    first. Other stamps are placed by the promptest arrival so far. Either way the mapping follows a
    drift of the amplifier's clock, but only while samples are on time: a backlog never becomes
    the usual delay.
    """

    def __init__(self, speed: float, own_clock: bool) -> None:
        self._speed = min(1.0, speed)  # the stamps of a fast replay merely run ahead
        self._undecided = not own_clock and speed >= 1
        self._believed = False
        self._shift = math.inf
        self._first_delay: float | None = None
        self._at = self._steady_since = math.inf

    def observe(self, stamps: Floats, arrival: float, shift: float | None) -> None:
        """``shift`` is the connection's, once it is known."""
        first, last = (arrival - float(stamp) / self._speed for stamp in (stamps[0], stamps[-1]))
        self._first_delay = first if self._first_delay is None else self._first_delay
        if self._undecided and shift is not None:
            self._undecided = False
            is_early = self._first_delay - shift < -STALE_SECONDS
            self._believed = not is_early and min(last, self._shift) - shift < _OTHER_CLOCK_SECONDS
            self._shift = shift if self._believed else self._shift
        if not self._believed:
            self._shift = min(self._shift, last)
        late, passed = last - self._shift, min(max(0.0, arrival - self._at), 1.0)
        if abs(late) < _STEADY_SECONDS:
            self._shift += min(max(late, -_DRIFT_FAST * passed), _DRIFT_SLOW * passed)
            self._steady_since = min(self._steady_since, arrival)
        else:
            self._steady_since = math.inf
        self._at = arrival

    def of(self, stamps: Floats) -> Floats:
        """They can lie ahead of the Clock, where a sender runs faster than real time."""
        return stamps / self._speed + self._shift

    def could_have_come(self, stamp: float, arrival: float) -> bool:
        """False if a sender that kept to real time now stamps a sample far in the future."""
        keeps_time = self._at - self._steady_since > _STEADY_SECONDS
        return not keeps_time or stamp / self._speed + self._shift < arrival + _IMPOSSIBLY_EARLY

    def step(self, seconds: float) -> None:
        """The stamps jumped by this much, and the samples did not."""
        self._shift -= seconds / self._speed
        self._undecided = False


class TimeOfDay:
    """Says when a recording's time axis has come apart from the time of day."""

    _TOLERANCE, _LASTING = 0.3, 2.0  # seconds

    def __init__(self, started: float) -> None:
        self._origin = started  # the Unix time of time 0, as the last anchor has it
        self._apart_from: float | None = None

    def anchor(self, time: float, unix: float, after_gap: bool) -> tuple[float, float] | None:
        """A new pair of time and Unix time, if one is needed."""
        if abs(unix - time - self._origin) <= self._TOLERANCE:
            self._apart_from = None
            return None
        since = self._apart_from = time if self._apart_from is None else self._apart_from
        if not after_gap and time - since < self._LASTING:
            return None
        self._origin, self._apart_from = unix - time, None
        return since, self._origin + since
