"""Finding lost samples from time stamps.

Samples carry no sequence number, and many senders stamp whole chunks at once or a little late. So
a jump in the stamps proves nothing. It is a gap only if the stamps stay ahead of the sample count
afterwards, and the samples after it are held back for the second that this takes to see.
Stamps that stray and come back within that second are put right.
"""

import math
from collections import deque

import numpy as np

from ordwatch._arrays import Bools, Floats
from ordwatch.signal import Chunk, Gap

_LOOK_SECONDS = 1.1  # longer than any chunk that a sender stamps at once
_LEAST_GAP_SECONDS = 0.2  # a sender's own delays are taken to be shorter
_LEAST_STEP_BACK_SECONDS = 0.5
_STRAY_SECONDS = 2.5  # no chunk is stamped this far ahead of its place
_LEAST_EXCURSION_SECONDS = 10.0


def with_missing_stamps(stamps: Floats, last: float, period: float) -> Floats:
    """Each stamp that is not finite follows the one before by a period."""
    known, places = np.append(last, stamps), np.arange(len(stamps) + 1)
    latest = np.maximum.accumulate(np.where(np.isfinite(known), places, 0))
    filled: Floats = (known[latest] + (places - latest) * period)[1:]
    return filled


class _UndecidedError(Exception):
    """More samples are needed."""


