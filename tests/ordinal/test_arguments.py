import numpy as np
import pytest

from ordwatch import OrdinalCounter, entropy

X = np.random.default_rng(0).integers(0, 200, (2, 3, 400))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"order": 16}, "order.*2 to 7.*16"),
        ({"order": 1}, "order.*2 to 7.*1"),
        ({"order": 3.5}, "order.*3.5"),
        ({"delay": 0}, "delay.*at least 1.*0"),
        ({"scales": [1, 0]}, "scales.*at least 1.*0"),
        ({"scales": []}, "scales.*at least 1"),
        ({"scales": 20}, "sequence.*20"),
        ({"scales": [200]}, "400 samples.*scale 200.*600"),
        ({"scales": [101], "method": "cmpe"}, "400 samples.*scale 101.*403"),
        ({"method": "mse"}, "rcmpe.*'mse'"),
        ({"weighting": "energy"}, "variance.*'energy'"),
        ({"ties": "noise"}, "split.*'noise'"),
        ({"functional": "gini"}, "shannon.*'gini'"),
        ({"a": 1.5}, "0 to 1.*1.5"),
        ({"a": np.nan}, "0 to 1.*nan"),
        ({"functional": "renyi"}, "needs.*q.*None"),
        ({"functional": "tsallis", "q": -1}, "at least 0.*-1"),
    ],
    ids=str,
)
def test_bad_setting_names_the_value_and_the_limit(settings, message):
    with pytest.raises(ValueError, match=message):
        entropy(X, **settings)
    with pytest.raises(ValueError, match=message):
        OrdinalCounter(1, 400, **settings)


def test_state_too_big_for_memory_is_refused():
    with pytest.raises(ValueError, match=r"100000 channels.*GiB.*limit is .* GiB"):
        OrdinalCounter(100_000, 10_000, 7, scales=range(1, 101), method="cmpe")


def test_chunk_of_another_shape_is_refused():
    with pytest.raises(ValueError, match=r"\(3, n\).*\(400, 3\)"):
        OrdinalCounter(3, 100).push(X[0].T)


def test_complex_samples_are_refused():
    with pytest.raises(TypeError, match="complex"):
        entropy(X * 1j)


def test_result_has_the_leading_axes_and_scales_as_given():
    assert isinstance(entropy(X[0, 0]), float)
    assert entropy(X).shape == (2, 3)
    values = entropy(X, scales=[5, 1, 5])
    assert values.shape == (2, 3, 3)
    assert values[1, 2].tolist() == [entropy(X[1, 2], scales=[s])[0] for s in (5, 1, 5)]


@pytest.mark.parametrize("dtype", ["uint8", "int16", ">i4", "float32"])
def test_sample_type_and_layout_make_no_difference(dtype):
    other = np.asfortranarray(X.astype(dtype))
    other.flags.writeable = False
    settings = {"scales": [1, 9], "weighting": "amplitude"}
    np.testing.assert_array_equal(entropy(other, **settings), entropy(X, **settings))


def test_masked_samples_are_missing():
    masked = np.ma.masked_greater(X, 180)
    np.testing.assert_array_equal(entropy(masked), entropy(np.where(X > 180, np.nan, X)))


def test_no_weight_gives_nan():
    assert np.isnan(entropy(np.full(50, np.nan)))
    assert np.isnan(entropy(np.full(50, 0.1), weighting="variance"))
    assert entropy(np.full(50, 0.1)) == 0


def test_many_scales_at_order_7_are_computed_in_groups():
    x = np.random.default_rng(1).standard_normal(3000)
    values = entropy(x, 7, scales=range(1, 41), method="cmpe")
    assert values[[0, 39]].tolist() == entropy(x, 7, scales=[1, 40], method="cmpe").tolist()


def test_renyi_is_accurate_near_shannon_and_near_min_entropy():
    x = X[0, 0]
    assert entropy(x, functional="renyi", q=1 + 1e-13) == pytest.approx(entropy(x), abs=1e-12)
    assert entropy(x, functional="renyi", q=1e9) == pytest.approx(entropy(x, functional="min"))
