"""Old data never passes as live."""

import signal
import socket
import time

import numpy as np
import pylsl
import pytest

from support.processes import of_type, receive, receive_waiting, wait_for
from support.signals import noise


def metric(server, name):
    lines = server.http.get("/metrics").text.splitlines()
    return float(next(line for line in lines if line.startswith(f"ordwatch_{name}{{")).split()[-1])


def test_samples_that_arrive_at_60_percent_pace_are_stale_everywhere(serve, amplifier):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    sender.wait_for_reader()
    sender.run(pace=0.6)
    server.alarm("Lagging")
    stream = server.stream("amp", state="live", reason="Lagging")
    assert min(stream["lag"], stream["data_age"], metric(server, "data_age_seconds")) > 2
    frame = server.get(f"streams/{stream['id']}/entropy")
    assert frame["stale"]
    assert time.time() - frame["wall_time"] > 2
    [tile] = server.get("overview")["streams"]
    assert (tile["value"], tile["headline"]["value"], metric(server, "stale")) == (None, None, 1)


def test_replay_in_slow_motion_is_not_lag(serve, start, tmp_path):
    np.save(tmp_path / "x.npy", 20 * noise(2, 3000))
    server = serve("--stream", "x")
    start("replay", tmp_path / "x.npy", "--rate", 100, "--speed", 0.4)
    wait_for(lambda: server.stream("x")["time"] > 2.5)
    assert server.stream("x")["reason"] is None
    assert "Lagging" not in server.output


def test_pause_longer_than_the_senders_buffer_leaves_no_old_frame_fresh(serve, senders):
    server = serve("--stream", "amp")
    info = pylsl.StreamInfo("amp", "EEG", 64, 2000, "double64", "test")
    outlet = pylsl.StreamOutlet(info, max_buffered=1)
    senders.callback(lambda kept=outlet: time.sleep(0.05))
    assert outlet.wait_for_consumers(60)
    begun, sent, block = pylsl.local_clock(), 0, noise(100, 64)

    def send(seconds):
        nonlocal sent
        until = pylsl.local_clock() + seconds
        while (now := pylsl.local_clock()) < until:
            if now > begun + (sent + 100) / 2000:
                sent += 100
                outlet.push_chunk(block, begun + (sent - 1) / 2000)
            else:
                time.sleep(0.005)

    with server.socket(server.stream("amp")) as live:
        send(2)
        server.popen.send_signal(signal.SIGSTOP)
        send(12)  # the network's buffers hold some seconds, and the sender drops the rest
        receive_waiting(live)
        woken = pylsl.local_clock() - begun
        server.popen.send_signal(signal.SIGCONT)
        send(3)
        frames = of_type(
            receive(live, lambda m: m.get("stale") is False and m["time"] > woken), "entropy"
        )
    old = [frame["stale"] for frame in frames if 3 < frame["time"] < woken - 2.5]
    assert old
    assert all(old)
    assert server.stream("amp")["lost_samples"] > 0


def test_slow_client_gets_the_newest_frames_and_every_event(serve, amplifier):
    server = serve("--stream", "amp")
    amplifier("amp", rate=500, labels=[f"c{index}" for index in range(64)]).run()
    stream = server.stream("amp", window_filled=1)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", server.port))
    with server.socket(stream, sock=narrow, max_queue=1) as live:
        server.http.post(f"/api/v1/streams/{stream['id']}/notes", json={"text": "kept"})
        wait_for(lambda: server.stream("amp")["time"] > stream["time"] + 10)
        messages = receive(
            live, lambda m: m["type"] == "entropy" and m["time"] > stream["time"] + 10
        )
    assert len(of_type(messages, "entropy")) < 25
    assert "kept" in [event["label"] for event in of_type(messages, "event")]


@pytest.mark.parametrize("by", [-600, 600])
def test_one_stray_stamp_is_no_gap(serve, amplifier, by):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    sender.wait_for_reader()
    stamps = pylsl.local_clock() + np.arange(600) / 100
    stamps[250] += by
    sender.send(noise(2, 600), stamps)
    stream = server.stream("amp", samples=600)
    assert (stream["lost_samples"], stream["gaps"], stream["time"]) == (0, 0, 6)
