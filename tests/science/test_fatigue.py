import numpy as np
import pytest
from scipy import signal

from ordwatch import fatigue_index, synthetic_signal
from ordwatch.pipeline.fit import fit_fatigue
from ordwatch.pipeline.sections import FatigueSettings
from ordwatch.pipeline.stages.fatigue import Fatigue
from ordwatch.signal import Chunk
from ordwatch.sources.synthetic import SIGNALS
from support.signals import feed, make_pipeline, noise


def contractions(cutoffs):
    """1 s of rest before each 2 s of contraction, at 1 kHz."""
    x = noise(1, 3000 * len(cutoffs))[0]
    for index, cutoff in enumerate(cutoffs):
        burst = signal.sosfilt(
            signal.butter(4, cutoff, fs=1000, output="sos"), noise(1, 2000, index)
        )
        x[3000 * index + 1000 : 3000 * (index + 1)] += 100 * burst[0]
    return x


def test_only_contractions_count_and_a_slower_spectrum_lowers_the_index():
    times, found = fatigue_index(contractions([200] * 4 + [100] * 4), 1000)
    assert np.isnan(found.value[np.isin(times % 3, [0.5, 0.75, 1])]).all()
    assert np.isfinite(found.value[np.isin(times % 3, [1.5, 2, 2.5])]).all()
    assert abs(found.change[times == 12]) < 0.02
    assert found.change[-1] < -0.1


def test_reset_takes_the_next_contractions_as_the_baseline():
    pipeline = make_pipeline(1, 1000, "emg")
    feed(pipeline, [Chunk(contractions([200] * 4)[np.newaxis])])
    pipeline.stage(Fatigue).tracker.reset()
    frames, _ = feed(pipeline, [Chunk(contractions([100] * 5)[np.newaxis])])
    assert np.isnan(frames[0].reading("fatigue_change").value)
    assert abs(frames[-1].reading("fatigue_change").value) < 0.04


@pytest.mark.parametrize(("rate", "scale"), [(500, 1), (1300, 1), (1400, 2), (10_000, 10)])
def test_scale_brings_the_rate_nearest_one_kilohertz(rate, scale):
    assert fit_fatigue(FatigueSettings(), rate, rate)[0].scales == (scale,)


def test_index_falls_on_the_tiring_biceps_and_hardly_on_the_control(data):
    tired, control = (
        [
            np.nanmean(part)
            for part in np.array_split(fatigue_index(np.loadtxt(path), 1000)[1].value, 4)
        ]
        for path in (data / "emg/biceps_fatigue.txt", data / "emg/biceps_bursts.txt")
    )
    assert (np.diff(tired) < 0).all()
    assert abs(control[0] - control[3]) < (tired[0] - tired[3]) / 3


@pytest.mark.parametrize("name", SIGNALS)
def test_synthetic_signal_is_seeded_and_takes_its_noise_level(name):
    clean, noisy = synthetic_signal(name, rng=1), synthetic_signal(name, rng=1, snr=10)
    assert len(clean) == (980 if name == "seven-epochs" else 15_000)
    assert np.mean(clean**2) / np.var(noisy - clean) == pytest.approx(10, rel=0.15)
