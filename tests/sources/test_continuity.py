import numpy as np
import pytest

from ordwatch.signal import Gap
from ordwatch.sources.continuity import Continuity

RATE = 250
EVEN = 1000 + np.arange(30 * RATE) / RATE


def gaps(stamps, size=25, now=None):
    """Each gap's place and duration. Checks on the way that every sample is passed on, in order."""
    continuity, items = Continuity(RATE), []
    counter = np.arange(len(stamps), dtype=float)[np.newaxis]
    for start in range(0, len(stamps), size):
        part = slice(start, start + size)
        items += continuity.push(
            counter[:, part], stamps[part], stamps[part][-1] if now else np.nan
        )
    items += continuity.flush()
    passed, found = [], []
    for item in items:
        if isinstance(item, Gap):
            found.append((len(passed), item.duration))
        else:
            passed += item.samples[0].tolist()
    assert passed == counter[0].tolist()
    return found


def jittered(stamps, size=25, seed=0):
    late = np.random.default_rng(seed).exponential(0.01, len(stamps) // size)
    return stamps + np.repeat(late, size)


def in_bursts(stamps):
    return np.repeat(stamps[RATE - 1 :: RATE], RATE)


def jump(stamps, at, seconds):
    return stamps + seconds * (np.arange(len(stamps)) >= at)


@pytest.mark.parametrize("size", [1, 25, 7500])
@pytest.mark.parametrize("stamping", [np.copy, jittered, in_bursts])
def test_missing_seconds_are_one_gap(stamping, size):
    assert gaps(stamping(jump(EVEN, 2500, 2)), size) == [(2500, pytest.approx(2, abs=0.03))]


@pytest.mark.parametrize(
    "stamps",
    [
        jittered(EVEN),
        in_bursts(EVEN),
        EVEN + 1.7e9,
        EVEN * 256 / 256.03,
        EVEN * 2,
        EVEN + np.arange(7500) // 125 * 0.5,
        EVEN + np.arange(7500) // 250,
        np.maximum(EVEN, np.where(np.arange(7500) >= 2500, 1010.8, 0)),
    ],
    ids=["jitter", "bursts", "unix", "drift", "half", "half-chunks", "half-seconds", "catch-up"],
)
def test_uneven_stamps_alone_are_no_gap(stamps):
    assert gaps(stamps) == []


def test_chunks_sent_early_and_dated_back_are_no_break():
    stamps = EVEN - np.arange(7500) // 1250 * 4.99
    assert gaps(stamps, 1250, now=True) == []


def test_step_back_is_a_break():
    assert gaps(jump(EVEN, 2500, -5), now=True) == [(2500, None)]


def test_one_lost_sample_shows_where_stamps_are_exact():
    assert gaps(np.delete(EVEN, [2500, 2600, 2601])) == [
        (2500, pytest.approx(1 / RATE)),
        (2599, pytest.approx(2 / RATE)),
    ]


def test_two_gaps_close_together_are_both_found():
    found = gaps(jittered(jump(jump(EVEN, 2500, 1), 2600, 1)))
    assert found == [(2500, pytest.approx(1, abs=0.03)), (2600, pytest.approx(1, abs=0.03))]


def test_samples_are_not_held_back_without_cause():
    continuity = Continuity(RATE)
    for stamps in np.split(in_bursts(EVEN), 30):
        continuity.push(np.zeros((1, RATE)), stamps)
        assert continuity.held == 0
