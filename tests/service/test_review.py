"""Files in the store, and recordings that are analysed again."""

import base64
import datetime

import edfio
import numpy as np
import psutil
import pytest

import ordwatch
from ordwatch.pipeline.filters import Filter
from ordwatch.pipeline.sections import FilterSettings
from ordwatch.reports.frames import data_frame
from support.processes import of_type, receive, run, wait_for
from support.signals import noise, read_whole, slow_eeg, write_edf

RATE, LABELS = 200, ["Fp1", "F3", "C3", "ECG"]


def ended(server, job=None):
    def last():
        jobs = [each for each in server.get("imports") if not job or each["id"] == job["id"]]
        return all(each["state"] in ("done", "failed") for each in jobs) and jobs[-1]

    return wait_for(last, 300)  # the worker gives way to all else on the machine


def upload(server, *paths, **options):
    job = server.http.post("/api/v1/imports").json()
    for path in paths:
        address = f"/api/v1/imports/{job['id']}/file"
        server.http.put(address, params={"name": path.name}, content=path.read_bytes())
    return server.http.post(f"/api/v1/imports/{job['id']}/start", json=options)


def exported(server, recording, form="trends"):
    answer = server.http.get(f"/api/v1/recordings/{recording}/export", params={"format": form})
    return data_frame(answer.raise_for_status().content)


def traces(server, recording, **query):
    answer = server.get(f"recordings/{recording}/traces", **query)
    pieces = [np.frombuffer(base64.b64decode(p["values"]), "<f4") for p in answer["pieces"]]
    return answer["rows"], np.hstack(
        [each.reshape(answer["pieces"][0]["channels"], -1) for each in pieces]
    )


@pytest.fixture
def night(tmp_path):
    signals = [
        edfio.EdfSignal(row / 1000, RATE, label=label, physical_dimension="mV")
        for row, label in zip(slow_eeg(4, 40, RATE), LABELS, strict=True)
    ]
    recording = edfio.Recording(startdate=datetime.date(2019, 3, 4))
    marks = [edfio.EdfAnnotation(12, 3, "lights off")]
    file = edfio.Edf(
        signals, recording=recording, starttime=datetime.time(22, 30), annotations=marks
    )
    file.write(tmp_path / "night.edf")
    return tmp_path / "night.edf"


def test_review_needs_no_lsl_and_gives_the_numbers_of_analyze(serve, night, tmp_path):
    (tmp_path / "broken.edf").write_bytes(night.read_bytes()[:200])
    before = night.read_bytes(), night.stat().st_mtime_ns
    server = serve(tmp_path / "broken.edf", night, command="review", config="")
    recording = ended(server)["recording"]
    assert "broken.edf" in server.get("imports")[0]["problem"]
    maps = psutil.Process(server.popen.pid).memory_maps()
    assert not [each.path for each in maps if "liblsl" in each.path]
    [info] = server.get("recordings")
    assert (info["file"], info["end"], info["active"]) == ("night.edf", 40, False)
    assert datetime.datetime.fromtimestamp(info["started"]) == datetime.datetime(2019, 3, 4, 22, 30)
    expected = ordwatch.analyze(night, every=0).trends
    np.testing.assert_allclose(exported(server, recording), expected, atol=2e-5)
    notes = f"/api/v1/recordings/{recording}/notes"
    assert server.http.post(notes, json={"text": "late", "onset": 99}).status_code == 400
    server.http.post(notes, json={"text": "turned over", "onset": 20}).raise_for_status()
    server.interrupt()

    server = serve(night, command="review", config="")
    assert ended(server)["recording"] == recording
    events = server.get(f"recordings/{recording}/events", trial_type=["marker", "note"])
    assert [(e["onset"], e["label"]) for e in events] == [(12, "lights off"), (20, "turned over")]
    assert server.http.delete(f"/api/v1/recordings/{recording}").status_code == 204
    assert (server.get("recordings"), list(tmp_path.rglob("*.xdf"))) == ([], [])
    assert (night.read_bytes(), night.stat().st_mtime_ns) == before
    assert "no file absent.edf" in run("review", "absent.edf").stderr


def test_traces_have_the_readers_montage_and_filters_in_microvolts(serve, night):
    server = serve(night, command="review")
    recording, x = ended(server)["recording"], 1000 * read_whole(night)[1]
    bare = {"highpass": 0, "lowpass": 0, "notch": 0, "start": 20, "end": 25}
    rows, found = traces(server, recording, montage="bipolar", **bare)
    assert (rows["labels"], rows["apart"]) == (["Fp1-F3", "F3-C3", "ECG"], [False, False, True])
    np.testing.assert_allclose(found[1], (x[1] - x[2])[4000:5001], atol=1e-3)
    rows, found = traces(server, recording, montage="average", first=1, count=1, **bare)
    np.testing.assert_allclose(found, [(x[1] - x[:3].mean(axis=0))[4000:5001]], atol=1e-3)
    rows, found = traces(server, recording, **bare | {"highpass": 5, "lowpass": 15})
    band = FilterSettings(highpass=5, lowpass=15, notch=[])
    np.testing.assert_allclose(found, Filter(4, band, RATE).push(x)[:, 4000:5001], atol=0.01)
    _, coarse = traces(server, recording, points=100, **bare)
    assert coarse.max() == pytest.approx(x[:, 4000:5001].max(), abs=1e-3)


