"""How real amplifiers fail, each on a real outlet."""

import signal
import time

import numpy as np
import pylsl
import pytest

from support.processes import has_seen, of_type, receive, receive_waiting, wait_for
from support.signals import noise


@pytest.fixture
def server(serve):
    return serve("--stream", "amp")


def test_sender_dies_then_returns(server, amplifier):
    sender = amplifier("amp").run()
    stream = server.stream("amp", state="live", window_filled=1)
    sender.close()
    before = server.stream("amp", state="lost")
    assert server.get(f"streams/{stream['id']}/entropy")["stale"]
    time.sleep(1)
    amplifier("amp").run()
    after = server.stream("amp", state="live", id=stream["id"], run=stream["run"])
    [gap] = wait_for(lambda: server.events(stream, "gap"))
    assert gap["onset"] == pytest.approx(before["time"])
    assert gap["duration"] > 1
    assert server.stream("amp")["lost_samples"] == round(100 * gap["duration"])
    assert server.streams("amp")[0]["id"] == after["id"]
    assert len(server.streams("amp")) == 1


@pytest.mark.parametrize("change", [{"rate": 200}, {"labels": ["C3", "C4", "Cz"]}], ids=str)
def test_sender_that_returns_changed_is_never_spliced_on(serve, amplifier, change):
    server, sender = serve(), amplifier("amp")
    old = server.stream("amp")
    server.http.put(f"/api/v1/streams/{old['id']}/monitor")
    sender.send(noise(2, 150))
    server.stream("amp", samples=150)
    sender.close()
    amplifier("amp", **change).run()
    assert server.stream("amp", state="live", window_filled=1, lost_samples=0)
    new = wait_for(lambda: [s for s in server.streams("amp") if s["id"] != old["id"]])[0]
    server.stream("amp", id=new["id"], state="live")
    server.stream("amp", id=old["id"], state="lost", samples=150)


def test_another_device_of_the_same_name_is_never_spliced_on(server, amplifier):
    first = amplifier("amp", source_id="serial 1").run()
    server.stream("amp", state="live")
    first.close()
    amplifier("amp", source_id="serial 2").run()
    server.stream("amp", state="live", source_id="serial 2", lost_samples=0)
    server.stream("amp", state="lost", source_id="serial 1")


def test_sender_dies_between_resolve_and_connect(serve, amplifier):
    server, sender = serve(), amplifier("amp")
    stream = server.stream("amp")
    sender.close()
    server.http.put(f"/api/v1/streams/{stream['id']}/monitor").raise_for_status()
    server.stream("amp", state="lost")
    amplifier("amp").run()
    server.stream("amp", state="live", id=stream["id"])


def test_silent_outlet_stalls_and_does_not_hide_its_namesake(server, amplifier):
    amplifier("amp")
    amplifier("amp").run()
    wait_for(lambda: sorted(s["state"] for s in server.streams("amp")) == ["live", "stalled"])
    assert server.interrupt() == 0


def test_missing_seconds_are_a_gap_that_no_window_spans(server, amplifier):
    sender = amplifier("amp")
    with server.socket(server.stream("amp")) as live:
        sender.send(noise(2, 300))
        sender.clock += 2
        sender.send(noise(2, 300))
        messages = receive(live, lambda message: message.get("sample") == 600)
    [gap] = server.events(server.stream("amp", lost_samples=200), "gap")
    assert (gap["onset"], gap["duration"]) == (3, pytest.approx(2))
    frames = of_type(messages, "entropy")
    empty = [f["time"] for f in frames if f["measures"]["rcmpe"]["values"][0][0] is None]
    assert empty == pytest.approx([5.25, 5.5, 5.75])
    assert frames[-1]["time"] == pytest.approx(8)


def test_stamps_step_back(server, amplifier):
    sender = amplifier("amp")
    with server.socket(server.stream("amp")) as live:
        sender.clock = pylsl.local_clock() + 100
        sender.send(noise(2, 300))
        sender.clock -= 5
        sender.send(noise(2, 300))
        messages = receive(live, has_seen(600))
    assert [event["onset"] for event in server.events(messages[-1], "gap", "break")] == [3]
    assert (np.diff([frame["time"] for frame in of_type(messages, "entropy")]) > 0).all()


def test_bursty_stamps_and_unix_stamps_give_the_same_entropy_shown_as_now(server, amplifier):
    x, even = noise(2, 500), pylsl.local_clock() + np.arange(500) / 100
    frames = []
    for index, stamps in enumerate([even, np.repeat(even[99::100], 100), even + time.time()]):
        sender = amplifier("amp", source_id=f"device {index}")
        before = time.time()
        for part in np.split(np.arange(500), 5):
            sender.send(x[:, part], stamps[part])
        stream = server.stream("amp", source_id=f"device {index}", samples=500, lost_samples=0)
        frames.append(server.get(f"streams/{stream['id']}/entropy"))
        assert before - 1 < frames[-1]["wall_time"] < time.time()
    assert frames[0]["measures"] == frames[1]["measures"] == frames[2]["measures"]


