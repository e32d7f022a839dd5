import io
import json
import resource
import sqlite3
import stat
import zipfile

import mne
import numpy as np
import pylsl
import pytest
import pyxdf

from support.processes import of_type, receive, run, wait_for
from support.signals import noise, read_table, read_whole


def counting(first, count):
    return np.array([first + np.arange(count), 20 * noise(1, count, first)[0]])


def stored(server, stream, samples):
    path = f"recordings/{stream['run']}"
    wait_for(lambda: server.http.get(f"/api/v1/{path}").json().get("samples", 0) >= samples)
    return path


def load_parts(folder):
    """Every file's signal and markers, as pyxdf reads them."""
    files = sorted(folder.glob("recordings/*/*.xdf"))
    return [pyxdf.load_xdf(file, dejitter_timestamps=False)[0] for file in files]


@pytest.fixture
def recorded(serve, amplifier):
    """A server that has taken 30 s, a gap of 5 s, and 30 s more, with a marker and a note."""
    server = serve("--stream", "amp")
    sender = amplifier("amp", labels=["=C3", "C4 <b>"], sample_format="int16")
    cues = amplifier("cues", rate=0, labels=["cue"], kind="Markers", sample_format="string")
    x = np.round(20 * noise(2, 6000))
    x[1, 4321] = 400
    with server.socket(server.stream("amp")) as live:
        cues.wait_for_reader()
        sender.send(x[:, :3000])
        sender.clock += 5
        sender.send(x[:, 3000:])
        frames = of_type(receive(live, lambda message: message.get("sample") == 6000), "entropy")
    cues.outlet.push_sample(["café"], sender.clock - 1)
    stream = server.stream("amp")
    wait_for(lambda: server.events(stream, "marker"))
    note = {"text": "=1+1'); DROP TABLE events; --", "onset": 12.5}
    server.http.post(f"/api/v1/streams/{stream['id']}/notes", json=note).raise_for_status()
    path = stored(server, stream, 6000)
    wait_for(lambda: server.get(f"{path}/events", trial_type="note"))
    wait_for(lambda: len(server.get(f"{path}/raw", start=64, points=100)["time"]) == 100)
    return server, path, x, frames


def test_xdf_holds_the_samples_as_received_and_is_private(recorded, tmp_path):
    server, _, x, _ = recorded
    assert server.interrupt() == 0
    [(signal, markers)] = load_parts(tmp_path / "data")
    assert signal["time_series"].dtype == np.int16
    np.testing.assert_array_equal(signal["time_series"].T, x)
    assert signal["footer"]["info"]["sample_count"] == ["6000"]
    assert markers["time_series"] == [["café"]]
    assert markers["time_stamps"][0] == pytest.approx(signal["time_stamps"][-100])
    recording, samples, (gap, marker) = read_whole(next(tmp_path.rglob("*.xdf")))
    assert (recording.signal.labels, samples.shape) == (["=C3", "C4 <b>"], x.shape)
    assert (gap.duration, marker.onset) == pytest.approx((5, 64))
    for path in (tmp_path / "data", *(tmp_path / "data").rglob("*")):
        assert not stat.S_IMODE(path.stat().st_mode) & 0o077, path


def test_any_range_comes_back_reduced_with_its_extremes(recorded):
    server, path, x, frames = recorded
    single = server.get(f"{path}/raw", start=29.9, end=35.1, points=1000)
    assert single["low"] == single["high"] == x[:, 2990:3010].tolist()
    assert single["time"][9:11] == pytest.approx([29.99, 35])
    for points in (3, 40, 900):
        reduced = server.get(f"{path}/raw", points=points)
        assert points / 3 <= len(reduced["time"]) <= points
        assert (np.min(reduced["low"]), np.max(reduced["high"])) == pytest.approx(
            (x.min(), 400), abs=2e-5
        )
    values = np.array([frame["measures"]["aape"]["values"][1][2] for frame in frames], float)
    chosen = {"measure": "aape", "channel": "C4 <b>", "scale": 3}
    every = server.get(f"{path}/trends", points=5000, **chosen)
    np.testing.assert_allclose(np.array(every["mean"][0][0], float), values, atol=2e-5)
    for points in (1, 7, 60):
        reduced = server.get(f"{path}/trends", points=points, **chosen)
        extremes = [
            f(np.array(reduced[key], float)) for f, key in ((np.nanmin, "low"), (np.nanmax, "high"))
        ]
        assert len(reduced["time"]) <= points
        assert extremes == pytest.approx([np.nanmin(values), np.nanmax(values)], abs=2e-5)
    assert [e["onset"] for e in server.get(f"{path}/events", start=32, end=33)] == [30]
    events = server.get(f"{path}/events")
    assert [event["onset"] for event in events] == sorted(event["onset"] for event in events)
    page = server.get(f"{path}/events", newest_first=True, offset=1, limit=2)
    assert [event["onset"] for event in page] == [event["onset"] for event in events[-2:-4:-1]]


