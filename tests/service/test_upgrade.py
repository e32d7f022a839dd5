"""What the first release stored, and what scripts got from it, beside today's code."""

import shutil

import numpy as np
import pytest

from support.processes import run, wait_for
from support.signals import LOW_ENTROPY, noise, read_table, read_whole, tone, write_edf

OWN_MEASURES = """
[measures.standard]
scales = 3
[measures.amplitude]
weighting = "amplitude"
[measures.ordinal]
order = 3
"""


def assert_within(old, new, where="answer"):
    """All that was there is there still, and means the same. More may have been added."""
    if isinstance(old, dict):
        for key in old:
            assert_within(old[key], new[key], f"{where}.{key}")
    elif isinstance(old, list) and old and isinstance(old[0], dict):
        for index, pair in enumerate(zip(old, new, strict=True)):
            assert_within(*pair, f"{where}[{index}]")
    else:
        assert old == new, where


def assert_same_tables(old, new):
    for name in ("entropy.csv", "channels.csv", "events.tsv"):
        if (old / name).exists():
            before, after = read_table(old / name), read_table(new / name)
            kind = next((key for key in ("measure", "trial_type") if key in before[0]), None)
            kinds = {row.get(kind) for row in before}
            assert_within(before, [row for row in after if row.get(kind) in kinds], name)
            assert [*before[0]][:6] == [*after[0]][:6]


@pytest.mark.parametrize(("preset", "config"), [("eeg", ""), ("eeg", OWN_MEASURES), ("emg", "")])
def test_analyze_gives_what_it_gave(released, tmp_path, preset, config):
    x = 20 * noise(3, 40_000) * (1 + 9 * (np.arange(40_000) % 9000 > 3000))
    x[0, 20_000:21_000], x[1, 12_000] = 5, 3000
    (tmp_path / "c.toml").write_text(config)
    words = "analyze", write_edf(tmp_path / "x.edf", x, 1000), "--preset", preset
    for name, environment in (("old", released), ("new", None)):
        options = "--config", tmp_path / "c.toml", "--out", tmp_path / name
        assert run(*words, *options, env=environment).returncode == 0
    assert not (tmp_path / "old/trends.csv").exists()
    assert_same_tables(tmp_path / "old", tmp_path / "new")


@pytest.mark.parametrize("preset", ["eeg", "emg"])
def test_data_folder_opens_whole_and_keeps_its_rules(released, serve, amplifier, tmp_path, preset):
    words = "--stream", "amp", "--preset", preset
    server, sender = (
        serve(*words, config=LOW_ENTROPY * (preset == "eeg"), env=released),
        amplifier("amp", 500),
    )
    sender.send(np.hstack([noise(2, 2000), 30 * noise(2, 4000), tone(1500)]))
    stream = server.stream("amp", samples=7500)
    rule = {"name": "Mine", "measure": "aape", "low": 0.999, "hold": 0, "priority": "high"}
    changes = {"window": 2.0, "channels": {"include": ["C4"]}, "alarms": [rule]}
    server.http.patch(f"/api/v1/streams/{stream['id']}/settings", json=changes).raise_for_status()
    sender.send(noise(2, 3000))
    wait_for(lambda: "Mine" in str(server.get("alarms")))
    server.stream("amp", samples=10_500)
    assert server.interrupt() == 0
    sender.close()

    def answers(folder, environment):
        server = serve(
            *words, config=LOW_ENTROPY * (preset == "eeg"), folder=folder, env=environment
        )
        path = f"recordings/{stream['run']}"
        found = {
            name: server.get(f"{path}/{name}") for name in ("settings", "events", "raw", "trends")
        }
        for measure in ("aape", "spike_rate", "poor", "probability", "fatigue", "fatigue_change"):
            for points in (5, 1000):
                query = {"measure": measure, "channel": ["C3", "C4", "mean"], "points": points}
                found[measure, points] = server.get(f"{path}/trends", **query)
        found["alarms"] = [each for each in server.get("alarms")["alarms"] if "Mine" in str(each)]
        out = tmp_path / f"{folder}-export"
        assert (
            run("export", "--data-dir", tmp_path / folder, "--out", out, env=environment).returncode
            == 0
        )
        return found | {
            "list": server.get("recordings"),
            "edf": read_whole(out / "signal.edf")[1].tolist(),
        }, server

    shutil.copytree(tmp_path / "data", tmp_path / "upgraded")
    old, server = answers("data", released)
    server.kill()
    new, server = answers("upgraded", None)
    assert_within(old, new)
    assert_same_tables(tmp_path / "data-export", tmp_path / "upgraded-export")
    described = new["settings"][0]["analysis"]
    assert ("fatigue" in described["quantities"]) == (preset == "emg")
    assert read_table(tmp_path / "upgraded-export/trends.csv")[-1]["poor"] == "0.0"

    amplifier("amp", 500).send(noise(2, 1500))
    again = server.stream("amp", samples=1500, id=stream["id"], channels=["C4"])
    assert_within([rule], again["alarm_rules"])
    assert again["analysis"]["headline"] == {"eeg": "ordinal_index", "emg": "fatigue"}[preset]
