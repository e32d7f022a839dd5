import re

import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import ConnectionClosed, InvalidStatus

from support.processes import wait_for
from support.signals import noise


def test_service_routes(serve):
    server = serve()
    assert server.http.get("/healthz").json()["status"] == "ok"
    for page in ("/", "/docs"):
        links = re.findall(r'(?:src|href)="([^"]+)"', server.http.get(page).text)
        assert links
        assert all(link[0] == "/" and server.http.get(link).is_success for link in links)
    paths = server.http.get("/openapi.json").json()["paths"]
    for path in ("", "/{stream_id}/entropy", "/{stream_id}/events"):
        assert "$ref" in str(paths[f"/api/v1/streams{path}"]["get"]["responses"]["200"])
    assert server.http.get("/api/v1/streams/nope/entropy").status_code == 404
    with server.socket({"id": "nope"}) as live, pytest.raises(ConnectionClosed, match="4404"):
        live.recv(60)
    assert server.interrupt() == 0


def test_monitoring_starts_and_stops_on_request_and_an_old_frame_is_stale(serve, amplifier):
    server, sender = serve(), amplifier().run()
    path = f"/api/v1/streams/{server.stream(sender.name, state='available')['id']}"
    assert "not monitored" in server.http.get(f"{path}/entropy").json()["detail"]
    assert server.http.put(f"{path}/monitor").json()["monitored"]
    wait_for(lambda: server.http.get(f"{path}/entropy").json().get("stale") is False)
    assert server.http.delete(f"{path}/monitor").json()["state"] == "available"
    assert server.http.get(f"{path}/entropy").json()["stale"]
    wait_for(lambda: not sender.outlet.have_consumers())
    server.http.put(f"{path}/monitor")
    assert wait_for(lambda: server.events(server.stream(sender.name), "gap"))


def test_events_are_paged(serve, amplifier):
    cues = amplifier(rate=0, labels=["cue"], kind="Markers", sample_format="string")
    server = serve("--stream", cues.name)
    cues.wait_for_reader()
    for number in range(1, 8):
        cues.outlet.push_sample([f"cue {number}"])
    path = f"streams/{server.stream(cues.name, samples=7)['id']}/events"

    def page(**parameters):
        return [int(event["label"][4:]) for event in server.get(path, **parameters)]

    assert page() == [1, 2, 3, 4, 5, 6, 7]
    assert page(limit=2) == [6, 7]
    assert page(limit=2, after=2) == [3, 4]
    assert page(limit=2, before=6) == [4, 5]
    assert page(trial_type="spike") == []
    assert server.http.get(f"/api/v1/{path}?limit=0").status_code == 422


def test_metrics_count_samples(serve, amplifier):
    sender = amplifier()
    server = serve("--stream", sender.name)
    sender.send(noise(2, 123))
    server.stream(sender.name, samples=123)
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    values = {sample.name: sample.value for family in families for sample in family.samples}
    assert (values["ordwatch_samples_total"], values["ordwatch_lost_samples_total"]) == (123, 0)


def test_another_site_can_neither_read_nor_change(serve, amplifier):
    server, sender = serve(), amplifier()
    stream = server.stream(sender.name)
    for headers in (
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
    ):
        assert server.http.get("/api/v1/streams", headers=headers).status_code == 403
        assert (
            server.http.put(f"/api/v1/streams/{stream['id']}/monitor", headers=headers).status_code
            == 403
        )
    with pytest.raises(InvalidStatus, match="403"):
        server.socket(stream, origin="http://127.0.0.1:1")
    assert not server.stream(sender.name)["monitored"]
    assert server.http.get("/api/v1/streams", headers={"Origin": server.url}).is_success