def test_a_recording_can_be_asked_for_as_soon_as_its_stream_has_a_sample(serve, amplifier):
    names = ("a", "b", "c")
    server = serve(*(word for name in names for word in ("--stream", name)))
    for name in names:
        amplifier(name).send(noise(2, 100))
        stream = server.stream(name, state="live")
        assert server.get(f"recordings/{stream['run']}")["id"] == stream["run"]


def test_a_query_that_stops_at_its_limit_logs_no_error(recorded):
    server, path, _, _ = recorded
    address = f"/api/v1/streams/{server.stream('amp')['id']}/notes"
    for onset in (20, 21):
        server.http.post(address, json={"text": "more", "onset": onset}).raise_for_status()
    wait_for(lambda: len(server.get(f"{path}/events", trial_type="note")) == 3)
    first = server.get(f"{path}/events", trial_type="note", limit=2)
    assert [event["onset"] for event in first] == [12.5, 20]
    assert "Traceback" not in server.output


def test_export_opens_in_mne_and_holds_its_settings(recorded, tmp_path):
    server, path, x, frames = recorded
    zipfile.ZipFile(io.BytesIO(server.http.get(f"/api/v1/{path}/export").content)).extractall(
        tmp_path / "zip"
    )
    out = tmp_path / "out"
    formats = [word for name in ("edf", "csv", "entropy", "events") for word in ("--format", name)]
    result = run("export", "--data-dir", tmp_path / "data", "--out", out, *formats)
    assert result.returncode == 0, result.stderr
    for name in ("signal.edf", "entropy.csv"):
        assert (out / name).read_bytes() == (tmp_path / "zip" / name).read_bytes()

    raw = mne.io.read_raw_edf(out / "signal.edf", verbose="error")
    assert (raw.info["sfreq"], raw.n_times) == (100, 6500)
    np.testing.assert_allclose(
        np.delete(raw.get_data(), slice(3000, 3500), 1), x * 1e-6, atol=1e-12
    )
    marks = {each["description"]: (each["onset"], each["duration"]) for each in raw.annotations}
    assert (marks["BAD_gap"], marks["café"]) == ((30, 5), pytest.approx((64, 0)))
    assert [float(row["'=C3"]) for row in read_table(out / "signal.csv")] == x[0].tolist()
    last = read_table(out / "entropy.csv")[-2]
    assert float(last["scale_1"]) == pytest.approx(frames[-1]["measures"]["aape"]["values"][1][0])
    [note] = [row for row in read_table(out / "events.tsv") if row["trial_type"] == "note"]
    assert (note["onset"], note["label"]) == ("12.5", "'=1+1'); DROP TABLE events; --")
    assert json.loads((out / "settings.json").read_text())["changes"][0]["settings"]["window"] == 1
    assert "C4 &lt;b&gt;" in (tmp_path / "zip/report.html").read_text()
    assert path.split("/")[1] in run("recordings", "--data-dir", tmp_path / "data").stdout


def test_change_of_settings_loses_no_sample_is_stored_and_persists(serve, amplifier):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    sender.send(noise(2, 300))
    stream = server.stream("amp", samples=300)
    url = f"/api/v1/streams/{stream['id']}/settings"
    refused = server.http.patch(url, json={"channels": {"include": ["Oz"]}})
    assert (refused.status_code, "'Oz'" in refused.text) == (400, True)
    server.http.patch(url, json={"window": 2.0, "channels": {"include": ["C4"]}}).raise_for_status()
    sender.send(noise(2, 300, 1))
    path = stored(server, server.stream("amp", samples=600, lost_samples=0, channels=["C4"]), 1)
    assert server.get(f"streams/{stream['id']}/entropy")["time"] == 6
    assert server.interrupt() == 0
    server = serve("--stream", "amp")
    assert [(c["time"], c["settings"]["window"]) for c in server.get(f"{path}/settings")] == [
        (0, 1),
        (3, 2),
    ]
    means = server.get(f"{path}/trends", channel=["C3", "C4"], scale=0)["mean"]
    assert [each[0][-1] is None for each in means] == [True, False]
    assert wait_for(lambda: server.stream("amp")["analysis"])["window"] == 2


