import math

import antropy
import EntropyHub
import numpy as np
import ordpy
import pytest

from ordwatch import entropy

NOISE = np.random.default_rng(1).standard_normal(1204)


def close(value):
    return pytest.approx(value, abs=1e-13, rel=0)


@pytest.mark.parametrize("order", range(2, 8))
@pytest.mark.parametrize("delay", [1, 3])
@pytest.mark.parametrize("x", [NOISE, np.round(2 * NOISE)], ids=["distinct", "tied"])
def test_pe_agrees_with_antropy(x, order, delay):
    assert entropy(x, order, delay) == close(antropy.perm_entropy(x, order, delay, normalize=True))


@pytest.mark.parametrize(("order", "delay"), [(3, 1), (4, 2), (5, 1)])
def test_weighted_renyi_and_tsallis_agree_with_ordpy(order, delay):
    theirs = {"dx": order, "taux": delay}
    assert entropy(NOISE, order, delay, weighting="variance") == close(
        ordpy.weighted_permutation_entropy(NOISE, **theirs)
    )
    for q in (0.5, 1.1, 2.75):
        assert entropy(NOISE, order, delay, functional="renyi", q=q) == close(
            ordpy.renyi_entropy(NOISE, alpha=q, **theirs)
        )
        assert entropy(NOISE, order, delay, functional="tsallis", q=q) == close(
            ordpy.tsallis_entropy(NOISE, q=q, **theirs)
        )


@pytest.mark.parametrize(("order", "a"), [(3, 0.5), (4, 0.02)])
def test_aape_agrees_with_entropyhub(order, a):
    theirs = EntropyHub.PermEn(NOISE, m=order, Typex="ampaware", tpx=a, Logx=math.e)[0][-1]
    assert entropy(NOISE, order, weighting="amplitude", a=a, normalize=False) == close(theirs)


def test_mpe_agrees_with_entropyhub():
    measure = EntropyHub.MSobject("PermEn", m=4, Logx=math.e)
    theirs = EntropyHub.MSEn(NOISE, measure, Scales=5)[0]
    assert entropy(NOISE, 4, scales=range(1, 6), method="mpe", normalize=False) == close(theirs)


def test_cmpe_agrees_with_entropyhub_where_phases_have_one_length():
    x = NOISE[:1199]  # one short of a multiple of 2, 3, 4 and 5
    theirs = EntropyHub.cMSEn(x, EntropyHub.MSobject("PermEn", m=4, Logx=math.e), Scales=5)[0]
    assert entropy(x, 4, scales=range(1, 6), method="cmpe", normalize=False) == close(theirs)