def test_clock_that_drifts_for_hours_causes_no_gap_and_markers_stay_aligned(serve, amplifier):
    server = serve("--stream", "amp", config="hop = 60.0")
    sender = amplifier("amp", rate=256, labels=["Cz"])
    cues = amplifier("cues", rate=0, labels=["cue"], kind="Markers", sample_format="string")
    stamps = pylsl.local_clock() + np.arange(2 * 3600 * 256) / 256.03
    cues.wait_for_reader()
    for part in np.split(stamps, 24):
        sender.send(noise(1, len(part)), part)
        server.stream("amp", samples=int(np.searchsorted(stamps, part[-1])) + 1)
    cues.outlet.push_sample(["late"], stamps[-100])
    stream = server.stream("amp")
    [marker] = wait_for(lambda: server.events(stream, "marker", "gap", "break"))
    assert marker["onset"] == pytest.approx((len(stamps) - 100) / 256, abs=0.002)


@pytest.mark.parametrize(
    ("sample_format", "value", "text"), [("string", b"<i>caf\xe9", "<i>café"), ("int32", 7, "7")]
)
def test_marker_stream_that_claims_a_rate_gives_markers(
    server, amplifier, sample_format, value, text
):
    sender = amplifier("amp")
    cues = amplifier("cues", labels=["cue"], kind="Markers", sample_format=sample_format)
    sender.send(noise(2, 300))
    cues.wait_for_reader()
    stream = server.stream("amp", samples=300)
    cues.outlet.push_sample([value], sender.clock - 0.5)
    [marker] = wait_for(lambda: server.events(stream, "marker"))
    assert (marker["label"], marker["onset"]) == (text, pytest.approx(2.5, abs=1e-3))
    markers = server.stream("cues", kind="markers", state="live")
    assert server.http.get(f"/api/v1/streams/{markers['id']}/entropy").status_code == 404


def test_stream_that_cannot_be_analysed_leaves_the_others_running(serve, amplifier):
    server = serve("--stream", "amp", config="window = 1.0\nmeasures.rcmpe.scales = [1, 20]")
    amplifier("amp", rate=20).run()
    amplifier("amp", rate=200).run()
    wait_for(lambda: "scale 20" in (server.stream("amp", rate=20)["fault"] or ""))
    server.stream("amp", rate=200, state="live", window_filled=1)


def test_missing_and_odd_metadata(server):
    info = pylsl.StreamInfo("amp", "EEG", 3, 100, "float32", "odd")
    channels = info.desc().append_child("channels")
    channels.append_child("channel").append_child_value("name", "O'z <b>")
    label = channels.append_child("channel").append_child("label")
    pylsl.lib.lib.lsl_append_child_value(label.parent().e, b"name", b"caf\xe9")
    outlet = pylsl.StreamOutlet(info)
    assert server.stream("amp")["channels"] == ["O'z <b>", "café", "ch3"]
    del outlet


def test_sender_that_declares_250_and_sends_125_gets_one_warning(server, amplifier):
    sender = amplifier("amp", rate=250)
    sender.wait_for_reader()
    stamps = pylsl.local_clock() + np.arange(5000) / 125
    for part in np.split(np.arange(5000), 50):
        sender.send(noise(2, 100, part[0]), stamps[part])
    stream = server.stream("amp", samples=5000, gaps=0)
    assert stream["measured_rate"] == pytest.approx(125, abs=1)
    wait_for(lambda: "Alarm raised: medium 'amp' 'Wrong rate: It declares 250 Hz" in server.output)
    assert len(server.events(stream, "rate", "gap")) == server.output.count("declares 250 Hz") == 1
    assert "ordwatch_measured_rate_hertz{" in server.http.get("/metrics").text


def test_reader_that_falls_behind_never_passes_old_data_as_live(server, amplifier):
    amplifier("amp", rate=1000).run()
    stream = server.stream("amp", state="live", window_filled=1)
    with server.socket(stream) as live:
        server.popen.send_signal(signal.SIGSTOP)
        time.sleep(5)  # long enough for discovery to forget the outlet
        before = receive_waiting(live)
        server.popen.send_signal(signal.SIGCONT)
        frames = of_type(
            receive(live, lambda m: m.get("stale") is False and m["time"] > stream["time"] + 4),
            "entropy",
        )
    start = max([stream["time"], *(message.get("time", 0) for message in before)])
    old = [frame["stale"] for frame in frames if start + 0.75 < frame["time"] < start + 1.5]
    assert old
    assert all(old)
    assert "is lost" not in server.output
    assert server.stream("amp")["lost_samples"] == 0


def test_sender_that_vanishes_without_closing_is_lost_and_then_resumes(server, start, tmp_path):
    np.save(tmp_path / "long.npy", noise(2, 100_000))
    sender = start("replay", tmp_path / "long.npy", "--name", "amp", "--rate", 100)
    stream = server.stream("amp", state="live")
    sender.popen.send_signal(signal.SIGSTOP)
    server.stream("amp", state="lost")
    sender.popen.send_signal(signal.SIGCONT)
    server.stream("amp", state="live", run=stream["run"])
