import numpy as np
import pytest
from scipy import signal

from support.signals import noise, of_kind, process


def spikes(samples, rate=10_000, preset="neural"):
    return [event.onset for event in of_kind(process(samples, rate, preset)[1], "spike")]


def background(count, seed=0):
    return signal.lfilter([0.8], [1, -0.6], noise(1, count, seed)[0])


@pytest.mark.parametrize(
    ("preset", "rate", "width"), [("neural", 10_000, 2), ("neural", 30_000, 6), ("eeg", 256, 2.5)]
)
@pytest.mark.parametrize("single", [True, False])
@pytest.mark.parametrize("height", [-14, 14, 60])
def test_spike_is_flagged_once_at_its_peak(preset, rate, width, single, height):
    x, places = background(20_000), np.array([6000, 11_003, 17_001])
    for place in places:
        x += height * np.exp(
            -0.5 * ((np.arange(len(x)) - place) / (0.01 if single else width)) ** 2
        )
    found = np.round(np.array(spikes(x + 5000, rate, preset)) * rate)
    for place in places:
        assert found[abs(found - place) < 30 * width] == pytest.approx([place], abs=width)
    assert len(found) <= 5


def test_threshold_follows_the_noise_up_and_down():
    x = background(90_000)
    x[[25_000, 55_000, 85_000]] += 15
    x[30_000:60_000] *= 10
    found = spikes(x)
    assert {2.5, 5.5, 8.5} <= set(np.round(found, 3))
    assert len(found) < 12


@pytest.mark.parametrize(("preset", "rate"), [("neural", 10_000), ("eeg", 256)])
def test_burst_of_artefact_gives_few_flags(preset, rate):
    x = background(20 * rate)
    x[10 * rate : 13 * rate] += 12 * noise(1, 3 * rate, 1)[0]
    assert len([onset for onset in spikes(x, rate, preset) if 10 <= onset < 13]) <= 15


def test_spike_rate_counts_flags_per_second():
    x = noise(2, 40_000)
    x[1, 250::500] += 25
    frames, _ = process(x, 10_000, "neural")
    np.testing.assert_allclose(frames[-1].reading("spike_rate").values, [0, 20], atol=1.01)


def test_needle_emg_discharges_are_found(data):
    found = np.array(spikes(np.loadtxt(data / "spikes/needle_emg.txt")))
    apart = abs(found[:, np.newaxis] - np.loadtxt(data / "spikes/needle_emg_times.txt"))
    assert len(found) > 480
    assert np.mean(apart.min(axis=1) <= 0.002) > 0.9
