"""Alarms follow their rules, and no rule goes unless a user removes it."""

import time

import numpy as np
import pytest

from support.processes import run, wait_for
from support.signals import noise, tone

RULE = {"name": "Low", "measure": "rcmpe", "scale": 1, "low": 0.6, "hold": 0.5}


def regular(*rows, channels=2):
    def make(first, count):
        samples = 20 * noise(channels, count, first)
        samples[list(rows)] = 20 * tone(count, first)[0]
        return samples

    return make


@pytest.fixture
def watched(serve, amplifier):
    """A stream that was chosen in the page, and given a rule there."""
    server, sender = serve(), amplifier("amp").run(regular())
    stream = server.choose("amp")
    server.change(stream, alarms=[RULE | {"channel": "any"}]).raise_for_status()
    return server, sender, server.stream("amp", window_filled=1)


def has_rule(server):
    stream = server.stream("amp", state="live")
    return [rule["name"] for rule in stream["alarm_rules"]] == ["Low"]


def test_dropouts_do_not_restart_the_hold(serve, amplifier):
    server, sender = serve("--stream", "amp", config=""), amplifier("amp")
    server.change(server.stream("amp"), alarms=[RULE | {"hold": 5.0}]).raise_for_status()
    for _ in range(3):
        sender.send(20 * tone(1400))
        sender.clock += 0.2
    server.stream("amp", gaps=2)
    server.alarm("went below 0.6")


def test_each_new_channel_is_a_new_alarm(watched):
    server, sender, _ = watched
    sender.make = regular(0)
    server.acknowledge(server.alarm("(C3"))
    sender.make = regular(0, 1)
    assert server.alarm("(C4")["acknowledged_at"] is None
    assert server.alarm("(C3")["acknowledged_at"]


def test_each_new_poor_electrode_is_a_new_alarm(serve, amplifier):
    server = serve("--stream", "amp")
    sender = amplifier("amp", labels="abc").run(lambda i, n: 20 * noise(3, n, i) * [[1], [1], [0]])
    server.acknowledge(server.alarm("c flat"))
    sender.make = lambda first, count: 20 * noise(3, count, first) * [[1], [0], [0]]
    alarm = server.alarm("b flat")
    assert (alarm["acknowledged_at"], alarm["channels"]) == (None, ["b", "c"])


def test_active_alarm_follows_an_edit_of_its_rule(watched):
    server, sender, stream = watched
    sender.make = regular(0)
    server.acknowledge(server.alarm("below 0.6"))
    edited = RULE | {"channel": "any", "priority": "high", "low": 0.7}
    server.change(stream, alarms=[edited]).raise_for_status()
    alarm = server.alarm("below 0.7")
    assert (alarm["priority"], alarm["acknowledged_at"]) == ("high", None)


def test_limit_out_of_range_is_refused_with_the_range(watched, tmp_path):
    server, _, stream = watched
    answer = server.change(stream, alarms=[RULE | {"low": 60}])
    assert (answer.status_code, "runs from 0 to 1" in answer.text) == (400, True)
    (tmp_path / "c.toml").write_text('alarms = [{name = "x", measure = "ordinal_index", low = 60}]')
    assert "runs from 0 to 1" in run("serve", "--config", tmp_path / "c.toml", "--port", 0).stderr


def test_server_that_returns_alone_misses_the_stream_and_takes_it_back_changed(
    watched, serve, amplifier
):
    server, sender, stream = watched
    server.kill()
    sender.close()
    server = serve()
    assert server.alarm("Stream not found")["source"] == stream["id"]
    amplifier("amp", labels=["C3", "C4", "Cz"]).run(regular(2, channels=3))
    server.alarm("(Cz")
    wait_for(lambda: not server.alarms("technical"))
    assert len(server.streams("amp")) == 1


def test_rules_outlast_one_more_channel_and_then_a_restart(watched, serve, amplifier):
    server, sender, stream = watched
    sender.close()
    amplifier("amp", labels=["C3", "C4", "Cz"]).run()
    assert has_rule(server)
    assert (
        server.stream("amp", id=stream["id"])["successor"]
        == server.stream("amp", state="live")["id"]
    )
    server.kill()
    assert has_rule(serve())


@pytest.mark.parametrize("words", [(), ("--stream", "amp")])
def test_rules_outlast_a_sender_that_overlaps_its_old_outlet(serve, amplifier, words):
    server, old = serve(*words), amplifier("amp").run(regular())
    stream = server.choose("amp")
    server.change(stream, alarms=[RULE]).raise_for_status()
    wait_for(lambda: server.stream("amp")["time"] > 2)
    amplifier("amp").run(regular(0, 1))
    time.sleep(3)
    old.close()
    wait_for(
        lambda: [(s["id"], s["state"]) for s in server.streams("amp")] == [(stream["id"], "live")]
    )
    wait_for(lambda: [each["source"] for each in server.alarms()] == [stream["id"]])
    server.alarm("went below")


