"""Devices that send more than their electrodes, live."""

import numpy as np
import pytest

from support import vendors
from support.processes import run, wait_for
from support.signals import noise, process, read_table, write_edf

COUNT = 3000
X = 20 * noise(8, COUNT)
STEPS, ZEROS = np.arange(COUNT), np.zeros(COUNT)
EMOTIV = ["Timestamp", "Counter", "Interpolate", "AF3", "T7", "HardwareMarker"]


def alarms(server):
    """A test's sender falls silent after its samples, which is no concern here."""
    listed = (each["message"] for each in server.get("alarms")["alarms"])
    return [text for text in listed if not text.startswith("Stream")]


@pytest.mark.parametrize(
    ("labels", "kind", "samples", "bare"),
    [
        ([""] * 17, "Data", vendors.unicorn(X), X),
        (EMOTIV, "EEG", np.vstack([STEPS / 250, STEPS % 128, ZEROS, X[:2], ZEROS]), X[:2]),
        (["C3", "ECG", "C4", "Resp"], "EEG", np.vstack([X[0], X[7], X[1], ZEROS]), X[:2]),
        ([""] * 4, "EEG", np.vstack([STEPS % 256, X[:2], ZEROS + 100]), X[:2]),
    ],
    ids=["unicorn", "emotiv", "ecg", "unlabelled"],
)
def test_stream_gives_the_bare_values_and_no_alarm(serve, amplifier, labels, kind, samples, bare):
    server = serve("--stream", "amp", config="window = 1.0")
    sender = amplifier("amp", 250, labels, kind, declared="EEG" if labels == EMOTIV else "")
    sender.run(
        lambda first, count: samples[:, (first + np.arange(count)) % COUNT], from_reader=True
    )
    wait_for(lambda: server.stream("amp")["time"] > 4.5)
    stream = server.stream("amp")
    frame = server.get(f"streams/{stream['id']}/entropy")
    assert server.get("alarms")["alarms"] == []
    frames, _ = process(np.tile(bare, 4)[:, : frame["sample"]], 250, window=1.0, unit="uV")
    for name in ("ordinal_index", "amplitude", "poor"):
        assert frame["quantities"][name]["value"] == pytest.approx(frames[-1].reading(name).value)
    path = f"recordings/{stream['run']}"
    stored = server.get(f"{path}/trends", measure="rcmpe", scale=0, end=2)["mean"][0][0]
    assert stored[0] == pytest.approx(frames[0].measures["rcmpe"].index.mean(), abs=2e-5)
    assert len(server.get(f"{path}/settings")) == 1
    assert len(server.get(path)["channels"]) == len(labels)


def test_with_the_cap_off_the_tile_does_not_show_the_ecg(serve, amplifier):
    server = serve("--stream", "amp")
    amplifier("amp", labels=["C3", "ECG"]).run(lambda i, n: 20 * noise(2, n, i) * [[0], [1]])
    assert server.alarm("C3 flat")["priority"] == "medium"
    [tile] = server.get("overview")["streams"]
    assert (tile["value"], tile["headline"]["value"], tile["reason"]) == (None, None, "Poor signal")


def test_stream_of_another_kind_says_which_preset_fits_until_it_is_chosen(serve, amplifier):
    server = serve("--stream", "amp")
    amplifier("amp", 1000, ["Biceps"], "EMG").run()
    server.alarm("--preset emg fits")
    server.change(server.stream("amp"), preset="emg").raise_for_status()
    wait_for(lambda: not alarms(server))


def test_inspect_prints_what_was_understood_of_a_file_and_of_a_stream(tmp_path, amplifier):
    x = np.vstack([X[:2], STEPS % 100])
    path = write_edf(tmp_path / "x.edf", x, 100, ["Cz", "ECG", "Oz"], [(1, None, "go")])
    text = " ".join(run("inspect", path).stdout.split())
    assert "Format EDF+ Rate 100 Hz Length 30 s, 3000 samples Gaps none Markers 1: 'go' (1)" in text
    assert "ECG ECG its label uV the source says so apart" in text
    assert "Oz housekeeping its samples count" in text
    amplifier("amp", labels=["C3", "Gyro X"]).run()
    text = " ".join(run("inspect", "amp").stdout.split())
    assert "C3 EEG its label microvolts the source says so pooled Gyro X housekeeping" in text
    assert (
        "no file absent, and there is no LSL signal" in run("inspect", "absent", "--wait", 1).stderr
    )


def test_analyze_notes_each_decision_and_reads_a_column_that_the_settings_name(tmp_path):
    (tmp_path / "x.csv").write_text("\n".join(["Cz,ECG,Roll", *vendors.rows(X[:3])]))
    words = "analyze", "x.csv", "--rate", 100, "--out"
    notes = run(*words, "a", cwd=tmp_path).stderr
    assert "Roll (housekeeping)" in notes
    assert "not pooled: ECG (ECG)" in notes
    (tmp_path / "c.toml").write_text('channels.describe.Roll = { kind = "eeg", label = "Pz" }')
    run(*words, "b", "--config", "c.toml", cwd=tmp_path)
    assert {row["channel"] for row in read_table(tmp_path / "b/channels.csv")} == {
        "Cz",
        "ECG",
        "Pz",
    }
