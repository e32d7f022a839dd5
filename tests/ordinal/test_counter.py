import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ordwatch import OrdinalCounter, entropy
from ordwatch.ordinal.counter import entropy_along, start_for_hop
from support import reference

METHODS = ["mpe", "cmpe", "rcmpe", "dpe", "cdpe", "rcdpe"]
WEIGHTINGS = ["none", "variance", "amplitude"]
FUNCTIONALS = ["shannon", "renyi", "tsallis", "min"]

measures = st.fixed_dictionaries(
    {
        "order": st.integers(2, 7),
        "delay": st.integers(1, 3),
        "scales": st.lists(st.integers(1, 9), min_size=1, max_size=3),
        "method": st.sampled_from(METHODS),
        "weighting": st.sampled_from(WEIGHTINGS),
        "a": st.sampled_from([0, 0.02, 0.5, 1]),
        "ties": st.sampled_from(["auto", "order", "split"]),
        "functional": st.sampled_from(FUNCTIONALS),
        "q": st.sampled_from([0.1, 0.25, 1, 1.1, 2, 7.5]),
        "normalize": st.booleans(),
    }
)


def assert_matches(values, window, measure):
    tolerance = 1e-12 if measure.get("weighting", "none") == "none" else 1e-9
    expected = [reference.entropy(channel, **measure) for channel in window]
    np.testing.assert_allclose(values, expected, atol=tolerance, rtol=0)


@settings(max_examples=400)
@given(measures, st.integers(0, 2**32), st.booleans(), st.booleans(), st.booleans())
def test_counter_and_batch_match_the_reference(measure, seed, tied, missing, artefact):
    rng = np.random.default_rng(seed)
    window = ((measure["order"] - 1) * measure["delay"] + 2) * max(measure["scales"])
    window += int(rng.integers(0, 120))
    x = rng.standard_normal((2, window + int(rng.integers(20, 1500))))
    if tied:
        x = np.round(3 * x)
    if missing:
        x[rng.random(x.shape) < 0.01] = rng.choice([np.nan, np.inf, -np.inf])
    if artefact:
        x[:, -window - int(rng.integers(1, 20))] = 1e12
    counter = OrdinalCounter(2, window, **measure)
    for chunk in np.hsplit(x, np.sort(rng.integers(0, x.shape[1], rng.integers(0, 30)))):
        counter.push(chunk)
        if rng.random() < 0.3:
            counter.entropy()
    assert_matches(counter.entropy(), x[:, -window:], measure)
    assert_matches(entropy(x[:, -window:], **measure), x[:, -window:], measure)


@pytest.mark.parametrize("method", METHODS)
def test_every_combination_matches_the_reference(method):
    x = np.round(2 * np.random.default_rng(2).standard_normal((1, 150)))
    for order, weighting, ties, functional in itertools.product(
        range(2, 8), WEIGHTINGS, ["order", "split"], FUNCTIONALS
    ):
        measure = {"order": order, "weighting": weighting, "ties": ties, "functional": functional}
        measure |= {"method": method, "scales": [3], "q": 2.5}
        counter = OrdinalCounter(1, 61, **measure)
        counter.push(x)
        assert_matches(counter.entropy(), x[:, -61:], measure)


@pytest.mark.parametrize("method", METHODS)
def test_scales_up_to_100_with_a_long_delay(method):
    x = np.random.default_rng(3).integers(-50, 50, (1, 6000))
    measure = {"order": 4, "delay": 7, "scales": [100, 1, 37], "method": method}
    counter = OrdinalCounter(1, 3001, **measure)
    for chunk in np.array_split(x, 7, axis=1):
        counter.push(chunk)
    assert_matches(counter.entropy(), x[:, -3001:], measure)


