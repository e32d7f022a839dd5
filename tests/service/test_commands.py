import os
import socket

import numpy as np
import pytest

from support.processes import run
from support.signals import noise, process, read_table, write_edf


def test_analyze_writes_both_tables(tmp_path):
    x = noise(2, 3000)
    np.savetxt(tmp_path / "x.csv", x.T, delimiter=",", header="Fz,=Cz", comments="")
    (tmp_path / "c.toml").write_text("measures.aape.scales = [2, 30]")
    options = "--rate", 200, "--config", tmp_path / "c.toml"
    result = run("analyze", tmp_path / "x.csv", "--out", tmp_path / "out", *options)
    assert result.returncode == 0, result.stderr
    assert "100%" in result.stderr
    rows = read_table(tmp_path / "out/entropy.csv")
    scales = [f"scale_{scale}" for scale in [*range(1, 21), 30]]
    assert list(rows[0]) == ["time", "channel", "measure", *scales]
    assert [float(row["time"]) for row in rows[::6]] == [10, 11, 12, 13, 14, 15]
    assert [(row["channel"], row["measure"]) for row in rows[-3:]] == [
        ("'=Cz", "rcmpe"),
        ("'=Cz", "aape"),
        ("'=Cz", "standard"),
    ]
    expected = process(x, 200)[0][-1].measures["rcmpe"].values[1]
    np.testing.assert_allclose([float(rows[-3][s]) for s in scales[:20]], expected, atol=1e-8)
    assert [name for name in scales if rows[-2][name]] == ["scale_2", "scale_30"]
    header = (tmp_path / "out/events.tsv").read_text().split("\n")[0].split("\t")
    assert header[:6] == ["onset", "duration", "trial_type", "channel", "score", "detected_at"]


def test_analyze_says_when_the_file_is_shorter_than_the_window(tmp_path):
    result = run("analyze", write_edf(tmp_path / "x.edf", noise(1, 300), 100), "--out", tmp_path)
    assert "shorter than the 10 s window" in result.stderr


def test_analyze_leaves_no_half_result(tmp_path):
    (tmp_path / "x.txt").write_text("1.5\n2.5\n" * 40_000 + "oops\n1\n")
    result = run("analyze", tmp_path / "x.txt", "--rate", 1000, "--out", tmp_path / "out")
    assert "line 80001" in result.stderr
    assert not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyze absent.edf --out o", "absent.edf"),
        ("analyze x.txt --out o", "--rate"),
        ("analyze x.txt --out o --rate 0", "above 0"),
        ("analyze x.txt --out x.txt --rate 100", "cannot write"),
        ("analyze x.txt --out o --preset ecg", "ecg"),
        ("serve --config bad.toml", "order"),
        ("replay x.txt --speed -1", "above 0"),
    ],
)
def test_mistake_gives_one_message_and_no_traceback(tmp_path, arguments, cause):
    np.savetxt(tmp_path / "x.txt", noise(1, 50).T)
    (tmp_path / "bad.toml").write_text("measures.rcmpe.order = 16")
    result = run(*arguments.split(), cwd=tmp_path)
    assert result.returncode != 0
    assert cause in result.stderr
    assert result.stderr.count("Error") == 1
    assert "Traceback" not in result.stderr


def test_port_in_use_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run("serve", "--port", port, "--data-dir", tmp_path)
    assert result.returncode == 1
    assert f"port {port}" in result.stderr


def test_without_liblsl_streams_says_how_to_get_it_and_analyze_works(tmp_path):
    (tmp_path / "liblsl.so").write_text("not a library")
    broken = {**os.environ, "PYLSL_LIB": str(tmp_path / "liblsl.so")}
    result = run("streams", env=broken)
    assert result.returncode == 1
    assert "liblsl/releases" in result.stderr
    assert "Traceback" not in result.stderr
    file = write_edf(tmp_path / "x.edf", noise(1, 1100), 100)
    assert run("analyze", file, "--out", tmp_path, env=broken).returncode == 0


def test_streams_lists_signals_and_markers(amplifier):
    amplifier("O'Brien <b>\t", rate=250, labels=["Fz", "Cz"])
    amplifier("cues", rate=0, labels=["cue"], kind="Markers", sample_format="string")
    _, signal, markers = map(str.split, run("streams").stdout.splitlines())
    assert signal[:6] + signal[-2:] == ["O'Brien", "<b>?", "EEG", "250", "Hz", "2", "Fz", "Cz"]
    assert markers[:3] == ["cues", "Markers", "irregular"]


def test_ctrl_c_ends_a_replay_that_nobody_reads(start, tmp_path):
    replay = start("replay", write_edf(tmp_path / "x.edf", noise(1, 300), 100))
    replay.wait_for_output("Offering")
    assert replay.interrupt() == 0


def test_analyze_tries_a_rule_on_the_seizure(data, tmp_path):
    (tmp_path / "c.toml").write_text('alarms = [{name = "Far", measure = "deviation", high = 4}]')
    file = data / "eeg/temporal_lobe_seizure.edf"
    result = run("analyze", file, "--out", tmp_path, "--config", tmp_path / "c.toml")
    assert "The unit is unknown" in result.stderr
    first = next(row for row in read_table(tmp_path / "events.tsv") if row["trial_type"] == "alarm")
    assert 336 < float(first["onset"]) < 375
    assert first["label"].startswith("medium raised: Far: Change from baseline went above 4")
