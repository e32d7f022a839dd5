import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.signal import Chunk
from support.signals import feed, make_pipeline, noise, process


def labels(source, **channels):
    return make_pipeline(source.split(","), 100, channels=channels).labels


def last_frame(x, **channels):
    return process(x, 100, channels=channels)[0][-1]


def test_triggers_and_aux_are_left_out_unless_asked_for():
    source = "Fz,Status,Right AUX,TRIG1,STI 014,AccX,Occipital,Mastoid"
    assert labels(source) == ["Fz", "Occipital", "Mastoid"]
    assert labels(source, include=["right aux", "Fz"]) == ["Right AUX", "Fz"]
    assert labels(source, exclude=["mastoid"]) == ["Fz", "Occipital"]
    assert labels("AUX1,AUX2") == ["AUX1", "AUX2"]


def test_unknown_channel_is_named():
    with pytest.raises(InputError, match="'Oz' among Fz, Cz"):
        labels("Fz,Cz", include=["Oz"])


def test_bipolar_montage_follows_the_pairs_the_chains_or_the_order():
    assert labels("O1,T3,Fp1,T5", montage="bipolar") == ["Fp1-T3", "T3-T5", "T5-O1"]
    assert labels("a,b,c", montage="bipolar") == ["a-b", "b-c"]
    assert labels("a,b,c", montage="bipolar", pairs=[["c", "a"]]) == ["c-a"]


@pytest.mark.parametrize(
    ("montage", "derive"),
    [("average", lambda x: x - x.mean(axis=0)), ("bipolar", lambda x: x[:-1] - x[1:])],
)
def test_montage_equals_analysing_the_derived_signal(montage, derive):
    x = noise(4, 1500) + 5 * noise(1, 1500, 1)
    found, expected = last_frame(x, montage=montage), last_frame(derive(x))
    np.testing.assert_allclose(found.measures["aape"].values, expected.measures["aape"].values)


def test_loose_electrode_is_left_out_of_the_average_and_spoils_only_its_own_pairs():
    x = noise(5, 3000)
    x[1, 1000:] *= 500
    average, others = last_frame(x, montage="average"), [0, 2, 3, 4]
    expected = last_frame(x[others], montage="average").measures["aape"].values
    np.testing.assert_allclose(average.measures["aape"].values[others], expected)
    assert np.isnan(average.measures["aape"].values[1]).all()
    assert (last_frame(x, montage="bipolar").quality > 0).tolist() == [True, True, False, False]


def test_bridged_electrodes_give_no_value():
    frame = last_frame(noise(2, 1500)[[0, 0, 1]], montage="bipolar")
    assert np.isnan(frame.measures["rcmpe"].values[:, 0]).tolist() == [True, False]


def test_average_does_not_depend_on_chunking():
    x = noise(20, 1050)
    pipeline = make_pipeline(20, 100, channels={"montage": "average"})
    frames, _ = feed(pipeline, map(Chunk, np.hsplit(x, 1050)))
    expected = last_frame(x, montage="average").measures["aape"].values
    np.testing.assert_array_equal(frames[-1].measures["aape"].values, expected)