@pytest.mark.parametrize("weighting", ["variance", "amplitude"])
@pytest.mark.parametrize("size", [1e5, 1e12, 1e200])
def test_value_is_right_at_each_sample_while_an_artefact_leaves(weighting, size):
    x = 1e-5 * np.random.default_rng(4).standard_normal((1, 200))
    x[0, 70] = size
    measure = {"order": 4, "scales": [1, 3], "weighting": weighting}
    measure |= {"functional": "renyi", "q": 0.25}
    counter = OrdinalCounter(1, 60, **measure)
    counter.push(x[:, :120])
    for end in range(121, 150):
        counter.push(x[:, end - 1 : end])
        if size < 1e100 or end > 130:
            assert_matches(counter.entropy(), x[:, end - 60 : end], measure)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_no_error_builds_up_over_a_day_of_samples(weighting):
    hour = 100 + np.random.default_rng(5).standard_normal((1, 3600 * 100))
    measure = {"order": 3, "scales": [2], "weighting": weighting}
    counter = OrdinalCounter(1, 50, **measure)
    for _ in range(24):
        counter.push(hour)
    assert_matches(counter.entropy(), hour[:, -50:], measure)


@pytest.mark.parametrize("weighting", WEIGHTINGS)
def test_chunk_sizes_change_no_bit(weighting):
    x = np.round(np.random.default_rng(6).standard_normal((2, 3000)), 1)
    results = []
    for size in (1, 7, 512, 3000):
        counter = OrdinalCounter(2, 700, 4, scales=[1, 4], weighting=weighting, method="cmpe")
        for start in range(0, 3000, size):
            counter.push(x[:, start : start + size])
        results.append(counter.entropy().tolist())
    assert results[1:] == results[:-1]


def test_value_is_nan_until_the_window_is_full_and_after_reset():
    x = np.random.default_rng(7).standard_normal((2, 50))
    counter = OrdinalCounter(2, 50)
    for _ in range(2):
        counter.push(x[:, :49])
        assert np.isnan(counter.entropy()).all()
        counter.push(x[:, 49:])
        np.testing.assert_array_equal(counter.entropy(), entropy(x))
        counter.reset()


def test_pushes_keep_no_memory():
    chunk = np.random.default_rng(8).standard_normal((4, 500))
    counter = OrdinalCounter(4, 2000, 4, scales=range(1, 6), weighting="amplitude")
    counter.push(chunk)
    tracemalloc.start()
    for _ in range(300):
        counter.push(chunk)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < chunk.nbytes


@pytest.mark.parametrize("weighting", ["none", "amplitude"])
@pytest.mark.parametrize(
    ("hop", "offset"), [(64, 0), (64, 7), (700, 0), (1000, 0), (1031, 0), (1500, 0)]
)
def test_a_counter_that_is_told_its_hop_equals_the_batch_after_each_start(weighting, hop, offset):
    measure = {"order": 4, "scales": [1, 3, 20], "weighting": weighting}
    counter, rng = OrdinalCounter(2, 750, **measure), np.random.default_rng(hop)
    for _ in range(2):
        start_for_hop(counter, hop)
        x, ends = rng.standard_normal((2, 6000)), np.arange(750 + offset, 6000, hop)
        x[0, 1500] = np.nan
        expected = [entropy(x[:, end - 750 : end], **measure) for end in ends]
        np.testing.assert_allclose(entropy_along(counter, x, ends), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("weighting", ["none", "variance", "amplitude"])
@pytest.mark.parametrize(("order", "window"), [(3, 700), (4, 1531), (4, 90), (5, 640)])
def test_reads_that_take_up_a_steady_hop_and_leave_it_equal_the_batch(weighting, order, window):
    rng = np.random.default_rng(order)
    hops = [window, *[64] * 30, 5, *[17] * 50, 0, *[600] * 12, *[31, 31, 31, 32] * 9, *[100] * 70]
    hops += [*[1023] * 20, 3069, *[1024] * 40, *[48] * 90]
    x = rng.integers(-20, 20, (2, sum(hops))).astype(float)
    x[0, rng.integers(0, x.shape[1], 6)] = np.nan
    x[1, [window + 500, -4000]] = 1e13
    x[1, -50_000:-46_000] = np.arange(4000)  # one pattern fills a whole field
    measure = {"order": order, "delay": 2, "scales": [1, 2, 7, 12], "weighting": weighting}
    counter = OrdinalCounter(2, window, **measure)
    for hop, end in zip(hops, np.cumsum(hops), strict=True):
        for piece in np.hsplit(x[:, end - hop : end], [rng.integers(0, hop + 1)]):
            counter.push(piece)
        expected = entropy(x[:, end - window : end], **measure)
        np.testing.assert_allclose(counter.entropy(), expected, rtol=0, atol=1e-9, err_msg=str(end))
