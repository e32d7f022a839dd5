import itertools

import numpy as np
import ordpy
import pytest
from scipy import signal

import ordwatch
from ordwatch.ordinal.measure import Measure
from ordwatch.ordinal.uncertainty import short_scales
from support.signals import noise


def arma(ar, ma, channels, count):
    return signal.lfilter([1, *ma], [1, *-np.array(ar)], noise(channels, count + 300))[:, 300:]


@pytest.mark.parametrize("order", [3, 4, 5])
def test_distribution_and_complexity_agree_with_ordpy(order):
    [x] = arma([0.8], [], 1, 3000)
    patterns, shares = ordpy.ordinal_distribution(x, order, return_missing=True)
    by_pattern = dict(zip(map(tuple, patterns), shares, strict=True))
    expected = [by_pattern[pattern] for pattern in itertools.permutations(range(order))]
    np.testing.assert_allclose(ordwatch.pattern_distribution(x, order), expected, atol=1e-15)
    complexity = ordwatch.entropy(x, order, functional="complexity")
    assert complexity == pytest.approx(ordpy.complexity_entropy(x, order)[1], abs=1e-12)


def test_statistics_follow_their_formulas():
    [x] = arma([0.8], [], 1, 1000)
    p, n = ordwatch.pattern_distribution(x), 998
    h = -p @ np.log(p)
    bound = (p @ np.log(p) ** 2 - h**2) / n
    variance = bound + (np.log(p).sum() + 6 * h + 2.5) / n**2
    expected = h, n, -2.5 / n, h + 2.5 / n, bound, variance, True
    assert ordwatch.entropy_statistics(x, normalize=False) == pytest.approx(expected)


def test_length_criterion_fails_sooner_where_phases_are_not_pooled():
    x = noise(1, 1000)[0]
    for method, expected in [("mpe", [True, False]), ("rcdpe", [True, True])]:
        found = ordwatch.entropy_statistics(x, 4, scales=[10, 20], method=method)
        assert found.long_enough.tolist() == expected
    assert short_scales(Measure(4, scales=(10, 20), method="cmpe"), 1000) == [20]


@pytest.mark.parametrize("ar", [[0.9], [-0.7], [0.5, 0.3]])
@pytest.mark.parametrize("order", [3, 4])
def test_interval_covers_the_true_value(ar, order):
    truth = ordwatch.entropy(arma(ar, [], 1, 2_000_000), order)
    _, low, high = ordwatch.entropy_interval(arma(ar, [], 600, 2000), order)
    assert 0.92 <= np.mean((low <= truth) & (truth <= high)) <= 0.98


@pytest.mark.parametrize("method", ["mpe", "cmpe", "rcdpe"])
@pytest.mark.parametrize("weighting", ["none", "amplitude"])
def test_interval_holds_the_entropy_of_any_measure_and_widens_with_the_level(method, weighting):
    x, settings = np.round(9 * arma([0.9], [], 2, 3001)), {"method": method, "weighting": weighting}
    estimate, low, high = ordwatch.entropy_interval(x, 4, scales=[7, 1], **settings)
    np.testing.assert_allclose(estimate, ordwatch.entropy(x, 4, scales=[7, 1], **settings))
    assert ((low < estimate) & (estimate < high)).all()
    assert (ordwatch.entropy_interval(x, 4, scales=[7, 1], level=0.99, **settings)[1] < low).all()


def test_closed_form_gives_the_known_answers():
    found = ordwatch.gaussian_entropy(ordwatch.arma_autocorrelation([0.9]), scales=[1, 2, 5])
    np.testing.assert_allclose(found, [0.973009, 0.959308, 0.967278], atol=1e-6)
    assert ordwatch.gaussian_entropy(scales=[1, 9]) == pytest.approx([1, 1])
    flat = ordwatch.gaussian_entropy(ordwatch.fractional_autocorrelation(0.8), scales=[1, 9])
    assert flat[0] == pytest.approx(flat[1])
    assert flat[0] < 0.999


@pytest.mark.parametrize("method", ["rcmpe", "rcdpe"])
def test_simulated_arma_noise_follows_the_closed_form(method):
    ar, ma, settings = [1.2, -0.5], [0.6], {"scales": [1, 2, 4], "method": method}
    expected = ordwatch.gaussian_entropy(ordwatch.arma_autocorrelation(ar, ma), **settings)
    found = ordwatch.entropy(arma(ar, ma, 1, 10**6)[0], **settings)
    np.testing.assert_allclose(found, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ordwatch.arma_autocorrelation([1.0]), "stationary"),
        (lambda: ordwatch.fractional_autocorrelation(1), "hurst"),
        (lambda: ordwatch.gaussian_entropy([1, 0.99, 0]), "no random signal"),
        (lambda: ordwatch.entropy_interval(noise(1, 99), level=95), "level"),
    ],
)
def test_bad_argument_is_named(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
