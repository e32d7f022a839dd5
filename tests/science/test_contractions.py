import numpy as np
import pytest
from scipy import signal

import ordwatch
from ordwatch.signal import Chunk, Gap
from support.signals import feed, make_pipeline, noise, of_kind, write_edf


def muscle(seconds, cutoff=150, seed=0):
    sections = signal.butter(4, [30, cutoff], "band", fs=1000, output="sos")
    x = signal.sosfilt(sections, noise(1, round(1000 * seconds), seed)[0])
    return x / x.std()


def session(bursts, seconds=30):
    """Each burst has an onset, a duration, an RMS and the top of its band."""
    x = 2 * noise(1, 1000 * seconds, 9)[0]
    for seed, (onset, duration, size, cutoff) in enumerate(bursts):
        burst = size * muscle(duration, cutoff, seed)
        x[round(1000 * onset) :][: len(burst)] += burst
    return x


BURSTS = [(2, 3, 400, 200), (8, 0.6, 100, 200), (11, 8, 200, 200), (22, 2, 200, 100)]


def test_table_has_each_contraction_and_its_share_of_the_reference(tmp_path):
    x = session(BURSTS)
    x[26_000:26_020] += 3000  # a jolt of the cable
    path = write_edf(tmp_path / "x.edf", [x], 1000, ["Biceps"], [(1.5, None, "MVC")])
    table = ordwatch.analyze(path, preset="emg").contractions
    np.testing.assert_allclose(table[["onset", "duration"]], np.array(BURSTS)[:, :2], atol=0.11)
    np.testing.assert_allclose(table.rms, [400, 100, 200, 200], rtol=0.1)
    np.testing.assert_allclose(table.percent_of_reference, [100, 25, 50, 50], rtol=0.1)
    np.testing.assert_allclose(table.median_frequency, [115, 115, 115, 68], rtol=0.15)
    assert table.entropy[3] < table.entropy[2] - 0.1
    assert (
        ordwatch.analyze(x, rate=1000, preset="emg").contractions.percent_of_reference.isna().all()
    )


def test_a_gap_ends_a_contraction():
    x = session(BURSTS)[np.newaxis]
    items = [Chunk(x[:, :14_010].copy()), Gap(6.0), Chunk(x[:, 20_010:].copy())]
    found = of_kind(feed(make_pipeline(1, 1000, "emg"), items)[1], "contraction")
    assert [round(each.onset + each.duration) for each in found] == [5, 9, 14, 24]


def test_a_muscle_that_never_rests_has_a_value_and_noise_has_none():
    tense = 80 * muscle(20) + 2 * noise(1, 20_000, 1)[0]
    hum = 50 * np.sin(2 * np.pi * 150 * np.arange(20_000) / 1000) + 5 * noise(1, 20_000, 2)[0]
    pink = ordwatch.synthetic_signal("pink", seconds=20, rate=1000, rng=1)
    times, found = ordwatch.fatigue_index(np.array([tense, hum, pink]), 1000)
    assert np.isfinite(found.value[0, times > 5]).all()
    assert np.isnan(found.value[1:]).all()


def test_what_seemed_held_is_no_baseline_once_a_contraction_stands_out():
    x = np.concatenate([10 * muscle(12, 80), 200 * muscle(8, 200, 1)])
    times, found = ordwatch.fatigue_index(x, 1000)
    assert np.isfinite(found.baseline[times == 11]).all()
    assert abs(found.change[-1]) < 0.02


@pytest.mark.parametrize(("name", "count"), [("biceps_bursts", 9), ("biceps_fatigue", 30)])
def test_real_contractions_are_counted(data, name, count):
    result = ordwatch.analyze(data / f"emg/{name}.txt", rate=1000, preset="emg")
    assert len(result.contractions) == count


def test_the_vasti_that_never_relax_get_a_fatigue_value(data):
    channels = ordwatch.analyze(data / "emg/leg_press_17.npz", rate=1000, preset="emg").channels
    shares = channels.fatigue.notna().groupby(channels.channel).mean()
    assert (shares[["vastus medialis", "vastus lateralis"]] > 0.8).all()
