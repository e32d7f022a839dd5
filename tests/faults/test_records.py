"""What is recorded and exported is right, whatever the sender's clock or the reader does."""

import contextlib
import re
import shutil
import signal
import socket
import sqlite3
import time
from datetime import UTC, datetime

import edfio
import mne
import numpy as np
import pyedflib
import pylsl
import pytest
import pyxdf

from ordwatch_server.store.store import Store, StoreOptions
from support.links import Relay, distant_environment
from support.processes import run, wait_for
from support.signals import noise, read_table, read_whole, tone

DAY = 86_400


def stored(server, samples):
    path = f"recordings/{server.stream('amp', samples=samples)['run']}"
    wait_for(lambda: server.get(path)["samples"] == samples)
    return path


def exported(server, tmp_path, *words):
    assert server.interrupt() == 0
    result = run("export", "--data-dir", tmp_path / "data", "--out", tmp_path / "out", *words)
    assert result.returncode == 0, result.stderr
    return tmp_path / "out"


@pytest.mark.parametrize("is_old", [False, True])
def test_sender_whose_clock_is_a_day_ahead(serve, amplifier, cleanup, request, tmp_path, is_old):
    environment, port = distant_environment(tmp_path)
    if is_old:
        environment["PYTHONPATH"] = request.getfixturevalue("released")["PYTHONPATH"]
    sender = amplifier("amp")
    sender.stamp = lambda stamps: stamps + DAY
    cleanup.callback(Relay(sender.run().outlet, port, ahead=DAY).close)
    server = serve("--stream", "amp", env=environment)
    wait_for(lambda: server.stream("amp", host="elsewhere")["time"] > 12)
    stream = server.stream("amp")
    assert not server.get(f"streams/{stream['id']}/entropy")["stale"]
    assert server.interrupt() == 0
    [file] = tmp_path.rglob("*.xdf")
    _, samples, others = read_whole(file)
    assert not others

    def span_error():
        stamps = pyxdf.load_xdf(file, dejitter_timestamps=False)[0][0]["time_stamps"]
        return max(
            abs(np.ptp(stamps) - samples.shape[1] / 100),
            abs(stamps[-1] - pylsl.local_clock()) / 100,
        )

    assert (span_error() > 1) == is_old
    assert f": {2 * is_old} offsets mended" in run("mend", "--data-dir", tmp_path / "data").stdout
    assert span_error() < 1


def test_sender_whose_address_changes_is_found_again(serve, amplifier, cleanup, tmp_path):
    environment, port = distant_environment(tmp_path)
    sender = amplifier("amp").run()
    with contextlib.closing(Relay(sender.outlet, port)):
        server = serve("--stream", "amp", env=environment)
        stream = server.stream("amp", state="live")
        cleanup.callback(Relay(sender.outlet, port + 31).close)
    server.stream("amp", state="live", run=stream["run"], gaps=1)


def test_samples_that_go_with_their_sender_are_counted(serve, amplifier):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    sender.send(noise(2, 100))
    server.stream("amp", samples=100)
    server.popen.send_signal(signal.SIGSTOP)
    sender.send(noise(2, 3000))
    time.sleep(0.5)
    sender.close()
    server.popen.send_signal(signal.SIGCONT)
    server.stream("amp", state="lost")
    wait_for(lambda: sum(map(server.stream("amp").get, ("samples", "lost_samples"))) >= 3090)


def test_export_that_starts_in_a_gap_has_one_time_and_its_fraction_of_a_second(
    serve, amplifier, tmp_path
):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    sender.send(noise(2, 300))
    sender.clock += 10
    sender.send(noise(2, 800))
    started = server.get(stored(server, 1100))["started"]
    url = f"/api/v1/streams/{server.stream('amp')['id']}/notes"
    server.http.post(url, json={"text": "here", "onset": 17}).raise_for_status()
    out = exported(server, tmp_path, "--start", 6)
    marks = mne.io.read_raw_edf(out / "signal.edf", verbose="error").annotations
    onsets = dict(zip(marks.description, marks.onset, strict=True))
    [note] = [row for row in read_table(out / "events.tsv") if row["label"] == "here"]
    assert (onsets["note: here"], onsets["BAD_gap"], note["onset"]) == (
        pytest.approx(11),
        0,
        "11.0",
    )
    edf = edfio.read_edf(out / "signal.edf")
    written = datetime.combine(edf.startdate, edf.starttime, UTC)
    assert written.timestamp() == pytest.approx(started + 6, abs=1e-3)


