import numpy as np
import pytest

from ordwatch.pipeline.resampler import Resampler
from support.signals import noise

RATES = [100, 125, 128, 173.61, 2048, 30_000]


def wave(hz, rate, seconds=3, delay=0.0):
    return np.sin(2 * np.pi * hz * (np.arange(round(seconds * rate)) / rate - delay))[np.newaxis]


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("hz", [1, 10, 40])
def test_band_comes_through_at_the_stated_delay(rate, hz):
    resampler = Resampler(1, rate, 125, wait=0.25)
    out = resampler.push(1e4 + wave(hz, rate))[:, 125:375]
    expected = 1e4 + wave(hz, 125, delay=resampler.delay)[:, 125:375]
    np.testing.assert_allclose(out, expected, atol=2e-3)


@pytest.mark.parametrize(("rate", "hz"), [(128, 63), (256, 120), (5000, 250), (5000, 2490)])
def test_nothing_above_the_new_band_folds_into_it(rate, hz):
    assert np.abs(Resampler(1, rate, 125).push(wave(hz, rate))[:, 125:]).max() < 2e-4


@pytest.mark.parametrize("rate", RATES)
def test_any_chunking_gives_the_same_samples_as_soon_as_they_are_due(rate):
    x = noise(2, round(3 * rate))
    x[0, 150], x[1, 200:230] = np.nan, np.inf
    whole, cut = Resampler(2, rate, 125).push(x), Resampler(2, rate, 125)
    cuts = np.sort(np.random.default_rng(0).integers(0, x.shape[1], 60))
    parts = [cut.push(np.ascontiguousarray(part)) for part in np.hsplit(x, cuts)]
    np.testing.assert_array_equal(np.hstack(parts), whole)
    assert np.cumsum([part.shape[1] for part in parts[:-1]]).tolist() == cut.count(cuts).tolist()


def test_missing_sample_blanks_only_its_neighbours_and_a_constant_stays_exact():
    x = np.full((1, 1500), 123.456)
    x[0, 1000] = np.nan
    out = Resampler(1, 500, 125).push(x)[0, 125:]
    assert 1 <= np.isnan(out).sum() <= 2
    assert set(out[~np.isnan(out)]) == {123.456}
