"""The ordinal index, suppression, and the values that users check them against."""

import numpy as np
import pytest
from scipy import signal

from ordwatch import entropy
from ordwatch.detect.quality import REASONS
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.resampler import Resampler
from ordwatch.pipeline.settings import build_settings
from ordwatch.sources.simulated import BASELINE_SECONDS, STATES, simulated_eeg
from support.signals import feed, make_pipeline, noise, of_kind, process, series, slow_eeg


def test_index_is_the_entropy_of_the_resampled_and_then_filtered_window():
    x = slow_eeg(2, 20, 500) + noise(2, 10_000)
    frame = process(x, 500, unit="uV")[0][-1]
    resampled = Filter(2, build_settings().filter, 125).push(Resampler(2, 500, 125, 0.25).push(x))
    expected = entropy(resampled[:, -1250:], 3, scales=range(1, 9))
    np.testing.assert_allclose(frame.measures["standard"].values, expected, atol=1e-12)
    np.testing.assert_allclose(frame.reading("ordinal_index").values, expected[:, :2].mean(axis=1))


def test_index_is_the_same_at_any_rate_and_in_any_unit():
    x, found = slow_eeg(1, 20, 128) + 2 * noise(1, 2560), []
    for factor, unit, size in ((1, "uV", 1), (2, "mV", 1e-3), (16, "V", 1e-6), (39, "", 7)):
        fast = signal.resample_poly(x, factor, 1, axis=1, window=("kaiser", 9))
        hum = 15 * np.sin(2 * np.pi * 50 * np.arange(fast.shape[1]) / (128 * factor))
        frames, _ = process(size * (fast + hum), 128 * factor, unit=unit)
        found.append(series(frames, "ordinal_index")[1][8:])
    assert np.ptp(found, axis=0).max() < 0.01


def test_slow_source_and_unknown_unit_are_said_beside_the_index():
    def caveat(rate, **more):
        return make_pipeline(1, rate, **more).catalogue.quantities["ordinal_index"].caveat

    assert caveat(100, unit="uV") == caveat(100, channels={"unit": "mV"}) == ""
    assert "Not comparable" in caveat(50, unit="uV")
    assert "unit is unknown" in caveat(250)
    assert np.isnan(process(noise(1, 3000), 250)[0][-1].reading("suppression").value)


@pytest.mark.parametrize(("unit", "size", "bursts"), [("uV", 1, 1), ("V", 1e-6, 4)])
def test_suppression_is_measured_and_lowers_the_index_at_each_step(unit, size, bursts):
    indexes = []
    for share in (0, 0.2, 0.5, 0.7, 0.9, 1):
        x = bursts * slow_eeg(1, 130, 250)
        quiet = np.arange(x.shape[1]) % 2500 >= 2500 * (1 - share)
        x[0, quiet] = 0.8 * noise(1, quiet.sum())
        frames = process(size * x, 250, unit=unit)[0][-240:]
        assert series(frames, "suppression")[1] == pytest.approx(share, abs=0.05)
        indexes.append(series(frames, "ordinal_index")[1])
    assert (np.max(indexes[1:], axis=1) < np.min(indexes[:-1], axis=1)).all()


def test_index_stays_low_through_a_long_burst():
    x = slow_eeg(1, 100, 250)
    x[0, 40 * 250 : 70 * 250] = 0.8 * noise(1, 30 * 250)
    times, index = series(process(x, 250, unit="uV")[0], "ordinal_index")
    assert index[times > 42].max() < index[times < 40].min()


@pytest.mark.parametrize("dead", [0, 1e-3])
def test_dead_electrode_is_flat_and_not_suppressed(dead):
    x = slow_eeg(2, 40, 250)
    x[1, 5000:] = 17 + dead * noise(1, 5000)
    frames, _ = process(x, 250, unit="uV")
    assert [REASONS[code] for code in frames[-1].lasting_quality] == ["good", "flat"]
    assert np.isnan(frames[-1].reading("ordinal_index").values[1])
    assert np.nanmax(series(frames, "suppression", 1)[1]) == 0


