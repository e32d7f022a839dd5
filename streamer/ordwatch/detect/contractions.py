"""Where one muscle's contractions begin and end, from the power of its signal block by block."""

import itertools
import math
import statistics
from collections import deque

BLOCK_SECONDS = 0.05
# In blocks: the level's average; what a peak must last, so that a jolt is none; the shortest
# contraction; and how long a plateau after a fall must last to be a contraction of its own.
_SMOOTHED, _LASTING, _SHORTEST, _PLATEAU = 5, 8, 5, 40
_SEQUEL = 20  # a brief, weak stir so soon after a contraction is its tail
_END_SHARE = 0.4  # of its peak, below which a contraction is over
_RISE = 2.0  # over the trough since the last one
_SHARE_OF_USUAL = 0.05  # of the latest contractions' peaks, below which a stir is none
_DRIFT = 2 ** (BLOCK_SECONDS / 120)  # the level of rest can double in two minutes

Blocks = tuple[int, int]  # how many blocks ago a contraction began and ended


class ContractionFinder:
    def __init__(self, above_rest: float, longest: int) -> None:
        self._above_rest, self._longest = above_rest, longest
        self._rest = math.inf
        self._peaks: deque[float] = deque(maxlen=5)
        self.restart()

    def restart(self) -> None:
        self._powers: deque[float] = deque(maxlen=self._longest + _SMOOTHED)
        self._levels: deque[float] = deque(maxlen=_LASTING)
        self._length = self._above = self._since = 0  # of the open one; above rest; since the last
        self._trough, self._peak = math.inf, 0.0
        self._is_held = self._is_sequel = False  # of the open one

    def push(self, power: float, held: int) -> Blocks | None:
        """``power`` is NaN for a poor block. ``held`` is for how many the muscle has been tense."""
        if power != power:
            return self.finish(1)
        self._powers.append(power)
        self._since += 1
        if len(self._powers) < _SMOOTHED:
            return None
        level = math.sqrt(sum(itertools.islice(reversed(self._powers), _SMOOTHED)) / _SMOOTHED)
        self._levels.append(level)
        self._rest = min(self._rest * (1.0 if self._length else _DRIFT), level or math.inf)
        limit = 0.0 if held or (self._length and self._is_held) else self._above_rest * self._rest
        self._above = self._above + 1 if level > limit else 0
        if not self._length:
            self._open_if_due(level, held)
            return None
        self._length += 1
        self._peak = max(self._peak, min(self._levels))
        if level < max(_END_SHARE * self._peak, limit / 1.5) or self._length >= self._longest:
            return self._close()
        return None

    def finish(self, ago: int = 0) -> Blocks | None:
        """The signal ended so many blocks ago."""
        found = self._close() if self._length else None
        self.restart()
        return found and (found[0] + ago, found[1] + ago)

    def _open_if_due(self, level: float, held: int) -> None:
        self._trough = min(self._trough, level)
        least = _SHARE_OF_USUAL * statistics.median(self._peaks or [0.0])
        if not self._above or level < least:
            return
        if held or self._above >= _PLATEAU:
            self._length = min(max(held, self._above), self._since, self._longest - 1)
        elif level > _RISE * self._trough:
            self._length = min(2 * _SMOOTHED, self._since)
        self._peak, self._is_held = 0.0, bool(held)
        self._is_sequel = bool(self._peaks) and self._since < _SEQUEL

    def _close(self) -> Blocks | None:
        """Its ends are the first and last blocks that reach the share of its peak."""
        newest_first = list(itertools.islice(reversed(self._powers), self._length))
        # A jolt leaves the notch filters ringing, but most of its power is in one block.
        is_jolt = self._length < _PLATEAU and max(newest_first) > 0.5 * sum(newest_first)
        least = (_END_SHARE * self._peak) ** 2
        strong = [ago for ago, power in enumerate(newest_first) if power >= least]
        is_brief_sequel = self._is_sequel and self._length < _PLATEAU
        is_tail = is_brief_sequel and self._peak < _END_SHARE * self._peaks[-1]
        self._length = self._above = self._since = 0
        self._trough = math.inf
        if len(strong) < _SHORTEST or is_tail or is_jolt or not self._peak:
            return None
        self._peaks.append(self._peak)
        return strong[-1] + 1, strong[0]
