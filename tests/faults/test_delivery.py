"""Alarms get out, and the recording goes on, whatever else fails."""

import contextlib
import http.server
import json
import os
import resource
import threading
import time

import httpx
import psutil
import pylsl
import pytest
from websockets.exceptions import ConnectionClosed

from ordwatch_server.api.logins import LOGIN_SECONDS, Logins
from ordwatch_server.store.store import Store, StoreOptions
from support.broker import Broker
from support.processes import wait_for
from support.signals import LOW_ENTROPY, tone
from support.simulation import SimulatedClock

TOKEN = "operator-token-0123456789"


@pytest.fixture
def receiver():
    """Answers each step with ``answer(step)``, and lists those that it accepted."""

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            step = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = listener.answer(step)
            listener.messages += [(step["alarm"] or {}).get("message", "")] * (status < 300)
            self.send_response(status)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listener:
        listener.answer, listener.messages = lambda _: 204, []
        listener.url = f"http://127.0.0.1:{listener.server_port}/"
        threading.Thread(target=listener.serve_forever).start()
        yield listener
        listener.shutdown()


def test_webhook_that_answers_401_is_an_alarm_and_gets_every_step_later(serve, amplifier, receiver):
    receiver.answer = lambda _: 401
    server = serve("--stream", "amp", "--webhook", receiver.url, config=LOW_ENTROPY)
    amplifier("amp").run(lambda first, count: 20 * tone(count, first))
    server.alarm("the receiver answered 401")
    receiver.answer = lambda _: 204
    wait_for(lambda: "Too regular" in str(receiver.messages) and not server.alarms("technical"))


def test_step_that_the_webhook_refuses_holds_up_no_other(serve, amplifier, receiver):
    receiver.answer = lambda step: 422 if step["step"] == "paused" else 204
    server = serve("--stream", "amp", "--webhook", receiver.url, config=LOW_ENTROPY)
    server.http.put("/api/v1/alarms/pause", json={"seconds": 60})
    amplifier("amp").run(lambda first, count: 20 * tone(count, first))
    wait_for(lambda: "Too regular" in str(receiver.messages))
    server.alarm("not delivered: the receiver answered 422")


