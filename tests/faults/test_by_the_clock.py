"""Faults that take minutes or days, or that need the machine's clock to misbehave."""

import numpy as np
import pytest

from ordwatch.pipeline.settings import build_settings
from ordwatch_server.store.archive import Archive
from support.simulation import RATE, SimulatedAmplifier, SimulatedClock, SimulatedServer

LOW = {"name": "Low", "measure": "rcmpe", "scale": 1, "low": 0.6}


@pytest.fixture
def simulate(tmp_path):
    def begin(**settings):
        clock = SimulatedClock()
        server = SimulatedServer(
            tmp_path, clock, SimulatedAmplifier(clock), build_settings("eeg", settings)
        )
        server.hub.choose(server.hub.streams()[0])
        return server, server.amplifier

    return begin


def messages(server, kind="technical"):
    return [alarm.message for alarm in server.alarms(kind)]


def clock_error(server):
    recording = Archive(server.store.database, server.store.folder).get(server.stream.run.id)
    return abs(recording.unix_at(server.stream.run.time) - server.clock.unix())


def test_brief_dropouts_keep_neither_the_signal_alarm_nor_a_technical_one_silent(simulate):
    server, amplifier = simulate(alarms=[LOW])
    amplifier.regular = {"C3", "C4"}
    for _ in range(4):
        server.run(14)
        amplifier.lose = 0.2
    assert len(messages(server, "signal")) == 1
    assert sorted(messages(server)) == [
        "No value for the alarm rule Low for much of the time",
        "Too many gaps: the window does not stay filled",
    ]
    server.run(30)
    assert not messages(server)


@pytest.mark.parametrize("drift", [-0.002, 0.002])
def test_time_of_day_follows_the_clock_while_the_amplifier_drifts(simulate, drift):
    server, amplifier = simulate(hop=5.0, measures={"aape": {"enabled": False}})
    amplifier.drift = drift  # 20 times the usual, so that this stands for seven hours
    for _ in range(5):
        server.run(260)
        assert clock_error(server) < 0.5
        assert server.stream.verdict().reason is None
    assert abs(server.stream.run.time - 1300) > 2
    assert server.stream.run.gaps == 0


def test_suspension_makes_the_value_stale_at_once_and_is_a_gap(simulate):
    server, amplifier = simulate()
    server.run(12)
    amplifier.unplug()
    server.clock.time += 8 * 3600
    assert server.stream.latest_frame().stale
    server.run(0.5)
    amplifier.plug_in(("C3", "C4"))
    server.run(12)
    assert server.stream.run.lost_samples == pytest.approx(8 * 3600 * RATE, abs=2 * RATE)
    assert clock_error(server) < 0.5


@pytest.mark.parametrize("step", [-3600, 600])
def test_clock_that_is_set_moves_the_time_of_day_and_ages_nothing(simulate, step):
    server, _ = simulate()
    server.run(12)
    server.clock.origin += step
    server.run(3)
    assert clock_error(server) < 0.5
    assert server.stream.verdict().reason is None


@pytest.mark.parametrize("step", [-600, 600])
def test_gap_must_agree_with_the_arrival_times(simulate, step):
    server, amplifier = simulate()
    server.run(5)
    amplifier.step = step
    server.run(13)
    assert (server.stream.run.lost_samples, server.stream.run.gaps) == (0, 1)
    assert server.stream.verdict().reason is None
    assert clock_error(server) < 0.5


@pytest.mark.parametrize("stray", [-600, -2, 600])
def test_one_stray_stamp_of_a_sender_in_real_time_is_no_gap(simulate, stray):
    server, amplifier = simulate()
    server.run(5)
    amplifier.stray = stray
    server.run(7)
    assert (server.stream.run.gaps, server.stream.verdict().reason) == (0, None)
    assert clock_error(server) < 0.5


def test_hold_goes_on_when_the_amplifier_returns_with_other_channels(simulate):
    server, amplifier = simulate(window=1.0, alarms=[LOW | {"hold": 10.0}])
    amplifier.regular = {"C3", "C4", "Cz"}
    for labels in (("C3", "C4", "Cz"), ("C3", "C4")):
        server.run(5)
        assert not messages(server, "signal")
        amplifier.plug_in(labels)
    server.run(6)
    assert len(messages(server, "signal")) == 1


def test_samples_that_are_late_from_the_first_are_stale_unless_the_clock_is_its_own(simulate):
    server, amplifier = simulate(window=1.0)
    amplifier.step = -20
    server.run(5)
    assert messages(server) == ["Lagging 20 s behind"]
    stream = server.stream
    settings = stream.subject.settings
    stream.analyser.configure(
        build_settings("eeg", {"window": settings.window, "source": {"own_clock": True}})
    )
    server.run(1)
    assert (messages(server), stream.verdict().reason) == ([], None)


def test_analysis_that_cannot_keep_up_skips_ahead_and_the_recording_loses_nothing(
    simulate, monkeypatch
):
    monkeypatch.setattr("ordwatch_server.live.backlog._MOST_VALUES", 5000)
    server, amplifier = simulate(window=1.0)
    server.run(3)
    stream = server.stream
    for _ in range(200):  # the analyser gets no turn
        server.clock.time += 0.25
        amplifier.advance()
        stream.reader.step()
        server.hub.supervise()
    assert "Lagging" in messages(server)[0]
    server.run(2)
    [skipped] = stream.run.events.page(9, None, None, ["gap"])
    assert (skipped.label, stream.run.lost_samples) == ("recorded, but not analysed in time", 0)
    assert stream.run.samples == len(amplifier.delivered)
    assert np.isfinite(stream.vitals.latest.frame.reading("ordinal_index").value)