@pytest.mark.parametrize("montage", ["none", "bipolar"])
@pytest.mark.parametrize("fault", ["clipped", "artefact", "missing"])
def test_brief_fault_leaves_a_value_and_a_long_one_does_not(fault, montage):
    clean = slow_eeg(2, 60, 250) + noise(2, 15_000)
    x = clean.copy()
    for part in (slice(5000, 5090), slice(10_000, 12_250)):
        large = 2000 * noise(1, part.stop - part.start)[0]
        x[0, part] = {"clipped": large.clip(-200, 200), "artefact": large, "missing": np.nan}[fault]
    settings = {"unit": "uV", "channels": {"montage": montage}}
    frames, _ = process(x, 250, **settings)
    times, index = series(frames, "ordinal_index", 0)
    expected = series(process(clean, 250, **settings)[0], "ordinal_index", 0)[1]
    np.testing.assert_allclose(index[times < 40], expected[times < 40], atol=0.015)
    [during] = np.flatnonzero(np.isclose(times, 48, atol=0.12))
    assert np.isnan(index[during])
    assert REASONS[frames[during].lasting_quality[0]] == fault
    assert np.isnan(frames[45].measures["rcmpe"].index[0]) == (fault != "missing")


@pytest.mark.parametrize(("preset", "rate", "hz"), [("eeg", 500, 10), ("emg", 2000, 140)])
def test_amplitude_and_spectrum_of_a_tone(preset, rate, hz):
    x = 0.02 * np.sin(2 * np.pi * hz * np.arange(14 * rate) / rate) + 1e-4 * noise(1, 14 * rate)
    frames, _ = process(x, rate, preset, unit="mV")
    frame = [each for each in frames if each.profiles][-1]
    assert frame.reading("amplitude").value == pytest.approx(20 / 2**0.5, rel=0.02)
    assert frame.reading("median_frequency").value == pytest.approx(hz, rel=0.01)
    assert hz < frame.reading("sef95").value < 1.07 * hz
    positions = make_pipeline(1, rate, preset).catalogue.profiles["spectrogram"].positions
    density = 10 ** (frame.profiles["spectrogram"][0] / 10)
    assert positions[np.argmax(density)] == pytest.approx(hz, abs=positions[0] / 2)
    assert density.sum() * positions[0] == pytest.approx(200, rel=0.15)


def test_transitions_are_lasting_changes_and_not_brief_ones():
    awake = 10 * noise(2, 900 * 125)
    x = awake.copy()
    for start, end in ((150, 165), (400, 650)):
        x[:, start * 125 : end * 125] = slow_eeg(2, end - start, 125)
    found = of_kind(process(x, 125, unit="uV")[1], "transition")
    assert [(each.label, each.channel) for each in found] == [("fall", "n/a"), ("rise", "n/a")]
    assert [each.onset for each in found] == pytest.approx([405, 655], abs=5)
    assert all(each.detected_at < each.onset + 90 for each in found)


@pytest.mark.parametrize("seed", range(2))
def test_each_state_of_the_demo_shows(seed):
    items, ends = simulated_eeg(seed).items(), np.cumsum([state[1] for state in STATES])
    pipeline = make_pipeline(8, 256, unit="uV", baseline={"end": BASELINE_SECONDS})
    frames, _ = feed(pipeline, [next(items) for _ in range(2 * len(STATES))])
    times, index = series(frames, "ordinal_index")
    waking, asleep, suppressed, _ = index[np.searchsorted(times, ends - 1)]
    deviation = series(frames, "deviation")[1][np.searchsorted(times, ends - 1)]
    assert ends[-1] <= 180
    assert waking - 0.1 > asleep > suppressed + 0.2
    assert deviation[0] < 2 < 6 < deviation[1] < deviation[3] - 5