class Continuity:
    """Passes on stamped chunks, with a :class:`Gap` wherever samples were lost."""

    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self._look = max(8, math.ceil(_LOOK_SECONDS * rate))
        self._least_gap = max(_LEAST_GAP_SECONDS - self._period / 2, 2.5 * self._period)
        self._least_step_back = max(_LEAST_STEP_BACK_SECONDS, 2.5 * self._period)
        self._exact = 1e-6 + 2e-4 * self._period
        self._samples: Floats = np.empty((0, 0))  # held back
        self._stamps: Floats = np.empty(0)
        self._arrivals: Floats = np.empty(0)
        self._past: deque[Floats] = deque()  # the last stamps passed on since a gap
        self._past_count = self._exact_run = 0
        self._habit, self._since_habit = 0.0, 0
        self._stepped_back = 0.0  # seconds that a later jump may only be making up
        self._passed = 0

    @property
    def held(self) -> int:
        return len(self._stamps)

    def push(self, samples: Floats, stamps: Floats, now: float = math.nan) -> list[Chunk | Gap]:
        """``now`` is the time of arrival on the clock that a sender on this machine uses."""
        self._samples = np.hstack([self._samples, samples]) if self.held else samples
        if not np.isfinite(stamps).all():
            before = self._stamps if self.held else self._past[-1] if self._past else np.zeros(1)
            stamps = with_missing_stamps(stamps, float(before[-1]), self._period)
        self._stamps = np.concatenate([self._stamps, stamps])
        self._arrivals = np.concatenate([self._arrivals, np.full(len(stamps), now)])
        return self._release(final=False)

    def flush(self) -> list[Chunk | Gap]:
        """Decide on the evidence at hand, because no more is coming."""
        return self._release(final=True)

    def _release(self, final: bool) -> list[Chunk | Gap]:
        items: list[Chunk | Gap] = []
        while self.held:
            last = self._past[-1][-1] if self._past else self._stamps[0] - self._period
            jumps = np.diff(self._stamps, prepend=last) - self._period
            clear = self._clear_count(jumps)
            if not clear:
                try:
                    gap = self._judge(jumps, final)
                except _UndecidedError:
                    break
                jumps = np.diff(self._stamps, prepend=last) - self._period  # they may be mended
                if gap:
                    items.append(gap)
                    self._past.clear()
                    self._past_count = 0
                    jumps[0] = 0.0
            items.append(self._pass_on(jumps[: max(clear, 1)]))
        return items

    def _clear_count(self, jumps: Floats) -> int:
        """How many of the held samples come before the first suspect jump."""
        habit = self._habit if self._since_habit < 3 * self._look else 0.0
        suspect = (jumps > max(self._least_gap, 1.7 * habit)) | (jumps < -self._least_step_back)
        inexact = int(np.argmax(np.abs(jumps) > self._exact))
        suspect[inexact] |= self._is_exact_loss(jumps[inexact], self._exact_run + inexact)
        return int(np.argmax(suspect)) if suspect.any() else len(jumps)

    def _is_exact_loss(self, jump: float, exact_run: int) -> bool:
        """Where stamps come from a sample counter, even a small jump of whole periods is a loss."""
        if exact_run < 2 * self._look or not self._period / 2 < jump <= self._least_gap:
            return False
        return abs(math.remainder(jump, self._period)) <= self._exact

    def _judge(self, jumps: Floats, final: bool) -> Gap | None:
        """What the jump before the first held sample means."""
        jump = float(jumps[0])
        if self._is_exact_loss(jump, self._exact_run):
            return Gap(jump)
        past = np.concatenate(self._past)[-self._look :]
        ahead = self._stamps[: self._look]
        # How late each stamp is for its place in the count. The least late are the truest.
        late = np.concatenate([past, ahead]) - self._period * np.arange(len(past) + len(ahead))
        late = late[len(past) :] - late[: len(past)].min()
        shift = float(late.min())
        if jump > 0 and shift < self._least_gap:
            self._mend(late, late > max(_STRAY_SECONDS, self._least_gap))
            return None
        if jump < 0 and self._is_backdated(past[-1], jumps):
            return None
        if len(ahead) < self._look and not final:
            raise _UndecidedError
        if jump < 0:
            if late[-1] >= -self._least_step_back:
                self._mend(late, late < -self._least_step_back)
                return None
            self._stepped_back = -jump
            return Gap(None)
        returns = abs(jump - self._stepped_back) < _STRAY_SECONDS
        if jump > _LEAST_EXCURSION_SECONDS and (returns or self._passed == 1):
            self._stepped_back = 0.0
            return Gap(None)
        if self._is_habit(jumps, final):
            self._habit, self._since_habit = jump, 0
            return None
        return Gap(round(min(jump, shift) / self._period) * self._period)

    def _mend(self, late: Floats, strays: Bools) -> None:
        """Put the first run of stray stamps where the count of samples has them."""
        count = int(np.argmin(strays)) if strays[0] else 0
        self._stamps[:count] -= late[:count]

    def _is_backdated(self, last: float, jumps: Floats) -> bool:
        """Whether stamps fell only because a chunk, sent early, was dated back from now.

        Such a chunk climbs to the present evenly, where a stray stamp leaps back to it.
        """
        is_now = (self._stamps >= last) & (np.abs(self._arrivals - self._stamps) < 0.5)
        return bool(is_now.any() and (jumps[: np.argmax(is_now) + 1] < self._least_gap).all())

    def _is_habit(self, jumps: Floats, final: bool) -> bool:
        """Whether chunk after chunk jumps alike, as from a sender slower than it declares."""
        alike = np.flatnonzero((jumps > jumps[0] / 2) & (jumps < jumps[0] * 2))[:3]
        if len(alike) < 2 or alike[1] > self._look:
            return False
        if len(alike) < 3 and len(jumps) <= alike[1] + self._look and not final:
            raise _UndecidedError
        return len(alike) == 3 and bool(alike[2] - alike[1] <= self._look)

    def _pass_on(self, jumps: Floats) -> Chunk:
        count = len(jumps)
        stamps = self._stamps[:count]
        chunk = Chunk(self._samples[:, :count], stamps)
        self._samples = self._samples[:, count:]
        self._stamps, self._arrivals = self._stamps[count:], self._arrivals[count:]
        self._past.append(stamps)
        self._past_count += count
        self._passed += count
        while self._past_count - len(self._past[0]) >= self._look:
            self._past_count -= len(self._past.popleft())
        inexact = np.flatnonzero(np.abs(jumps) > self._exact)
        self._exact_run = count - 1 - int(inexact[-1]) if len(inexact) else self._exact_run + count
        keeps_habit = self._habit and (jumps > self._habit / 2).any()
        self._since_habit = 0 if keeps_habit else self._since_habit + count
        return chunk
