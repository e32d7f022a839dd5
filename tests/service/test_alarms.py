import http.server
import json
import threading

import numpy as np
import pytest

from ordwatch.detect.alarms import Limits
from support.processes import wait_for
from support.signals import LOW_ENTROPY, noise, tone


def raised(limits, rows):
    states = []
    for time, row in enumerate(rows):
        limits.update(time, np.atleast_1d(row).astype(float))
        states.append(limits.raised.tolist())
    return states


def test_limit_needs_its_hold_time_clears_with_hysteresis_and_ignores_nan():
    values = [0.4, 0.4, 0.6, 0.4, np.nan, np.nan, 0.4, 0.55, np.nan, 0.61]
    active = raised(Limits(1, low=0.5, high=None, hold=2, hysteresis=0.1), values)
    assert active == [[False]] * 6 + [[True]] * 3 + [[False]]


def test_any_channel_must_hold_by_itself():
    states = raised(Limits(2, None, 1, hold=1, hysteresis=0), [[2, 0], [0, 2], [2, 0], [2, 0]])
    assert states == [[False, False]] * 3 + [[True, False]]


def signal_alarms(server):
    return [alarm for alarm in server.get("alarms")["alarms"] if alarm["kind"] == "signal"]


def test_high_alarm_latches_survives_a_restart_and_logs_each_step(serve, amplifier):
    server, sender = serve("--stream", "amp", config=LOW_ENTROPY), amplifier("amp")
    sender.send(np.hstack([noise(2, 300), tone(300)]))
    [alarm] = wait_for(lambda: signal_alarms(server))
    assert (alarm["priority"], alarm["active"], alarm["source_name"]) == ("high", True, "amp")
    wait_for(lambda: alarm["id"] in str(server.get("alarms/log")))
    server.kill()
    sender.close()
    server, sender = serve("--stream", "amp", config=LOW_ENTROPY), amplifier("amp")
    assert signal_alarms(server) == [alarm]
    sender.send(noise(2, 300))
    wait_for(lambda: signal_alarms(server) == [alarm | {"active": False}])
    server.http.post(f"/api/v1/alarms/{alarm['id']}/acknowledge").raise_for_status()
    assert not signal_alarms(server)

    def steps():
        return [s["step"] for s in server.get("alarms/log") if s["alarm"]["id"] == alarm["id"]]

    wait_for(lambda: steps() == ["raised", "cleared", "acknowledged"])
    assert "Alarm acknowledged" in server.output


def test_medium_alarm_ends_by_itself_and_a_new_rule_keeps_the_window(serve, amplifier):
    server, sender = serve("--stream", "amp"), amplifier("amp")
    sender.send(tone(300))
    url = f"/api/v1/streams/{server.stream('amp', samples=300)['id']}/settings"
    rule = {"name": "r", "measure": "rcmpe", "channel": "C4", "scale": 1, "low": 0.6, "hold": 0}
    assert (
        "not being measured"
        in server.http.patch(url, json={"alarms": [rule | {"measure": "probability"}]}).text
    )
    server.http.patch(url, json={"alarms": [rule]}).raise_for_status()
    assert server.stream("amp")["window_filled"] == 1
    sender.send(tone(50))
    assert "(C4, scale 1) went below 0.6" in wait_for(lambda: signal_alarms(server))[0]["message"]
    sender.send(noise(2, 300))
    wait_for(lambda: not signal_alarms(server))


def test_poor_electrode_and_lost_stream_are_technical_alarms(serve, amplifier):
    server = serve("--stream", "amp", config=LOW_ENTROPY)
    sender = amplifier("amp").run(lambda first, count: noise(2, count, first) * [[1], [0]])

    def messages():
        return [(alarm["kind"], alarm["message"]) for alarm in server.get("alarms")["alarms"]]

    wait_for(lambda: messages() == [("technical", "Electrode poor: C4 flat")])
    sender.close()
    wait_for(lambda: messages() == [("technical", "Stream lost")])
    [glance] = server.get("overview")["streams"]
    assert (glance["value"], glance["reason"]) == (None, "Stream lost")
    server.http.delete(f"/api/v1/streams/{glance['id']}/monitor")
    wait_for(lambda: not messages())


def test_gaps_that_keep_the_window_from_filling_are_an_alarm(serve, amplifier):
    server, sender = serve("--stream", "amp", config="window = 3.0"), amplifier("amp")

    def send_with_a_gap():
        sender.send(noise(2, 200))
        sender.clock += 1
        return "Too many gaps" in str(server.get("alarms"))

    wait_for(send_with_a_gap)
    assert server.get("overview")["streams"][0]["value"] is None


def test_sound_pause_is_limited_and_runs_out(serve):
    server = serve()
    assert server.http.put("/api/v1/alarms/pause", json={"seconds": 601}).status_code == 422
    assert server.http.put("/api/v1/alarms/pause", json={"seconds": 1}).json()["paused_for"] > 0
    wait_for(lambda: [s["step"] for s in server.get("alarms/log")] == ["paused", "resumed"])


@pytest.fixture
def receiver():
    """Fails twice, then accepts."""
    bodies = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(503 if len(bodies) < 3 else 204)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listener:
        threading.Thread(target=listener.serve_forever).start()
        yield f"http://127.0.0.1:{listener.server_port}/hook-secret", bodies
        listener.shutdown()


def test_webhook_retries_in_order_and_its_url_stays_out_of_the_log(serve, amplifier, receiver):
    url, bodies = receiver
    server = serve("--stream", "amp", "--webhook", url, config=LOW_ENTROPY)
    amplifier("amp").send(tone(300))
    wait_for(lambda: len(bodies) >= 4)
    assert [body["seq"] for body in bodies[:4]] == [1, 1, 1, 2]
    wait_for(lambda: any(body["alarm"]["priority"] == "high" for body in bodies))
    assert "hook-secret" not in server.output
