"""Files as vendors write them give the bare signal, with its rate, unit, labels and markers."""

import mne
import numpy as np
import pytest

from ordwatch.errors import InputError
from ordwatch.pipeline.montage import Montage
from ordwatch.pipeline.sections import ChannelSettings
from ordwatch.pipeline.settings import load_settings
from ordwatch.signal import Gap, Marker
from ordwatch.sources.examination import examined
from ordwatch.sources.files import open_recording
from support import vendors
from support.signals import noise, read_whole, write_edf

X = np.round(20 * noise(16, 3000, 9), 3)
UNNAMED = [f"ch{number}" for number in range(1, 17)]


def pooled(path, rate=None, preset="eeg"):
    """The rate, and the pooled channels' labels, units and samples; and the other items."""
    recording, samples, others = read_whole(path, rate)
    montage = Montage(examined(recording)[0].signal, ChannelSettings(), preset)
    rows = montage.selection.pooled
    channels = [montage.selection.identities[row] for row in rows]
    described = [each.label for each in channels], {each.unit for each in channels}
    return recording.signal.rate, *described, samples[rows], others


@pytest.mark.parametrize(
    ("layout", "preset", "given", "rate", "labels", "unit", "markers"),
    [
        ("delsys", "emg", None, 1259.259, [f"Mini sensor {n}: EMG {n}" for n in (10, 11)], "V", []),
        ("opensignals", "emg", None, 1000, ["A2"], "", []),
        ("brainflow", "eeg", None, 250, UNNAMED[:8], "uV", []),
        ("emotiv", "eeg", None, 128, ["AF3", "T7"], "uV", []),
        (
            "mind_monitor",
            "eeg",
            None,
            256,
            ["RAW_TP9", "RAW_AF7"],
            "uV",
            [Marker(2, "/muse/elements/blink")],
        ),
        ("labchart", "emg", None, 1000, ["Left", "Right"], "mV", [Marker(2, "lift")]),
        ("vicon", "emg", None, 1000, ["Biceps", "Triceps"], "V", []),
        ("openbci_card", "eeg", 250, 250, UNNAMED, "uV", []),
        ("unicorn_without_header", "eeg", 250, 250, UNNAMED[:8], "uV", []),
    ],
)
def test_layout(tmp_path, layout, preset, given, rate, labels, unit, markers):
    path, x = tmp_path / "x.txt", X[: len(labels)]
    path.write_text(getattr(vendors, layout)(x))
    found = pooled(path, given, preset)
    assert (*found[:3], found[4]) == (rate, labels, {unit}, markers)
    np.testing.assert_allclose(found[3], x)
    assert open_recording(path, 333).signal.rate == 333


@pytest.mark.parametrize(
    ("name", "preset", "rate", "count"),
    [
        ("formats/vendor/delsys_trigno.csv", "emg", 1259.259, 2),
        ("formats/vendor/brainflow_raw.csv", "eeg", 250, 8),
        ("formats/vendor/unicorn.csv", "eeg", 250, 8),
        ("formats/imitated/emotiv.edf", "eeg", 128, 14),
        ("formats/imitated/sleep_lab.edf", "eeg", 200, 2),
        ("formats/matlab/megawin.mat", "emg", 1000, 4),
        ("sleep/excerpt3.edf", "eeg", 50, 3),
    ],
)
def test_sample(data, name, preset, rate, count):
    found = pooled(data / name, None, preset)
    assert (found[0], len(found[1])) == (rate, count)


def test_labchart_blocks_are_parted_by_a_break_and_must_share_a_rate(tmp_path):
    path, block = tmp_path / "x.txt", vendors.labchart(X[:2]) + "\n"
    path.write_text(2 * block)
    assert read_whole(path)[2] == [Marker(2, "lift"), Gap(None), Marker(5, "lift")]
    path.write_text(block + block.replace("0.001 s", "0.002 s"))
    with pytest.raises(InputError, match="another rate"):
        read_whole(path)


def test_edf_annotations_in_latin_1_or_with_a_line_feed_and_ranges_with_commas(tmp_path):
    texts = ["Yeux fermXs", "onset|left", "End"]
    marks = [(onset, None, text) for onset, text in enumerate(texts)]
    path = write_edf(tmp_path / "x.edf", X[:2], 100, annotations=marks)
    _, expected, _ = read_whole(path)
    content = path.read_bytes().replace(b"mXs", b"m\xe9s").replace(b"t|l", b"t\nl")
    path.write_bytes(content[:256] + content[256:1024].replace(b".", b",") + content[1024:])
    _, samples, markers = read_whole(path)
    assert markers == [Marker(0, "Yeux fermés"), Marker(1, "onset\nleft"), Marker(2, "End")]
    np.testing.assert_array_equal(samples, expected)


