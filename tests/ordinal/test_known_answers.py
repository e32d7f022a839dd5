import numpy as np
import pytest

from ordwatch import OrdinalCounter, entropy


def both_ways(x, order, **settings):
    counter = OrdinalCounter(1, len(x), order, **settings)
    counter.push(np.arange(17))
    counter.push(x)
    return np.array([entropy(x, order, **settings), counter.entropy()[0]])


@pytest.mark.parametrize(
    ("weighting", "expected"), [("none", 1.054920), ("variance", 0.980084), ("amplitude", 1.072293)]
)
def test_bandt_and_pompe_example(weighting, expected):
    values = both_ways([4, 7, 9, 10, 6, 11, 3], 3, weighting=weighting, normalize=False)
    np.testing.assert_allclose(values, expected, atol=5e-7, rtol=0)


@pytest.mark.parametrize(
    ("vector", "a", "expected"),
    [
        ([1, 3, 2], 0.5, 1.75),
        ([11, 13, 12], 0.5, 6.75),
        ([1, 10, 2], 0.02, 8.4167),
        ([1, 3, 2], 0.02, 1.51),
    ],
)
def test_amplitude_weights_of_the_aape_paper(vector, a, expected):
    # Beside a lighter vector of known weight, min-entropy gives away the weight.
    known = a * 2 / 3 + (1 - a) * 1
    x = [*vector, np.nan, -1, 0, 1]
    values = both_ways(x, 3, weighting="amplitude", a=a, functional="min", normalize=False)
    np.testing.assert_allclose(known / np.expm1(values), expected, atol=5e-5, rtol=0)


@pytest.mark.parametrize(("order", "expected"), [(2, 0.661563), (3, 1.560710)])
def test_split_ties(order, expected):
    values = both_ways([1, 2, 3, 2, 2], order, ties="split", normalize=False)
    np.testing.assert_allclose(values, expected, atol=5e-7, rtol=0)


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"method": "mpe"}, [0.70557859, 0.97573821, 0.97647521]),
        ({"method": "cmpe"}, [0.70557859, 0.97215193, 0.97018477]),
        ({"method": "impe"}, [0.70557859, 0.97215193, 0.97018477]),
        ({"method": "rcmpe"}, [0.70557859, 0.97463849, 0.98040071]),
        ({"method": "dpe"}, [0.70557859, 0.97965125, 0.98126677]),
        ({"method": "cdpe"}, [0.70557859, 0.98264153, 0.98233597]),
        ({"method": "mmpe"}, [0.70557859, 0.98264153, 0.98233597]),
        ({"method": "rcdpe"}, [0.70557859, 0.98571667, 0.99587563]),
        ({"weighting": "variance"}, [0.43898099, 0.94200465, 0.95564606]),
        ({"weighting": "amplitude"}, [0.68248686, 0.96986752, 0.98404811]),
        ({"ties": "split"}, [0.71264564, 0.97460859, 0.98037563]),
        ({"functional": "renyi", "q": 2.75}, [0.50154382, 0.94477224, 0.94035361]),
        ({"functional": "tsallis", "q": 1.1}, [0.71755620, 0.97648852, 0.98149929]),
        ({"functional": "min"}, [0.39117051, 0.86015916, 0.73960502]),
    ],
    ids=str,
)
def test_bonn_z001(data, settings, expected):
    values = both_ways(np.loadtxt(data / "bonn/A_Z/Z001.txt"), 4, scales=[1, 5, 20], **settings)
    np.testing.assert_allclose(values, [expected, expected], atol=1e-8, rtol=0)  # the last digit
