"""Real files as their programs write them, against what MNE, pyxdf and their columns hold."""

import mne
import numpy as np
import pytest
import pyxdf

from ordwatch.errors import InputError
from ordwatch.signal import Marker
from ordwatch.sources.files import open_recording
from support.signals import noise, read_whole

VOLTS = {"uV": 1e-6, "µV": 1e-6, "mV": 1e-3}


@pytest.mark.parametrize(
    "name",
    [
        "brainvision/test.vhdr",
        "brainvision/test_old_layout_latin1_software_filter.vhdr",
        "edf/duplicate_channel_labels.edf",
        "edf/short_psg.edf",
        "edf/subsecond_starttime.edf",
        "edf/test.bdf",
        "edf/test_bdf_stim_channel.bdf",
        "edf/test_reduced.edf",
        "edf/test_utf8_annotations.edf",
    ],
)
def test_samples_and_annotations_equal_those_of_mne(data, name):
    recording, samples, others = read_whole(data / "formats" / name)
    raw = mne.io.read_raw(data / "formats" / name, preload=True, verbose="error")
    assert recording.signal.rate == raw.info["sfreq"]
    expected, kinds = raw.get_data(), raw.get_channel_types()
    for index, (channel, row) in enumerate(zip(recording.signal.channels, samples, strict=True)):
        place = index if len(samples) == len(expected) else raw.ch_names.index(channel.label)
        if kinds[place] != "stim":  # MNE masks and decodes those
            np.testing.assert_allclose(
                row * VOLTS.get(channel.unit, 1), expected[place], 1e-6, 1e-12
            )
    assert len(samples) == len(expected) or "left out" in recording.notes[0]
    markers = sorted((each.text, each.onset) for each in others if isinstance(each, Marker))
    marks = sorted((mark["description"], mark["onset"]) for mark in raw.annotations)
    assert markers == [(text, pytest.approx(onset, abs=1e-5)) for text, onset in marks]


@pytest.mark.parametrize("part", ["test.eeg", "test.vmrk"])
def test_any_part_of_a_brainvision_recording_opens_it(data, part):
    assert read_whole(data / "formats/brainvision" / part)[1].shape == (32, 7900)


@pytest.mark.parametrize("name", ["minimal.xdf", "clock_resets.xdf"])
def test_xdf_samples_and_markers_equal_those_of_pyxdf(data, name):
    _, samples, others = read_whole(data / "formats/xdf" / name)
    streams = pyxdf.load_xdf(data / "formats/xdf" / name)[0]
    markers, signal = sorted(streams, key=lambda each: each["info"]["channel_format"] != ["string"])
    np.testing.assert_array_equal(samples, signal["time_series"].T)
    texts = [each.text for each in others if isinstance(each, Marker)]
    assert texts == [row[0] for row in markers["time_series"]]


def test_cut_xdf_says_so(data, tmp_path):
    whole = (data / "formats/xdf/clock_resets.xdf").read_bytes()
    (tmp_path / "cut.xdf").write_bytes(whole[:400_000])
    assert "cut short" in open_recording(tmp_path / "cut.xdf").notes[0]


@pytest.mark.parametrize(
    ("name", "skipped", "columns", "rate"),
    [
        ("muse/data_2017-09-13-15.30.01.csv", 1, range(1, 6), 256),
        ("openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt", 5, range(1, 9), 250),
    ],
)
def test_text_files_give_their_eeg_columns(data, name, skipped, columns, rate):
    recording, samples, _ = read_whole(data / "formats" / name)
    expected = np.loadtxt(data / "formats" / name, delimiter=",", skiprows=skipped, usecols=columns)
    np.testing.assert_array_equal(samples, expected.T)
    assert recording.signal.rate == rate


def test_old_openbci_layout_has_no_header_row(tmp_path):
    x = np.round(50 * noise(8, 700), 2)
    head = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250.0 Hz\n"
    head += "%First Column = SampleIndex\n%Last Column = Timestamp \n"
    head += "%Other Columns = EEG data in microvolts followed by Accel Data (in G) interleaved\n"
    rows = (
        f"{i % 256}, {', '.join(map(str, row))}, {0.01 * (i % 10 == 0)}, 0.000, 0.000, "
        f"12:00:{i / 250:06.3f}, {1557936889064 + 4 * i}\n"
        for i, row in enumerate(x.T)
    )
    (tmp_path / "old.txt").write_text(head + "".join(rows))
    recording, samples, _ = read_whole(tmp_path / "old.txt")
    np.testing.assert_array_equal(samples, x)
    assert recording.signal.rate == 250


def test_file_of_annotations_only_says_so(data):
    with pytest.raises(InputError, match="annotations only"):
        open_recording(data / "formats/edf/SC4001EC-Hypnogram.edf")


def test_numpy_files_in_either_orientation(tmp_path):
    x = noise(3, 50)
    np.save(tmp_path / "a.npy", x.T)
    np.savez(tmp_path / "b.npz", data=x, fs=128, ch_names=["a", "b", "c"])
    np.testing.assert_array_equal(read_whole(tmp_path / "a.npy", 100)[1], x)
    recording, samples, _ = read_whole(tmp_path / "b.npz")
    np.testing.assert_array_equal(samples, x)
    assert (recording.signal.rate, recording.signal.labels) == (128, ["a", "b", "c"])


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (lambda path: np.savez(path, a=noise(1, 9), b=noise(1, 9)), "ambiguous"),
        (lambda path: np.savez(path, a=np.zeros((2, 3, 4))), "1 or 2 axes"),
        (lambda path: np.savez(path, a=np.array([{}], object)), "no plain NumPy array"),
        (lambda path: path.write_bytes(b"PK\x03\x04 cut"), "cut short"),
    ],
)
def test_bad_numpy_file_names_the_cause(tmp_path, write, cause):
    write(tmp_path / "x.npz")
    with pytest.raises(InputError, match=cause):
        open_recording(tmp_path / "x.npz", 100)
