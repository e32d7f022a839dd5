import json
import socket
import struct

import numpy as np
import pytest

from support.processes import has_seen, of_type, receive, run, wait_for
from support.signals import noise, read_table, read_whole, write_edf


@pytest.fixture(params=["synthetic", "seizure"])
def recording(request, tmp_path):
    if request.param == "seizure":
        return request.getfixturevalue("data") / "eeg/temporal_lobe_seizure.edf"
    x = noise(3, 60 * 250)
    x[:, 7000:] *= 4
    x[1, 3000] = 90
    return write_edf(tmp_path / "x.edf", x, 250)


def test_replay_over_lsl_loses_no_sample_and_equals_analyze(recording, serve, start, tmp_path):
    assert run("analyze", recording, "--out", tmp_path, "--every", 0).returncode == 0
    total = read_whole(recording)[1].shape[1]
    server = serve(config="")
    start("replay", recording, "--name", "played", "--speed", 60)
    with server.socket(server.stream("played", state="available")) as live:
        messages = receive(live, has_seen(total))
        messages += receive(live, lambda message: message.get("state") == "lost")
    status = messages[-1]
    assert (status["samples"], status["lost_samples"], status["dropped"]) == (total, 0, 0)

    streamed = [
        [frame["time"], channel, name, *(measure["values"][index] + [None] * 12)[:20]]
        for frame in of_type(messages, "entropy")
        for index, channel in enumerate(status["channels"])
        for name, measure in frame["measures"].items()
    ]
    written = [
        [pytest.approx(float(time)), channel, name, *(float(v) if v else None for v in values)]
        for time, channel, name, *values in map(dict.values, read_table(tmp_path / "entropy.csv"))
    ]
    assert len(streamed) > 1000
    assert streamed == written
    for frame, row in zip(
        of_type(messages, "entropy"), read_table(tmp_path / "trends.csv"), strict=True
    ):
        pooled = {name: each["value"] for name, each in frame["quantities"].items()}
        assert pooled == {
            name: float(v) if v else None for name, v in row.items() if name != "time"
        }

    events = of_type(messages, "event")
    assert events == server.events(status)
    assert {"boundary", "spike"} <= {event["trial_type"] for event in events}
    assert sorted((round(e["onset"], 6), e["trial_type"], e["channel"]) for e in events) == sorted(
        (float(row["onset"]), row["trial_type"], row["channel"])
        for row in read_table(tmp_path / "events.tsv")
    )


def test_every_sample_format_and_unit_gives_the_same_entropy_at_once(serve, amplifier):
    x = np.round(20 * noise(2, 300))
    formats = ["int8", "int16", "int32", "int64", "float32", "double64"]
    senders = [(amplifier(sample_format=name), x) for name in formats]
    senders += [(amplifier(unit="V"), x * 1e-6), (amplifier(unit=""), x)]
    server = serve(*(word for sender, _ in senders for word in ("--stream", sender.name)))
    values = []
    for sender, samples in senders:
        sender.send(samples)
        stream = server.stream(sender.name, samples=300)
        assert stream["channels"] == ["C3", "C4"]
        measures = server.get(f"streams/{stream['id']}/entropy")["measures"]
        values.append(np.hstack([np.array(each["values"], float) for each in measures.values()]))
    assert np.isfinite(np.array(values, float)).all()
    np.testing.assert_allclose(values, [values[0]] * len(senders), atol=2e-8)


def test_two_clients_and_a_poller_get_the_same_values(serve, amplifier):
    server, sender = serve(), amplifier()
    stream = server.stream(sender.name, state="available", monitored=False)
    with server.socket(stream) as one, server.socket(stream) as other:
        sender.send(noise(2, 500))
        first, second = (
            of_type(receive(client, lambda message: message.get("sample") == 500), "entropy")
            for client in (one, other)
        )
    assert first == second
    assert [frame["sample"] for frame in first] == list(range(100, 501, 25))
    assert server.get(f"streams/{stream['id']}/entropy")["measures"] == first[-1]["measures"]


def test_client_that_never_reads_holds_up_nobody_and_is_told_what_it_missed(serve, amplifier):
    server, sender = serve(), amplifier(rate=2000, labels=[f"c{index}" for index in range(64)])
    stream = server.stream(sender.name)
    narrow = socket.socket()
    narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    narrow.connect(("127.0.0.1", server.port))
    query = "?waveform=raw&points=2000"
    with (
        server.socket(stream, query, sock=narrow, max_queue=1) as slow,
        server.socket(stream) as ok,
    ):
        for second in range(1, 41):
            sender.send(noise(64, 2000, second))
            frames = of_type(receive(ok, lambda m: m.get("sample") == 2000 * second), "entropy")  # noqa: B023
            assert len(frames) == (4 if second > 1 else 1)
        assert receive(slow, has_seen(80_000))[-1]["dropped"] > 0
        assert server.interrupt() == 0


def test_waveform_is_opt_in_and_keeps_the_extremes(serve, amplifier):
    server, sender = serve(), amplifier(rate=5000)
    stream = server.stream(sender.name)
    x = noise(2, 5000)
    x[1, 1234] = 77
    with server.socket(stream, "?waveform=raw&points=100") as live, server.socket(stream) as plain:
        sender.send(x)
        parts, seconds = [], 0
        while seconds < 0.9999:
            if isinstance(data := live.recv(60), bytes):
                [length] = struct.unpack_from("<I", data)
                header = json.loads(data[4 : 4 + length])
                parts.append(np.frombuffer(data, "<f4", offset=4 + length).reshape(2, -1))
                seconds = header["time"] + header["duration"]
        while json.loads(plain.recv(60))["type"] != "entropy":
            pass
    assert np.hstack(parts).shape[1] < 200
    assert np.hstack(parts)[1].max() == 77


def test_demo_is_labelled_as_simulated_and_ends_on_ctrl_c(serve):
    server = serve(command="demo")
    stream = server.stream("Simulated EEG", state="live", simulated=True, window_filled=1)
    assert wait_for(lambda: server.events(stream, "marker"))[0]["label"].startswith("simulated")
    assert server.interrupt() == 0
