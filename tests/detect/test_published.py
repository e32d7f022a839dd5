import numpy as np
import pytest

from ordwatch import entropy
from ordwatch.detect.published import PublishedBoundaries, PublishedSpikes
from ordwatch.ordinal.measure import Measure
from support.signals import noise


def test_boundaries_are_the_local_maxima_of_g_above_its_mean_so_far():
    x = noise(1, 3000)
    values = [entropy(x[0, i : i + 50], weighting="amplitude") for i in range(0, 2951, 25)]
    g = np.abs(np.diff(values))
    expected = [
        25 * m + 37.5
        for m in range(1, len(g) - 1)
        if g[m - 1] < g[m] >= g[m + 1] and g[m] > g[: m + 2].mean()
    ]
    found = PublishedBoundaries(1, 50, Measure(3, weighting="amplitude")).push(x)
    assert len(expected) > 20
    assert [detection.onset for detection in found] == expected


@pytest.mark.parametrize(("weighting", "expected"), [("amplitude", [3210]), ("none", [])])
def test_single_sample_spike_is_found_by_aape_and_missed_by_pe(weighting, expected):
    x = noise(1, 5000)
    x[0, 3210] = 100
    found = PublishedSpikes(1, 50, Measure(4, weighting=weighting, a=0.02), 6).push(x)
    assert [detection.onset for detection in found] == expected