@pytest.mark.parametrize(
    ("unit", "size", "written", "factor", "channels", "rate"),
    [
        ("\N{GREEK SMALL LETTER MU}V", 20, "uV", 1, 2, 100),
        ("T", 1e-13, "fT", 1e15, 2, 100),
        ("odd", 1e-13, "odd", 1, 2, 100),
        ("uV", 20, "uV", 1, 384, 30_000),
    ],
)
def test_edf_is_as_the_specification_says(
    serve, amplifier, tmp_path, unit, size, written, factor, channels, rate
):
    server, x = (
        serve("--stream", "amp", "--preset", "neural", config=""),
        size * noise(channels, 3000),
    )
    amplifier("amp", rate, [f"c{index}" for index in range(channels)], unit=unit).send(x)
    stored(server, 3000)
    file = exported(server, tmp_path, "--format", "edf") / "signal.edf"
    with pyedflib.EdfReader(str(file)) as reader:
        assert (reader.getPhysicalDimension(1), reader.getSampleFrequency(1)) == (
            written,
            pytest.approx(rate),
        )
        np.testing.assert_allclose(
            reader.readSignal(1)[:3000], factor * x[1], atol=1e-3 * factor * size
        )
        assert file.stat().st_size - 256 * (channels + 2) <= 61_440 * reader.datarecords_in_file


def test_another_layout_goes_out_under_another_source_id(serve, amplifier):
    server = serve("--stream", "amp", "--lsl-out")
    amplifier("amp").run()

    def source_ids():
        return {info.source_id() for info in pylsl.resolve_byprop("name", "amp entropy", timeout=1)}

    [before] = wait_for(source_ids)
    stream = server.stream("amp", window_filled=1)
    server.change(stream, filter={"lowpass": 30.0}).raise_for_status()
    assert wait_for(source_ids) == {before}
    server.change(stream, measures={"rcmpe": {"scales": [9, 10, 11, 12]}}).raise_for_status()
    wait_for(lambda: source_ids() - {before})


def test_backup_ends_while_the_server_records_and_opens_whole(serve, amplifier, tmp_path):
    server = serve("--stream", "amp")
    amplifier("amp").run()
    stream = server.stream("amp", window_filled=1)
    for _ in range(2):
        result = run("backup", tmp_path / "copy", "--data-dir", tmp_path / "data")
        assert result.returncode == 0, result.stderr
    copy = serve(folder="copy")
    path = f"recordings/{stream['run']}"
    assert copy.get(f"{path}/raw", end=1) == server.get(f"{path}/raw", end=1)
    assert copy.get(f"{path}/trends")["time"]
    other = serve(folder="other")
    assert other.interrupt() == 0
    assert (
        "another folder"
        in run("backup", tmp_path / "other", "--data-dir", tmp_path / "data").stderr
    )


@pytest.mark.parametrize("name", ["entropy", "zip"])
def test_paused_download_keeps_no_read_open(serve, amplifier, tmp_path, name):
    server = serve("--stream", "amp")
    sender = amplifier("amp", labels=[f"c{index}" for index in range(32)])
    sender.send(noise(32, 20_000))
    path = stored(server, 20_000)
    with socket.socket() as client:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        client.connect(("127.0.0.1", server.port))
        client.sendall(
            f"GET /api/v1/{path}/export?format={name} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
        )
        received = b""
        while b"entropy.csv" not in received or len(received) < 100_000:
            received += client.recv(4096)
        sender.send(noise(32, 1000))
        stored(server, 21_000)
        with contextlib.closing(sqlite3.connect(tmp_path / "data/ordwatch.sqlite")) as database:
            wait_for(
                lambda: database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone() == (0, 0, 0)
            )


def test_means_go_by_known_time_and_the_report_keeps_settings_apart(serve, amplifier, tmp_path):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    mostly_blank = np.where(np.arange(6400) % 3200 < 300, 20 * tone(6400), 0)
    sender.send(np.hstack([20 * noise(2, 6400), mostly_blank]))
    sender.clock += 128
    sender.send(20 * noise(2, 200))
    path = stored(server, 13_000)
    fine, coarse = (
        server.get(f"{path}/trends", scale=1, end=128, points=n)["mean"][0][0] for n in (9999, 1)
    )
    assert coarse == pytest.approx([np.nanmean(np.array(fine, float))], abs=1e-4)
    server.change(server.stream("amp"), filter={"lowpass": 10.0}).raise_for_status()
    sender.send(20 * noise(2, 2000))
    stored(server, 15_000)
    report = (exported(server, tmp_path, "--format", "report") / "report.html").read_text()
    assert re.findall(r"<h3>From (\S+)", report) == ["0:00:00", "0:04:18"]
    first, second = map(float, re.findall(r"<td>C3</td><td>([\d.]+)%", report))
    assert (first, second) == (pytest.approx(27, abs=2), pytest.approx(95, abs=2))


def test_forecast_counts_what_retention_will_delete(tmp_path):
    free = shutil.disk_usage(tmp_path).free

    def seconds_left(**limit):
        with contextlib.closing(Store(tmp_path, StoreOptions(**limit))) as store:
            store._growth.extend([(0.0, 0), (1.0, free // 3600)])  # full in an hour
            store._used = 10 * free
            return store.summary().seconds_left

    assert seconds_left() == pytest.approx(3600, rel=0.2)
    assert seconds_left(keep_bytes=10.5 * free) is None
    assert seconds_left(keep_seconds=10.5 * 3600) is None
    assert seconds_left(keep_bytes=12 * free) == pytest.approx(3600, rel=0.2)