def test_rule_on_a_channel_that_is_gone_is_blind_and_the_rest_goes_on(watched, amplifier):
    server, sender, stream = watched
    rules = [RULE | {"name": name, "channel": name} for name in ("C3", "C4")]
    server.change(stream, alarms=rules, channels={"include": ["C3", "C4"]}).raise_for_status()
    sender.close()
    amplifier("amp", labels=["C4"]).run(regular(0, channels=1))
    server.alarm("C4: rcmpe (C4")
    server.alarm("No value for the alarm rule C3 (channel: there is no single channel 'C3'")
    stream = server.stream("amp", state="live")
    assert server.get(f"recordings/{stream['run']}")["samples"]
    assert server.change(stream, hop=0.5).is_success


def test_settings_that_cannot_run_do_not_stop_the_recording(serve, amplifier, tmp_path):
    server = serve("--stream", "amp", config='channels.include = ["Oz"]')
    amplifier("amp").send(noise(2, 300))
    server.alarm("Not analysed")
    path = f"recordings/{server.stream('amp', samples=300)['run']}"
    wait_for(lambda: len(server.get(f"{path}/raw", points=300)["time"]) == 300)
    assert run("export", "--data-dir", tmp_path / "data", "--out", tmp_path / "out").returncode == 0


def test_edit_of_the_config_file_changes_only_what_it_names(serve, amplifier):
    def config(window, *names):
        rules = ", ".join(f'{{name = "{name}", measure = "aape", low = 0.1}}' for name in names)
        return f"window = {window}\nalarms = [{rules}] # {time.time()}"

    server = serve("--stream", "amp", config=config(1.0, "kept", "dropped"))
    amplifier("amp").run()
    stream = server.stream("amp")
    server.change(stream, hop=0.5, alarms=[*stream["alarm_rules"], RULE]).raise_for_status()
    server.kill()
    server = serve("--stream", "amp", config=config(2.0, "kept", "new"))
    settings = server.get(f"streams/{server.stream('amp')['id']}/settings")
    assert (settings["window"], settings["hop"]) == (2, 0.5)
    assert [rule["name"] for rule in settings["alarms"]] == ["kept", "Low", "new"]


def test_stopping_a_lost_stream_ends_its_alarm_for_good(watched, serve):
    server, sender, stream = watched
    sender.close()
    server.alarm("Stream lost")
    time.sleep(4.5)  # until discovery has forgotten it
    server.http.delete(f"/api/v1/streams/{stream['id']}/monitor").raise_for_status()
    assert not server.alarms()
    server.kill()
    assert not serve().get("streams")


@pytest.mark.parametrize("keep", [True, False])
def test_new_subject_gets_a_fresh_recording_and_baseline(watched, keep):
    server, sender, stream = watched
    wait_for(lambda: server.stream("amp")["time"] > 3)
    server.change(stream, baseline={"end": 3.0}).raise_for_status()
    sender.make = regular(0)
    old = server.alarm("(C3")
    asked = {"code": "P-07", "keep_rules": keep}
    server.http.post(f"/api/v1/streams/{stream['id']}/subject", json=asked).raise_for_status()
    assert old["id"] not in str(server.alarms())
    fresh = server.stream("amp", id=stream["id"], subject="P-07", window_filled=1)
    assert (fresh["run"] != stream["run"], has_rule(server)) == (True, keep)
    assert server.get(f"streams/{stream['id']}/baseline") is None
    listed = [(each["subject"], each["active"]) for each in server.get("recordings")]
    assert listed == [("P-07", True), ("", False)]
    assert np.isclose(server.get(f"recordings/{fresh['run']}/raw")["time"][0], 0)


def test_stream_chosen_under_the_first_release_is_expected_with_its_rules(
    released, serve, amplifier
):
    server, sender = serve(env=released), amplifier("amp").run()
    stream = server.choose("amp")
    server.change(stream, alarms=[RULE]).raise_for_status()
    server.stream("amp", window_filled=1)
    assert server.interrupt() == 0
    sender.close()
    server = serve(config="window = 1.0 # edited")
    server.stream("amp", id=stream["id"], reason="Stream not found")
    amplifier("amp", labels=["C3", "C4", "Cz"]).run()
    assert has_rule(server)
