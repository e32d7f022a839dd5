"""The latest samples of some channels."""

import numpy as np

from ordwatch._arrays import Floats


class Ring:
    """It holds NaN until it has been filled."""

    def __init__(self, channels: int, length: int) -> None:
        self.length, self._head = length, 0
        self._samples = np.full((channels, length), np.nan)

    def push(self, samples: Floats) -> None:
        kept, head = samples[:, -self.length :], self._head
        fitting = min(kept.shape[1], self.length - head)
        self._samples[:, head : head + fitting] = kept[:, :fitting]
        self._samples[:, : kept.shape[1] - fitting] = kept[:, fitting:]
        self._head = (head + kept.shape[1]) % self.length

    def latest(self) -> Floats:
        """A copy, oldest first."""
        return np.hstack([self._samples[:, self._head :], self._samples[:, : self._head]])

    def last(self, row: int, count: int) -> Floats:
        """A copy of one channel's latest samples, oldest first."""
        places = np.arange(self._head - count, self._head)
        taken: Floats = self._samples[row].take(places, mode="wrap")
        return taken