def test_alarms_are_delivered_while_the_database_cannot_be_written(serve, amplifier, receiver):
    server = serve("--stream", "amp", "--webhook", receiver.url, config=LOW_ENTROPY)
    sender = amplifier("amp").run()
    server.stream("amp", window_filled=1)
    resource.prlimit(server.popen.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    wait_for(lambda: "cannot be" in str(receiver.messages))
    sender.make = lambda first, count: 20 * tone(count, first)
    wait_for(lambda: "Too regular" in str(receiver.messages))


def test_full_pipe_on_standard_error_holds_up_nothing(serve, amplifier, cleanup):
    outlet, inlet = os.pipe()
    cleanup.callback(lambda: [os.close(each) for each in (outlet, inlet)])
    os.set_blocking(inlet, False)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(inlet, bytes(4096))
    os.set_blocking(inlet, True)
    server = serve("--stream", "amp", config=LOW_ENTROPY, stderr=inlet)
    amplifier("amp").run(lambda first, count: 20 * tone(count, first))
    server.acknowledge(server.alarm("Too regular"))
    stream = server.stream("amp")
    wait_for(lambda: server.get(f"recordings/{stream['run']}")["samples"] > stream["samples"] + 100)
    assert server.interrupt() == 0


@pytest.fixture
def ward_and_bed(serve, cleanup, tmp_path):
    def start(*options):
        broker = cleanup.enter_context(contextlib.closing(Broker(tmp_path / "broker", *options)))
        words = "--stream", "amp", "--nats", broker.url, "--bed", "A"
        return serve("--nats", broker.url, command="ward", folder="ward"), serve(
            *words, config=LOW_ENTROPY
        )

    return start


def test_beds_new_high_alarm_ends_the_wards_pause(ward_and_bed, amplifier):
    (ward, _), sender = ward_and_bed(), amplifier("amp").run()
    wait_for(lambda: ward.get("beds"))
    assert ward.http.put("/api/v1/alarms/pause", json={"seconds": 600}).json()["paused_for"]
    sender.make = lambda first, count: 20 * tone(count, first)
    wait_for(lambda: "Too regular" in str(ward.get("beds")))
    assert ward.get("alarms")["paused_for"] == 0


def test_full_journal_stops_neither_heartbeats_nor_acknowledgements(
    ward_and_bed, amplifier, tmp_path
):
    (tmp_path / "nats.conf").write_text("jetstream { max_file_store: 4096 }")
    ward, bed = ward_and_bed("-c", tmp_path / "nats.conf")
    amplifier("amp").run(lambda first, count: 20 * tone(count, first))
    notes = f"/api/v1/streams/{bed.stream('amp', window_filled=1)['id']}/notes"
    for _ in range(5):
        bed.http.post(notes, json={"text": "x" * 2000}).raise_for_status()
    assert "insufficient" in bed.alarm("journal (JetStream) fails")["message"]
    alarm = bed.alarm("Too regular")
    wait_for(lambda: "JetStream" in str(ward.get("beds")))
    ward.http.post(f"/api/v1/beds/A/alarms/{alarm['id']}/acknowledge").raise_for_status()
    time.sleep(6)
    assert [each["state"] for each in ward.get("beds")] == ["live"]
    assert "No connection" not in bed.output


@pytest.mark.parametrize("most_bytes", [1 << 20, 8000])
def test_huge_marker_holds_up_no_other_event(ward_and_bed, amplifier, tmp_path, most_bytes):
    (tmp_path / "nats.conf").write_text(f"max_payload: {most_bytes}")
    ward, bed = ward_and_bed("-c", tmp_path / "nats.conf")
    amplifier("amp").run()
    cues = amplifier("cues", rate=0, labels=["cue"], kind="Markers", sample_format="string")
    bed.stream("amp", window_filled=1)
    cues.wait_for_reader()
    for text in ("x" * 1_100_000, "after"):
        cues.outlet.push_sample([text])
    wait_for(
        lambda: ward.get("beds") and "after" in [e["label"] for e in ward.get("beds/A/events")]
    )
    assert ("too large" in bed.output) == (most_bytes == 8000)


def test_marker_programs_that_come_and_go_leave_nothing_behind(serve, amplifier):
    server = serve("--stream", "amp")
    amplifier("amp").run()
    server.stream("amp", window_filled=1)
    process = psutil.Process(server.popen.pid)
    before = process.num_threads()
    names = [f"run {number}" for number in range(6)]
    programs = [
        amplifier(n, rate=0, labels=["cue"], kind="Markers", sample_format="string") for n in names
    ]
    for name in names:
        server.stream(name, state="live")
    assert process.num_threads() >= before + 6
    for program in programs:
        program.close()
    wait_for(lambda: len(server.get("streams")) == 1 and process.num_threads() <= before + 2)


def test_user_chooses_the_marker_streams(serve, amplifier):
    server = serve("--stream", "amp", config='window = 1.0\nsource.markers = ["task *"]')
    amplifier("amp").run()
    stream = server.stream("amp", window_filled=1)
    programs = [
        amplifier(n, rate=0, labels=["cue"], kind="Markers", sample_format="string")
        for n in ("other bed", "task 7")
    ]
    server.choose("other bed")
    for program in programs:
        program.wait_for_reader()
        program.outlet.push_sample([program.name], pylsl.local_clock())
    server.stream("other bed", samples=1)
    assert [each["label"] for each in wait_for(lambda: server.events(stream, "marker"))] == [
        "task 7"
    ]


def test_logout_revokes_the_cookie_and_wrong_cookies_are_throttled(serve, amplifier):
    server, sender = serve("--token", TOKEN), amplifier()
    cookies = [
        server.http.post("/api/v1/session", json={"token": TOKEN})
        .headers["set-cookie"]
        .split(";")[0]
    ]
    server.http.cookies.clear()
    cookies.append(
        server.http.post("/api/v1/session", json={"token": TOKEN})
        .headers["set-cookie"]
        .split(";")[0]
    )

    def status(cookie):
        return httpx.get(
            f"{server.url}/metrics", headers={"Cookie": cookie}, trust_env=False
        ).status_code

    with server.socket(
        server.stream(sender.name), additional_headers={"Cookie": cookies[1]}
    ) as live:
        server.http.delete("/api/v1/session")
        with pytest.raises(ConnectionClosed, match="login has ended"):
            list(iter(live.recv, None))
    server.kill()
    server = serve("--token", TOKEN, port=server.port)
    assert list(map(status, cookies)) == [200, 401]
    assert {status(f"ordwatch-{server.port}={number}") for number in range(45)} == {401, 429}
    assert status(cookies[0]) == 200


def test_login_expires_unless_it_is_renewed_and_ends_with_its_token(tmp_path):
    clock = SimulatedClock()
    with contextlib.closing(Store(tmp_path, StoreOptions())) as store:
        logins = Logins({"viewer": "one"}, store, clock)
        idle, used = logins.begin("viewer"), logins.begin("viewer")
        clock.time += LOGIN_SECONDS - 5
        assert logins.renew(used)
        clock.time += 10
        assert (logins.role(idle), logins.role(used)) == (None, "viewer")
        assert Logins({"viewer": "another"}, store, clock).role(used) is None