def test_live_traces_take_the_same_choices(serve, amplifier):
    sender = amplifier(labels=LABELS[:3], unit="millivolts")
    server, x = serve("--stream", sender.name), noise(3, 300)
    query = "?waveform=display&montage=bipolar&first=1&highpass=0&lowpass=0&notch=0&backlog=60"
    stream = server.stream(sender.name, monitored=True)
    sender.send(x)
    server.stream(sender.name, samples=300)
    with server.socket(stream, query) as socket:
        [rows] = of_type(receive(socket, lambda message: message["type"] == "rows"), "rows")
        data = socket.recv(30)
    assert (rows["labels"], rows["units"], rows["first"]) == (["Fp1-F3", "F3-C3"], ["uV"] * 2, 1)
    values = np.frombuffer(data, "<f4", offset=4 + int.from_bytes(data[:4], "little"))
    np.testing.assert_allclose(values, 1000 * (x[1] - x[2])[: len(values)], rtol=1e-6)


def test_a_monitored_recording_is_analysed_again_beside_itself(serve, amplifier):
    sender, x = amplifier(rate=RATE), slow_eeg(2, 24, RATE)
    server = serve("--stream", sender.name)
    sender.send(x[:, : 10 * RATE])
    sender.clock += 3
    sender.send(x[:, 10 * RATE :])
    first = server.stream(sender.name, samples=x.shape[1])["run"]
    path = f"/api/v1/recordings/{first}"
    server.http.post(f"{path}/notes", json={"text": "bolus", "onset": 15}).raise_for_status()
    wait_for(lambda: server.get(f"recordings/{first}/traces", start=26.9, end=27)["pieces"])
    wait_for(lambda: server.get(f"recordings/{first}")["samples"] == x.shape[1])
    original = exported(server, first)

    same = ended(server, server.http.post(f"{path}/analyses", json={}).json())["recording"]
    np.testing.assert_allclose(exported(server, same), original, atol=4e-5)
    rule = {"name": "Large", "measure": "amplitude", "high": 1.0, "hold": 0.0}
    changes = {"window": 4.0, "alarms": [rule]}
    job = server.http.post(f"{path}/analyses", json=changes, params={"start": 11}).json()
    other = server.get(f"recordings/{ended(server, job)['recording']}")
    assert (other["copy_of"], other["start"], other["end"]) == (
        first,
        pytest.approx(13),
        pytest.approx(27),
    )
    events = server.get(f"recordings/{other['id']}/events", trial_type=["note", "alarm"])
    assert [(e["trial_type"], round(e["onset"])) for e in events] == [("note", 15), ("alarm", 17)]
    assert not server.alarms("signal")
    assert exported(server, first).equals(original)
    assert server.http.post(f"{path}/analyses", json={"window": -1}).status_code == 400
    assert server.http.delete(path).status_code == 409


def test_a_file_is_sent_by_an_operator_and_costs_no_monitored_recording(serve, amplifier, tmp_path):
    sender, tokens = amplifier(), ("--token", "o" * 20, "--viewer-token", "v" * 20)
    server = serve("--stream", sender.name, "--keep-gb", 0.008, "--rotate-mb", 0.001, *tokens)
    server.http.headers["Authorization"] = f"Bearer {'o' * 20}"
    sender.send(noise(2, 300))
    np.save(tmp_path / "large.npy", noise(2, 600_000))
    job = ended(server, upload(server, tmp_path / "large.npy", rate=30_000, preset="neural").json())
    assert job["state"] == "done", job
    assert not list((tmp_path / "data/uploads").iterdir())
    sizes = [each["raw_bytes"] for each in server.get("recordings")]
    assert sizes[0] > 8e6
    assert sizes[1] > 0

    address = f"/api/v1/imports/{server.http.post('/api/v1/imports').json()['id']}/file"
    for name in ("../x.edf", "..", "a\\b.edf"):
        assert server.http.put(address, params={"name": name}, content=b"x").status_code == 422
    (tmp_path / "x.vhdr").write_text(f"[Common Infos]\nDataFile={tmp_path / 'large.npy'}\n")
    assert "in another folder" in upload(server, tmp_path / "x.vhdr").text
    server.http.headers["Authorization"] = f"Bearer {'v' * 20}"
    assert server.http.put(address, params={"name": "x.edf"}, content=b"x").status_code == 403


def test_half_an_analysis_is_never_kept(serve, tmp_path):
    (tmp_path / "x.txt").write_text("1.5\n2.5\n" * 2_000_000 + "oops\n1\n")
    server = serve(tmp_path / "x.txt", "--rate", 20_000, command="review")
    assert "line 4000001" in ended(server)["problem"]
    assert server.get("recordings") == []

    job = upload(server, write_edf(tmp_path / "long.edf", noise(8, 720_000), 100)).json()
    wait_for(lambda: server.get("recordings"))
    [worker] = [
        p for p in psutil.Process(server.popen.pid).children() if "spawn_main" in str(p.cmdline())
    ]
    server.kill()
    wait_for(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert job["state"] != "done"
    assert serve(command="review").get("recordings") == []
    assert not list(tmp_path.rglob("*.xdf"))
