import numpy as np
import pytest
import pywt
from scipy import signal

from ordwatch import entropy
from ordwatch.detect.prefilters import with_ssa, with_wavelet
from ordwatch.detect.published import PublishedBoundaries, PublishedSpikes
from ordwatch.ordinal.measure import Measure
from ordwatch.signal import Chunk
from support.signals import feed, make_pipeline, noise, of_kind


def test_boundaries_are_the_local_maxima_of_g_above_its_mean_so_far():
    x = noise(1, 3000)
    values = [entropy(x[0, i : i + 50], weighting="amplitude") for i in range(0, 2951, 25)]
    g = np.abs(np.diff(values))
    expected = [
        25 * m + 37.5
        for m in range(1, len(g) - 1)
        if g[m - 1] < g[m] >= g[m + 1] and g[m] > g[: m + 2].mean()
    ]
    found = PublishedBoundaries(1, 50, Measure(3, weighting="amplitude")).push(x, x)
    assert len(expected) > 20
    assert [detection.onset for detection in found] == expected


@pytest.mark.parametrize(("weighting", "expected"), [("amplitude", [3210]), ("none", [])])
def test_single_sample_spike_is_found_by_aape_and_missed_by_pe(weighting, expected):
    x = noise(1, 5000)
    x[0, 3210] = 100
    found = PublishedSpikes(1, 50, Measure(4, weighting=weighting, a=0.02), 6).push(x, x)
    assert [detection.onset for detection in found] == expected


class Recorder:
    delay = 0

    def push(self, samples, raw):
        self.samples = samples[0]
        return []


def test_wavelet_step_equals_the_stationary_db8_approximation():
    x, seen = noise(1, 1024), Recorder()
    with_wavelet(seen, 1, 2).push(x, x)
    (approximation, _), _ = pywt.swt(x[0], "db8", 2)
    expected = pywt.iswt([approximation, np.zeros(1024), np.zeros(1024)], "db8")
    np.testing.assert_allclose(seen.samples[45:], expected[45:-45], atol=1e-9)


def test_ssa_step_keeps_a_tone_in_place_and_removes_noise():
    tone, seen = np.sin(0.4 * np.arange(1019)), Recorder()
    with_ssa(seen, 1).push(tone + 0.3 * noise(1, 1019), None)
    assert np.std(seen.samples[20:] - tone[20:1000]) < 0.12


@pytest.mark.parametrize("prefilter", ["none", "wavelet", "ssa"])
def test_prefiltered_rules_keep_their_stated_delay_in_any_chunking(prefilter):
    x = signal.lfilter([1], [1, -0.9], noise(2, 6000))
    rule = {"rule": "published", "published": {"prefilter": prefilter}}
    pipelines = [make_pipeline(2, 100, boundaries=rule, spikes=rule) for _ in range(2)]
    _, events = feed(pipelines[0], [Chunk(x)])
    assert events == feed(pipelines[1], map(Chunk, np.array_split(x, 461, axis=1)))[1]
    delays = [event.detected_at - event.onset for event in of_kind(events, "boundary")]
    assert 0 < min(delays) <= max(delays) <= pipelines[0].catalogue.delays["boundary"] + 1e-9
