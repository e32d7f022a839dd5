import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from ordwatch import iaaft, mutual_mode_entropy, surrogate_test
from support.signals import noise


def pairwise(u, v, m, k, scale):
    radius, phi = k * (np.nanstd(u, ddof=1) + np.nanstd(v, ddof=1)) / 2, []
    for length in (m, m + 1):
        means = (x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1) for x in (u, v))
        shapes = (sliding_window_view(each, length) for each in means)
        own, other = ((s - s.mean(1, keepdims=True))[np.isfinite(s).all(1)] for s in shapes)
        matches = (np.abs(own[:, None] - other).max(axis=2) < radius).sum(axis=1)
        phi.append(np.log(np.maximum(matches, 1) / len(other)).mean())
    return phi[0] - phi[1]


def test_known_answers(data):
    u, v = (np.loadtxt(data / "bonn" / name) for name in ("A_Z/Z001.txt", "B_O/O001.txt"))
    found = mutual_mode_entropy(u, v, scales=[1, 5, 10])
    np.testing.assert_allclose(found, [0.91262435, 2.09232599, 1.93238945], atol=1e-8)


@pytest.mark.parametrize("m", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", range(3))
def test_equals_the_pairwise_definition_with_ties_and_missing_samples(m, seed):
    u, v = np.round(4 * noise(2, 401 + seed, seed))
    u[50] = v[99] = np.nan
    expected = [pairwise(u, v, m, 0.3, scale) for scale in (1, 3)]
    np.testing.assert_allclose(mutual_mode_entropy(u, v, m, 0.3, scales=[1, 3]), expected)


def test_shapes_and_flat_signals():
    assert mutual_mode_entropy(noise(3, 200), noise(1, 200, 1)[0], scales=[1, 2]).shape == (3, 2)
    assert np.isnan(mutual_mode_entropy(np.ones(50), np.ones(50)))
    with pytest.raises(ValueError, match="equally long"):
        mutual_mode_entropy(np.ones(50), np.ones(51))


def test_surrogate_keeps_the_values_and_the_spectrum():
    x = signal.lfilter([1], [1, -0.9], noise(2, 1024)) ** 3
    surrogate = iaaft(x, rng=1)
    np.testing.assert_array_equal(np.sort(surrogate), np.sort(x))
    np.testing.assert_array_equal(surrogate, iaaft(x, rng=np.random.default_rng(1)))
    spectra = np.abs(np.fft.rfft([x, surrogate]))
    assert np.linalg.norm(spectra[0] - spectra[1]) < 0.15 * np.linalg.norm(spectra[0])
    assert abs(np.corrcoef(x[0], surrogate[0])[0, 1]) < 0.4


def test_rank_test_tells_a_nonlinear_map_from_linear_noise():
    orbit = [0.3]
    for _ in range(1199):
        orbit.append(3.9 * orbit[-1] * (1 - orbit[-1]))
    assert surrogate_test(orbit[:600], orbit[600:], surrogates=19, rng=0).p == [0.1]
    linear = [surrogate_test(*noise(2, 300, seed), surrogates=19, rng=0).p for seed in range(12)]
    assert np.mean(linear) > 0.35