def test_kill_leaves_files_that_open_with_every_sample_that_was_stored(serve, amplifier, tmp_path):
    server = serve("--stream", "amp", "--rotate-minutes", 0.01)
    amplifier("amp", rate=500).run(counting)
    path = stored(server, server.stream("amp", state="live"), 1500)
    seen = server.get(f"{path}/raw", channel="C3", start=1, end=2, points=500)["high"][0]
    server.kill()
    last = sorted(tmp_path.rglob("*.xdf"))[-1]
    with last.open("ab") as file:  # as if it died within a write
        file.write(b"\x04\xff\xff\x00\x00\x03\x00\x01\x00\x00\x00 half a chunk")
    server = serve()
    parts = load_parts(tmp_path / "data")
    counter = np.concatenate([signal["time_series"][:, 0] for signal, _ in parts])
    assert len(parts) > 2
    assert all("footer" in signal for signal, _ in parts)
    assert (np.diff(counter) == 1).all()
    assert seen == counter[500:1000].tolist()
    assert server.get(f"{path}/trends")["time"]


def test_failing_disk_is_a_fault_while_monitoring_goes_on(serve, amplifier):
    server = serve("--stream", "amp")
    amplifier("amp", rate=500).run(counting)
    stream = server.stream("amp", state="live", window_filled=1)
    unlimited = resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, (1, unlimited[1]))
    wait_for(lambda: "server/disk" in [alarm["key"] for alarm in server.get("alarms")["alarms"]])
    server.http.post(f"/api/v1/streams/{stream['id']}/notes", json={"text": "kept"})
    wait_for(lambda: server.get("overview")["storage"]["unrecorded_samples"] > 500)
    assert not server.get(f"streams/{stream['id']}/entropy")["stale"]
    resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, unlimited)
    wait_for(lambda: not server.get("overview")["storage"]["fault"])
    path = f"recordings/{stream['run']}"
    assert [event["label"] for event in server.get(f"{path}/events", trial_type="note")] == ["kept"]
    raw = server.get(f"{path}/raw", channel="C3", points=20_000, end=40)
    offsets = np.array(raw["low"][0]) - 500 * np.array(raw["time"])
    assert np.diff(raw["time"]).max() > 1
    assert np.ptp(offsets) < 1e-3


def test_retention_deletes_the_oldest_and_only_when_asked(serve, amplifier, tmp_path):
    amplifier("amp").run()
    server = serve("--stream", "amp")
    old = stored(server, server.stream("amp", state="live"), 100)
    assert server.interrupt() == 0
    server = serve("--stream", "amp", "--rotate-minutes", 0.01, "--keep-days", 2 / 86_400)
    path = stored(server, server.stream("amp", state="live"), 100)
    start = wait_for(lambda: server.get(path)["start"])
    assert server.http.get(f"/api/v1/{old}").status_code == 404
    wait_for(lambda: not (tmp_path / "data" / path / "part-00001.xdf").exists())
    assert server.get(f"{path}/raw", start=0, points=20_000)["time"][0] >= start - 1e-6


def test_newer_format_is_refused_and_a_damaged_database_is_a_fault(serve, tmp_path):
    serve().interrupt()
    file = tmp_path / "data/ordwatch.sqlite"
    with sqlite3.connect(file) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (4,)
        connection.execute("PRAGMA user_version = 99")
    connection.close()
    assert "version 99" in run("serve", "--port", 0, "--data-dir", file.parent).stderr
    file.write_bytes(b"not a database" * 100)
    assert "database" in serve().get("overview")["storage"]["fault"]


def test_second_server_on_one_folder_takes_a_folder_of_its_own(serve):
    serve()
    assert "server-2" in serve().output


def test_entropy_and_events_go_out_over_lsl(serve, amplifier):
    server, sender = serve("--stream", "amp", "--lsl-out"), amplifier("amp")
    inlets = []
    for name in ("amp entropy", "amp events"):
        [info] = wait_for(lambda: pylsl.resolve_byprop("name", name, timeout=1))  # noqa: B023
        inlets.append(pylsl.StreamInlet(info, recover=False))
        inlets[-1].open_stream(60)
    sender.send(noise(2, 100))
    stream = server.stream("amp", samples=100)
    server.http.post(f"/api/v1/streams/{stream['id']}/notes", json={"text": "now"})
    values = dict(
        zip(inlets[0].info().get_channel_labels(), inlets[0].pull_sample(60)[0], strict=True)
    )
    expected = server.get(f"streams/{stream['id']}/entropy")["measures"]["aape"]["values"][1][2]
    assert values["C4 aape 3"] == pytest.approx(expected)
    wait_for(lambda: json.loads(inlets[1].pull_sample(60)[0][0])["label"] == "now")
    assert [each["name"] for each in server.get("streams")] == ["amp"]
