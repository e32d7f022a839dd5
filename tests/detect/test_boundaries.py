import numpy as np
import pytest
from scipy import signal

from ordwatch.detect.features import BlockFeatures
from support.signals import noise, of_kind, process, read_whole

LIGHT = {"measures": {"rcmpe": {"scales": 2}, "aape": {"enabled": False}}}


def boundaries(samples, rate, channel=None, **overrides):
    return of_kind(process(samples, rate, **LIGHT, **overrides)[1], "boundary", channel)


def coloured(x, phi):
    return signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], x)


def test_features_equal_their_definition():
    x = noise(1, 600)
    _, features = BlockFeatures(1, 100, 2).push(x)
    points = x[0].reshape(-1, 2).sum(axis=1)
    for octave, scale in enumerate([1, 2, 4, 8, 16]):
        sums = np.convolve(points, np.ones(scale))[: len(points)]
        a, b, c = (sums[100 - k * scale : 150 - k * scale] for k in (2, 1, 0))
        weight, monotone = abs(b - a) + abs(c - b), (b > a) == (c > b)
        mass = np.mean(weight * ~monotone) + 0.01 * weight.mean()
        expected = [weight[monotone].sum() / weight.sum(), np.log(mass)]
        np.testing.assert_allclose(features[2, 0, 2 * octave :][:2], expected)


@pytest.mark.parametrize("rate", [128, 1000])
@pytest.mark.parametrize("change", ["amplitude", "dynamics"])
def test_change_of_amplitude_alone_or_of_dynamics_alone_is_found(change, rate):
    x = noise(1, 60 * rate)
    later = x[:, 30 * rate :]
    later[:] = 2 * later if change == "amplitude" else coloured(later, np.exp(-20 / rate))
    [found] = boundaries(x, rate)
    assert (found.channel, found.onset) == ("c0", pytest.approx(30, abs=1))
    assert found.detected_at - found.onset < 8
    assert found.score > 1


def test_stationary_noise_gives_few_boundaries_and_the_setting_sets_how_few():
    x = coloured(noise(8, 1800 * 128), 0.9)
    assert len(boundaries(x, 128)) <= 4
    eager = boundaries(x, 128, boundaries={"false_per_hour": 10})
    assert 8 < len([event for event in eager if event.channel != "n/a"]) <= 40


def test_whole_recording_pools_a_change_too_weak_for_most_channels():
    x = noise(32, 80 * 128)
    x[:, 40 * 128 :] *= 1.17
    found = boundaries(x, 128)
    assert [e.onset for e in found if e.channel == "n/a"] == [pytest.approx(40, abs=1.5)]
    assert len(found) < 10


def test_segment_has_its_duration_and_the_mean_entropy_of_the_windows_inside():
    x = noise(1, 100 * 128)
    x[:, 40 * 128 : 70 * 128] = 3 * coloured(x[:, 40 * 128 : 70 * 128], 0.95)
    frames, events = process(x, 128, **LIGHT)
    first, second = of_kind(events, "segment")
    assert (first.onset, first.duration) == (0, second.onset)
    assert (second.onset, second.duration) == pytest.approx((40, 30), abs=1)
    for segment in (first, second):
        inside = [f for f in frames if 10 <= f.time - segment.onset <= segment.duration]
        assert segment.score == pytest.approx(np.mean([f.measures["rcmpe"].values for f in inside]))


def test_real_recordings_have_their_whole_recording_boundaries(data):
    seizure = boundaries(read_whole(data / "eeg/temporal_lobe_seizure.edf")[1], 100, "n/a")
    assert any(336 <= event.onset <= 362 for event in seizure)
    eyes = np.hstack(
        [read_whole(data / f"eeg/eyes_{state}.edf")[1] for state in ("open", "closed")]
    )
    assert any(abs(event.onset - 60) <= 3 for event in boundaries(eyes, 160, "n/a"))
