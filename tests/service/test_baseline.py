import numpy as np
import pytest

from support.processes import run, wait_for
from support.signals import noise, read_table, slow_eeg

RATE = 125
X = np.hstack([10 * noise(2, 40 * RATE), slow_eeg(2, 40, RATE)])


def deviation(server, stream, samples):
    server.stream("amp", samples=samples)
    return server.get(f"streams/{stream['id']}/entropy")["quantities"]["deviation"]["value"]


def test_past_range_becomes_the_baseline_at_once_and_survives_a_restart(serve, amplifier, tmp_path):
    server, sender = serve("--stream", "amp", config=""), amplifier("amp", rate=RATE)
    sender.send(X[:, :-500])
    stream = server.stream("amp", samples=X.shape[1] - 500)
    path = f"streams/{stream['id']}"
    assert server.get(f"{path}/baseline") is None
    chosen = {"baseline": {"start": 5.0, "end": 35.0}}
    server.http.patch(f"/api/v1/{path}/settings", json=chosen).raise_for_status()
    baseline = server.get(f"{path}/baseline")
    assert baseline["span"] == pytest.approx([5, 35], abs=1)
    sender.send(X[:, -500:])
    live = deviation(server, stream, X.shape[1])

    np.save(tmp_path / "x.npy", X)
    (tmp_path / "c.toml").write_text("baseline = {start = 5, end = 35}")
    options = "--rate", RATE, "--config", tmp_path / "c.toml", "--every", 0, "--unit", "uV"
    run("analyze", tmp_path / "x.npy", "--out", tmp_path, *options)
    written = float(read_table(tmp_path / "trends.csv")[-1]["deviation"])
    assert 6 < live == pytest.approx(written, abs=2e-3)  # the past comes from packed trends

    wait_for(lambda: server.get(f"recordings/{stream['run']}/baseline") == baseline)
    server.kill()
    sender.close()
    server, sender = serve("--stream", "amp", config=""), amplifier("amp", rate=RATE)
    sender.send(slow_eeg(2, 11, RATE, 1))
    assert deviation(server, stream, 11 * RATE) > 6
    assert server.get(f"{path}/baseline") == baseline

    server.http.delete(f"/api/v1/{path}/baseline").raise_for_status()
    sender.send(slow_eeg(2, 1, RATE, 2))
    assert deviation(server, stream, 12 * RATE) is None
    assert server.get(f"{path}/baseline") is None


def test_past_range_without_recorded_trends_is_refused(serve, amplifier):
    server = serve("--stream", "amp", "--no-record")
    amplifier("amp", rate=RATE).send(X)
    url = f"/api/v1/streams/{server.stream('amp', samples=X.shape[1])['id']}/settings"
    assert "--no-record" in server.http.patch(url, json={"baseline": {"end": 30.0}}).text
