import edfio
import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.signal import Gap, Marker
from support.signals import noise, read_whole, write_edf

X = 50 * noise(2, 1000)


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
def test_samples_labels_and_annotations_survive_reading_in_pieces(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("ordwatch.sources.files.edf.VALUES_PER_PIECE", 700)
    marks = [(0.5, None, "start"), (7.25, 1.5, "Anfall ä")]
    path = write_edf(tmp_path / f"x.{suffix}", X, 100, ["Cz", "Cz"], marks)
    recording, samples, others = read_whole(path)
    assert (recording.signal.rate, recording.signal.labels) == (100, ["Cz", "Cz (2)"])
    np.testing.assert_allclose(samples, X, atol=0.01)
    assert others == [Marker(0.5, "start"), Marker(7.25, "Anfall ä", 1.5)]


def test_discontinuous_file_has_its_gap(tmp_path):
    path = write_edf(tmp_path / "x.edf", X, 100, annotations=[(0.5, None, "a long enough note")])
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in (9, 8, 7):
        content = content.replace(b"+%d\x14\x14\0\0" % second, b"+%d\x14\x14\0" % (second + 30))
    path.write_bytes(content)
    _, samples, others = read_whole(path)
    assert samples.shape == X.shape
    assert others[1:] == [Gap(30)]


def test_signals_at_another_rate_are_left_out_or_chosen(tmp_path):
    signals = [edfio.EdfSignal(X[0], 100, label="Cz"), edfio.EdfSignal(X[1, :100], 10, label="Air")]
    edfio.Edf(signals).write(tmp_path / "x.edf")
    recording, _, _ = read_whole(tmp_path / "x.edf")
    assert recording.signal.labels == ["Cz"]
    assert "Air (10 Hz)" in recording.notes[0]
    assert read_whole(tmp_path / "x.edf", 10)[0].signal.labels == ["Air"]


def test_file_cut_short_gives_its_whole_records_and_says_so(tmp_path):
    path = write_edf(tmp_path / "x.edf", X, 100)
    path.write_bytes(path.read_bytes()[:-500])
    recording, samples, _ = read_whole(path)
    assert samples.shape == (2, 800)
    assert "cut short" in recording.notes[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: b"", "empty"),
        (lambda content: content[:100], "cut short"),
        (lambda content: content[:600], "cut short"),
        (lambda content: content[:800], "no whole data record"),
        (lambda content: b"hello" + content, "not an EDF"),
        (lambda content: content[:244] + b"x" + content[245:], "damaged"),
    ],
)
def test_damaged_file_is_refused_with_the_cause(tmp_path, damage, message):
    path = write_edf(tmp_path / "x.edf", X, 100)
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=message):
        read_whole(path)
