"""The library's analysis gives what the command gives."""

import pickle
import warnings

import matplotlib
import mne
import numpy as np
import pandas
import pytest
from matplotlib import pyplot

import ordwatch
from support.processes import run
from support.signals import noise, slow_eeg, write_edf

matplotlib.use("agg")
RATE, LABELS = 200, ["C3", "C4", "ECG"]
TABLES = ("trends", "channels", "entropy", "events", "summary")


def subject(seed=0):
    """Awake for a minute, and then anaesthetised."""
    return np.hstack([10 * noise(3, 60 * RATE, seed), slow_eeg(3, 120, RATE, seed)])


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("python")
    marks = [(0, 30, "awake"), (30, 30, "awake"), (60, 120, "NA"), (70, 2, "blink")]
    path = write_edf(folder / "night.edf", subject(), RATE, LABELS, marks)
    done = run("analyze", path, "--out", folder / "out")
    assert done.returncode == 0, done.stderr
    return path, folder / "out"


def test_a_path_gives_the_commands_files(recorded, tmp_path):
    path, out = recorded
    result = pickle.loads(pickle.dumps(ordwatch.analyze(path)))
    result.save(tmp_path)
    for file in tmp_path.iterdir():
        assert file.read_bytes() == (out / file.name).read_bytes(), file.name
    pandas.testing.assert_frame_equal(result.trends, pandas.read_csv(out / "trends.csv"), False)
    assert "n/a" in set(result.events.channel)


def assert_same(result, expected):
    for name in TABLES:
        found, wanted = getattr(result, name), getattr(expected, name)
        pandas.testing.assert_frame_equal(found, wanted, rtol=1e-5, atol=2e-6, obj=name)


def test_a_raw_gives_the_commands_numbers(recorded):
    raw = mne.io.read_raw_edf(recorded[0], verbose="error")
    before = raw.get_data()
    assert_same(ordwatch.analyze(raw), ordwatch.analyze(recorded[0]))
    np.testing.assert_array_equal(raw.get_data(), before)


@pytest.mark.parametrize("name", ["eeg/temporal_lobe_seizure.edf", "anaesthesia/case22.edf"])
def test_a_real_raw_gives_the_commands_numbers(data, name):
    raw = mne.io.read_raw_edf(data / name, verbose="error")
    found, wanted = ordwatch.analyze(raw).trends, ordwatch.analyze(data / name).trends
    pandas.testing.assert_frame_equal(found, wanted, rtol=1e-5, atol=2e-6)


def test_an_array_in_any_layout():
    x, given = subject()[:, : 40 * RATE], {"rate": RATE, "unit": "uV"}
    expected = ordwatch.analyze(x, labels=LABELS, **given)
    table = ordwatch.analyze(pandas.DataFrame(x.T, columns=LABELS), **given)
    assert_same(table, expected)
    assert "read as samples by channels" in table.notes[0]
    with pytest.raises(ValueError, match="needs its sampling rate"):
        ordwatch.analyze(x)
    with pytest.raises(ValueError, match="2 labels for 3 channels"):
        ordwatch.analyze(x, rate=RATE, labels=["a", "b"])


def test_summary_takes_the_windows_that_lie_within_a_condition(recorded):
    result = ordwatch.analyze(recorded[0])
    summary = result.summary.set_index(["condition", "channel", "quantity"])
    assert ",".join(result.summary) == "file,condition,channel,quantity,mean,sd,seconds"
    for condition, first, last in (("all", 10, 180), ("awake", 10, 60), ("NA", 70, 180)):
        of_c4 = result.channels[result.channels.channel == "C4"]
        for channel, frames in (("mean", result.trends), ("C4", of_c4)):
            values = frames.ordinal_index[frames.time.between(first, last)].dropna()
            found = summary.loc[condition, channel, "ordinal_index"]
            expected = [values.mean(), values.std(), len(values)]
            assert list(found[["mean", "sd", "seconds"]]) == pytest.approx(expected, abs=1e-7)
    assert summary.loc["blink", "mean", "ordinal_index"].seconds == 0
    assert any("no values for blink" in note for note in result.notes)


