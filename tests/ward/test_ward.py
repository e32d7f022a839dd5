import contextlib
import shutil
import signal
import time

import pytest
import trustme

from ordwatch_server.ward.link import bed_id
from support.broker import Broker
from support.processes import run, wait_for
from support.signals import LOW_ENTROPY, noise, tone

ODD = "Bed 2.* > <b>/é"


@pytest.fixture
def broker(cleanup, tmp_path):
    return cleanup.enter_context(contextlib.closing(Broker(tmp_path / "broker")))


@pytest.fixture
def bed(serve, broker):
    def start(name, stream, folder=None):
        words = "--stream", stream, "--nats", broker.url, "--bed", name
        return serve(*words, config=LOW_ENTROPY, folder=folder or stream)

    return start


@pytest.fixture
def ward(serve, broker):
    return lambda folder="ward": serve("--nats", broker.url, command="ward", folder=folder)


def states(ward):
    return {each["name"]: each["state"] for each in ward.get("beds")}


def alternating(first, count):
    """Three seconds of noise and three of a tone in turn, so that alarms come and go."""
    return tone(count, first) if first // 300 % 2 else noise(2, count, first)


def note(server, name, text):
    stream = server.stream(name, state="live")
    server.http.post(
        f"/api/v1/streams/{stream['id']}/notes", json={"text": text}
    ).raise_for_status()
    wait_for(lambda: text in [e["label"] for e in server.get(f"recordings/{stream['run']}/events")])


def test_name_is_one_token_of_a_subject_and_no_two_share_one():
    assert bed_id("bed-1") == "bed-1"
    assert bed_id("a.b *>") == "a~2Eb~20~2A~3E"
    assert bed_id("a~2Eb") != bed_id("a.b")


def test_each_event_and_alarm_arrives_once_whatever_is_killed(broker, bed, ward, amplifier):
    senders = [amplifier(name).run(alternating) for name in ("one", "two")]
    beds, screen = {"Bed 1": bed("Bed 1", "one"), ODD: bed(ODD, "two")}, ward()
    live = dict.fromkeys(beds, "live")
    wait_for(lambda: states(screen) == live)

    broker.close()
    note(beds[ODD], "two", "while the broker was away")
    wait_for(lambda: states(screen) == dict.fromkeys(beds, "stale"))
    assert "Broker" in [alarm["source_name"] for alarm in screen.get("alarms")["alarms"]]
    broker.start()
    wait_for(lambda: states(screen) == live)

    note(beds["Bed 1"], "one", "before the bed died")
    beds["Bed 1"].kill()
    died = time.time()
    wait_for(lambda: states(screen)["Bed 1"] == "stale")
    screen.kill()
    note(beds[ODD], "two", "while the ward was away")
    screen, second = ward(), ward("second ward")
    for each in (screen, second):

        def is_silent(server=each):
            found = [bed for bed in server.get("beds") if bed["name"] == "Bed 1"]
            assert all(
                bed["state"] == "stale" and not any(s["value"] for s in bed["streams"])
                for bed in found
            )
            return found and "Bed silent" in [alarm["message"] for alarm in found[0]["alarms"]]

        wait_for(is_silent)
    assert time.time() > died + 4
    beds["Bed 1"] = bed("Bed 1", "one")
    note(beds["Bed 1"], "one", "after the bed came back")

    broker.close()  # and this time it loses its data
    shutil.rmtree(broker.folder)
    broker.start()
    for sender in senders:
        sender.close()
    for name, server in beds.items():

        def at_bed(server=server):
            events = [
                (recording["id"], event["id"])
                for recording in server.get("recordings")
                for event in server.get(f"recordings/{recording['id']}/events", limit=10_000)
            ]
            return sorted(events), sorted((s["time"], s["step"]) for s in server.get("alarms/log"))

        def at_ward(each, name=name):
            path = f"beds/{bed_id(name)}"
            events = [(event["recording"], event["id"]) for event in each.get(f"{path}/events")]
            return sorted(events), sorted(
                (s["time"], s["step"]) for s in each.get(f"{path}/alarms/log")
            )

        wait_for(lambda: at_bed() == at_ward(screen) == at_ward(second))
        assert min(map(len, at_bed())) >= 4


def test_acknowledgement_reaches_the_bed_and_the_urgent_bed_comes_first(bed, ward, amplifier):
    amplifier("calm").run()
    amplifier("tone").run(lambda first, count: tone(count, first))
    bed("A", "calm")
    alarming, screen = bed("B", "tone"), ward()

    def first_alarm():
        beds = screen.get("beds")
        return len(beds) == 2 and [a for a in beds[0]["alarms"] if a["priority"] == "high"]

    [alarm] = wait_for(first_alarm)
    assert list(states(screen)) == ["B", "A"]
    screen.http.post(f"/api/v1/beds/B/alarms/{alarm['id']}/acknowledge").raise_for_status()
    assert next(a for a in alarming.get("alarms")["alarms"] if a["id"] == alarm["id"])[
        "acknowledged_at"
    ]
    assert wait_for(lambda: screen.get("beds/B/trends", stream=alarm["source"])["time"])
    assert screen.http.delete("/api/v1/beds/B").status_code == 409


def test_heartbeats_that_waited_in_a_queue_do_not_make_a_dead_bed_live(bed, ward):
    server, screen = bed("A", "none"), ward()
    wait_for(lambda: states(screen) == {"A": "live"})
    screen.popen.send_signal(signal.SIGSTOP)
    time.sleep(1.5)
    server.kill()
    time.sleep(6.5)
    screen.popen.send_signal(signal.SIGCONT)
    for _ in range(20):
        assert states(screen) == {"A": "stale"}
        time.sleep(0.05)
    screen.http.delete("/api/v1/beds/A").raise_for_status()
    assert not states(screen)


def test_two_beds_with_one_name_are_reported(bed, ward):
    one, other, screen = bed("A", "none", "one"), bed("A", "none", "other"), ward()
    wait_for(lambda: "Two beds have this name" in str(screen.get("beds")))
    wait_for(lambda: "also named" in str(one.get("alarms")))
    other.kill()
    wait_for(lambda: [(b["state"], b["conflict"]) for b in screen.get("beds")] == [("live", False)])


def test_password_and_mutual_tls(serve, cleanup, tmp_path):
    authority, pem, ca = trustme.CA(), tmp_path / "cert.pem", tmp_path / "ca.pem"
    authority.cert_pem.write_to_path(ca)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)
    options = "--tlsverify", "--tlscert", pem, "--tlskey", pem, "--tlscacert", ca
    broker = Broker(tmp_path / "broker", *options, "--user", "u", "--pass", "right-word")
    cleanup.callback(broker.close)

    def connect(password, *words, **keywords):
        url = f"tls://u:{password}@127.0.0.1:{broker.port}"
        return serve("--nats", url, "--nats-ca", ca, "--nats-cert", pem, *words, **keywords)

    refused = connect("wrong-word", "--bed", "A", folder="refused")
    wait_for(lambda: "Authorization" in str(refused.get("alarms")))
    connect("right-word", "--bed", "B")
    screen = connect("right-word", command="ward", folder="ward")
    wait_for(lambda: states(screen) == {"B": "live"})
    assert "-word" not in refused.output + screen.output


@pytest.mark.parametrize(
    ("words", "cause"),
    [("ward", "--nats"), ("serve --bed A", "go together"), ("ward --nats http://127.0.0.1", "URL")],
)
def test_mistake_is_named(words, cause):
    assert cause in run(*words.split(), "--port", 0).stderr
