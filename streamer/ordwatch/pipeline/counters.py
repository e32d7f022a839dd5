"""A pipeline's counters, of which all but the first run on threads of their own for big chunks."""

import itertools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import numpy as np

from ordwatch._arrays import Floats
from ordwatch.errors import InputError
from ordwatch.ordinal.counter import OrdinalCounter, state_bytes
from ordwatch.ordinal.memory import check_memory
from ordwatch.pipeline.fit import Fit

_WORTH_A_THREAD = 50_000  # values in a chunk
_PIECES_PER_TASK = 32

# The range of a chunk's samples, and whether a frame is due at its end.
Piece = tuple[int, int, bool]


def _count(
    counter: OrdinalCounter, samples: Floats, pieces: list[Piece]
) -> Iterator[Floats | None]:
    for start, stop, is_frame in pieces:
        counter.push(np.ascontiguousarray(samples[:, start:stop]))
        yield counter.entropy() if is_frame else None


class Counters:
    def __init__(self, channels: int, fit: Fit) -> None:
        measures = fit.measures.values()
        try:
            needed = sum(state_bytes(channels, fit.window, each) for each in measures)
            check_memory(needed, f"{channels} channels with a window of {fit.window} samples")
            self._all = [OrdinalCounter(channels, fit.window, **asdict(each)) for each in measures]
        except ValueError as error:
            raise InputError(str(error)) from None
        self.first = self._all[0]
        self._threads = [ThreadPoolExecutor(1, "counter") for _ in self._all[1:]]

    def reset(self) -> None:
        for counter in self._all:
            counter.reset()

    def count(self, samples: Floats, pieces: list[Piece]) -> Iterator[tuple[Floats | None, ...]]:
        """Each piece's values by measure. Exhaust it. Only ``first`` keeps in step with it."""
        columns = [_count(counter, samples, pieces) for counter in self._all]
        for index, thread in enumerate(self._threads if samples.size >= _WORTH_A_THREAD else (), 1):
            tasks = [
                thread.submit(list, itertools.islice(columns[index], _PIECES_PER_TASK))
                for _ in range(0, len(pieces), _PIECES_PER_TASK)
            ]
            columns[index] = (values for task in tasks for values in task.result())
        return zip(*columns, strict=True)