def test_markers_without_durations_last_until_the_next(tmp_path):
    marks = [(0, None, "open"), (60, None, "closed")]
    path = write_edf(tmp_path / "x.edf", subject(), RATE, LABELS, marks)
    rows = ordwatch.analyze(path).summary.query("channel == 'mean' and quantity == 'amplitude'")
    assert dict(zip(rows.condition, rows.seconds, strict=True)) == {
        "all": 171,
        "open": 51,
        "closed": 111,
    }


def test_each_epoch_is_analysed_by_itself():
    info = mne.create_info(["C3", "C4"], RATE, "eeg")
    kinds = [10 * noise(2, 801, k) if k % 2 else slow_eeg(2, 4.005, RATE, k) for k in range(6)]
    events = np.array([[1000 * k, 0, 1 + k % 2] for k in range(6)])
    names = {"asleep": 1, "awake": 2}
    epochs = mne.EpochsArray(1e-6 * np.array(kinds), info, events, event_id=names, verbose="error")
    result = ordwatch.analyze(epochs)
    np.testing.assert_allclose(result.trends.time, 4.005 * np.arange(1, 7))
    alone = ordwatch.analyze(epochs[3]).trends.ordinal_index
    assert result.trends.ordinal_index[3] == alone.item()
    index = result.summary.query("channel == 'mean' and quantity == 'ordinal_index'")
    means = dict(zip(index.condition, index["mean"], strict=True))
    assert means["awake"] > means["asleep"] + 0.1
    with pytest.raises(ValueError, match="does not fit into epochs"):
        ordwatch.analyze(epochs, settings={"window": 5.0})


def test_events_become_annotations_and_trends_a_plot(recorded):
    raw = mne.io.read_raw_edf(recorded[0], verbose="error")
    raw.crop(tmin=20)
    rule = {"name": "Deep", "measure": "ordinal_index", "low": 0.9}
    result = ordwatch.analyze(raw, settings={"alarms": [rule], "channels": {"montage": "bipolar"}})
    raw.set_annotations(raw.annotations + result.to_annotations())
    [fall] = [each for each in raw.annotations if each["description"] == "transition/fall"]
    assert 55 < fall["onset"] < 80
    assert any(text.startswith("alarm/medium raised: Deep") for text in raw.annotations.description)
    figure = result.plot(["ordinal_index", "amplitude"])
    assert [axes.get_ylabel() for axes in figure.axes] == ["Ordinal index", "Amplitude\nuV"]
    np.testing.assert_array_equal(figure.axes[0].lines[0].get_ydata(), result.trends.ordinal_index)
    assert len(result.plot().axes) > 2
    pyplot.close("all")


@pytest.mark.parametrize("size", [37, 5000])
def test_frames_from_chunks_equal_the_analysis(size):
    x = np.vstack([subject()[:2, : 40 * RATE], np.arange(40 * RATE) % 256])
    buffer = np.empty((3, size))

    def chunks():
        for start in range(0, x.shape[1], size):
            piece = x[:, start : start + size]
            buffer[:, : piece.shape[1]] = piece
            yield buffer[:, : piece.shape[1]]

    with pytest.warns(UserWarning, match="Left out"):
        frames = list(ordwatch.frames(chunks(), rate=RATE, unit="uV"))
    whole = ordwatch.analyze(x, rate=RATE, unit="uV", every=0)
    found = [frame.quantities["ordinal_index"].value for frame in frames]
    np.testing.assert_allclose(found, whole.trends.ordinal_index, atol=1e-8)
    assert frames[0].channels == ["ch1", "ch2"]
    assert sum(len(frame.events) for frame in frames) == len(whole.events)


def test_frames_refuse_a_chunk_of_another_shape():
    with pytest.raises(ValueError, match=r"shape \(2, samples\), got \(50, 2\)"):
        list(ordwatch.frames([noise(2, 50), noise(50, 2)], rate=RATE))


def test_entropy_takes_a_raw_and_warns_of_a_transposed_array(recorded):
    raw = mne.io.read_raw_edf(recorded[0], verbose="error")
    np.testing.assert_array_equal(ordwatch.entropy(raw), ordwatch.entropy(raw.get_data()))
    for transposed in (noise(5000, 32), slow_eeg(128, 10, RATE).T):
        with pytest.warns(UserWarning, match=r"pass x\.T"):
            ordwatch.entropy(transposed)
    with warnings.catch_warnings(action="error"):
        ordwatch.entropy(slow_eeg(2000, 1, RATE))