def test_bad_span_of_an_edf_is_missing(tmp_path):
    path = write_edf(
        tmp_path / "x.edf", X[:2], 100, annotations=[(2, 1, "BAD_gap"), (5, 1, "badge")]
    )
    assert np.flatnonzero(np.isnan(read_whole(path)[1]).all(axis=0)).tolist() == [*range(200, 300)]


def test_brainvision_that_was_paused_and_renamed(tmp_path):
    X[:2].T.astype("<f4").tofile(tmp_path / "new.eeg")
    common = "[Common Infos]\nCodepage=UTF-8\nDataFile=old.eeg\n"
    (tmp_path / "new.vhdr").write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n{common}MarkerFile=old.vmrk\n"
        "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels=2\n"
        "SamplingInterval=4000\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n"
        "[Channel Infos]\nCh1=E1,,1,uV\nCh2=E2,,1,uV\n"
    )
    (tmp_path / "new.vmrk").write_text(
        f"Brain Vision Data Exchange Marker File, Version 1.0\n{common}[Marker Infos]\n"
        "Mk1=New Segment,,1,1,0,20240101100000000000\n"
        "Mk2=New Segment,,1001,1,0,20240101100504000000\nMk3=Stimulus,S1,1251,0,0\n"
    )
    recording, samples, others = read_whole(tmp_path / "new.vhdr")
    assert others[-2:] == [Marker(305, "Stimulus/S1"), Gap(300)]
    assert "old.eeg, which is missing; new.eeg is used" in recording.notes[0]
    np.testing.assert_allclose(samples, 1e-6 * X[:2], rtol=1e-6)


def test_fif_with_bad_channels_types_bad_spans_and_joins(tmp_path):
    info = mne.create_info(["a", "b", "c", "d"], 100, ["eeg", "eeg", "eog", "stim"])
    info["bads"] = ["b"]
    parts = [mne.io.RawArray(1e-6 * X[:4], info, first_samp=50, verbose="error") for _ in "12"]
    raw = mne.concatenate_raws(parts)
    raw.annotations.append(raw.first_time + 2, 1, "BAD_blink")
    raw.annotations.append(raw.first_time + 39.995, 0, "boundary")  # as EEGLAB has it
    raw.save(tmp_path / "x_raw.fif", fmt="double")
    _, labels, _, samples, others = pooled(tmp_path / "x_raw.fif")
    assert (labels, others[0], others[-2:]) == (["a"], Marker(2, "BAD_blink", 1), [Gap(None)] * 2)
    assert np.flatnonzero(np.isnan(samples)).tolist() == [*range(200, 300)]
    items = open_recording(tmp_path / "x_raw.fif").items()
    assert [len(item) for item in items if hasattr(item, "samples")] == [3000, 1000, 2000]


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "cp1252", "utf-8-sig"])
def test_settings_in_any_encoding_and_with_a_no_break_space(tmp_path, encoding):
    text = 'window\xa0=\xa05.0\r\nchannels.exclude = ["Fé"]\r\n'
    (tmp_path / "c.toml").write_bytes(text.encode(encoding))
    settings = load_settings("eeg", tmp_path / "c.toml")
    assert (settings.window, settings.channels.exclude) == (5, ["Fé"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 100_000 + "]" * 100_000, "nested too deeply"),
        ("a" + ".a" * 100_000 + " = 1", "nested too deeply"),
        ("#" * 2_000_000, "limit of 1 MiB"),
    ],
    ids=["arrays", "keys", "size"],
)
def test_settings_past_a_limit_are_refused(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_settings("eeg", tmp_path / "c.toml")


@pytest.mark.parametrize(("cells", "message"), [(600_000, "over the limit"), (5000, "a channel")])
def test_table_with_a_line_for_each_channel_is_refused(tmp_path, cells, message):
    (tmp_path / "x.csv").write_text(2 * ("1.5," * cells + "\n"))
    with pytest.raises(InputError, match=message):
        open_recording(tmp_path / "x.csv", 100)
