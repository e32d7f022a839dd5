"""The kernel that slides a window over a ring of samples.

Sample number t of a channel lies at ``ring[channel, t % capacity]``. A new ring holds NaN, so the
vectors that reach back before the first sample are discarded like any with a missing sample.

Weights are kept as two sums that only grow, ``added`` and ``retired``. Both take the same weights
in the same order, so all rounding from before the window cancels in their difference, and nothing
drifts. What remains is that each weight in the window was rounded to the precision of ``added``.
When that could matter (after many windows, or once a huge artefact has left), the read that
notices it counts the channel's window afresh.
"""

from typing import NamedTuple

from ordwatch._arrays import Floats, Ints
from ordwatch._jit import expanded, inline, kernel
from ordwatch._simd import LANES, Pointer, load, pointer, store
from ordwatch.ordinal.counting import count_all, tally
from ordwatch.ordinal.functionals import Functional
from ordwatch.ordinal.ledger import Grid, Ledger, retire_entries, slot_of
from ordwatch.ordinal.plan import BLOCK, SPARE, Plan, Scratch
from ordwatch.ordinal.reading import read_scales


@inline
def _copy(source: Pointer, target: Pointer, count: int) -> None:
    whole = count & -LANES
    for i in range(0, whole, LANES):
        store(target, i, load(source, i))
    for i in range(whole, count):
        target[i] = source[i]


@inline
def _unroll(ring: Pointer, capacity: int, place: int, count: int, target: Pointer) -> None:
    tail = min(count, capacity - place)
    _copy(pointer(ring, place), target, tail)
    _copy(ring, pointer(target, tail), count - tail)


class State(NamedTuple):
    """By channel."""

    ring: Floats
    counts: Ints
    mass: Floats
    entries: Ints  # by slot of the grid and by scale, packed
    copies: Floats  # by slot of the grid, each like the retired mass
    window: Floats  # scratch space for one channel


@expanded
def _slide(
    samples: Pointer,
    length: int,
    seen: int,
    channel: int,
    state: State,
    ledger: Ledger,
    plan: Plan,
    scratch: Scratch,
) -> None:
    """Take in one channel's samples, which follow ``seen``."""
    capacity, history = state.ring.shape[1], plan.spans[-1] - 1
    own, counts = pointer(state.ring[channel], 0), pointer(state.counts[channel], 0)
    for start in range(0, length, BLOCK):
        block = pointer(samples, start)
        count, head = min(BLOCK, length - start), (seen + start) % capacity
        tail = min(count, capacity - head)
        _copy(block, pointer(own, head), tail)
        _copy(pointer(block, tail), own, count - tail)
        for side in range(1 if ledger.grid.hop else 2):
            behind = capacity - BLOCK if side else history
            place = head - behind if head >= behind else head - behind + capacity
            stretch = pointer(own, place)
            if place + count + history + SPARE > capacity:
                stretch = pointer(scratch.samples, 0)
                _unroll(own, capacity, place, count + history, stretch)
            first, mass = seen + start - behind, pointer(state.mass[channel, side], 0)
            tally(stretch, first, count, 1 - 2 * side, counts, mass, ledger, plan, scratch)
        if plan.packs and ledger.grid.hop:
            retire_entries(seen + start - len(state.window), count, counts, ledger, plan)


@expanded
def _recount(
    first: int, channel: int, state: State, ledger: Ledger, plan: Plan, scratch: Scratch
) -> None:
    window, capacity = state.window, state.ring.shape[1]
    _unroll(
        pointer(state.ring[channel], 0), capacity, first % capacity, len(window), pointer(window, 0)
    )
    counts = state.counts[channel]
    count_all(window, first, 0 * first, counts, state.mass[channel, 0], ledger, plan, scratch)
    retired = state.mass[channel, 1]
    for i in range(retired.size):
        pointer(retired, 0)[i] = 0.0


@kernel
def advance(
    chunk: Floats,
    ends: Ints,
    seen: int,
    afresh: bool,
    state: State,
    grid: Grid,
    plan: Plan,
    scratch: Scratch,
    functional: Functional,
    values: Floats,
) -> None:
    """Take in ``chunk``, and fill ``values`` for the full windows that end at ``ends`` in it.

    With ``afresh`` each read counts its window anew, as a change of the grid requires.
    """
    for channel in range(len(chunk)):
        ledger = Ledger(pointer(state.entries[channel], 0), pointer(state.copies[channel], 0), grid)
        start = 0
        for frame in range(len(ends) + 1):
            stop = ends[frame] if frame < len(ends) else chunk.shape[1]
            samples = pointer(chunk, channel * chunk.shape[1] + start)
            _slide(samples, stop - start, seen + start, channel, state, ledger, plan, scratch)
            start, first = stop, seen + stop - len(state.window)
            if frame == len(ends) or first < 0:
                continue
            counts, added, retired = (
                state.counts[channel],
                state.mass[channel, 0],
                state.mass[channel, 1],
            )
            if grid.hop and not plan.packs:
                retired = state.copies[channel, slot_of(grid, first)]
            for fresh in range(int(afresh), 2):
                if fresh:
                    _recount(first, channel, state, ledger, plan, scratch)
                found = values[frame, channel]
                if read_scales(counts, added, retired, first, plan, functional, scratch, found):
                    break
