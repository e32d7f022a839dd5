"""Random sequences of faults, through the real hub, supervisor, pipeline and store."""

import tempfile
from pathlib import Path

from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from ordwatch.errors import InputError
from ordwatch.pipeline.settings import build_settings, changed_settings
from ordwatch_server.live.tiles import glance
from support.simulation import TICK, SimulatedAmplifier, SimulatedClock, SimulatedServer

LIMIT, LONGEST_HOLD = 0.6, 5.0  # a tone is far below the limit, and noise far above
OFF = {"enabled": False}
LIGHT = {  # only what the rules need, for speed
    "window": 2.0,
    "measures": {"rcmpe": {"scales": 1}, "aape": OFF, "standard": OFF},
    "index": OFF,
    "baseline": OFF,
    "spectrum": OFF,
    "boundaries": {"rule": "off"},
    "spikes": {"rule": "off"},
}
LABELS = st.sampled_from([("C3", "C4"), ("C3", "C4", "Cz"), ("C4", "Cz")])
RULES = st.fixed_dictionaries(
    {
        "name": st.sampled_from("ab"),
        "channel": st.sampled_from(["any", "C3", "C4"]),
        "hold": st.sampled_from([0.0, 1.0, LONGEST_HOLD]),
        "priority": st.sampled_from(["low", "high"]),
    }
)
SECONDS = st.sampled_from([0.5, 3, 9])


class Bedside(RuleBasedStateMachine):
    @initialize(first=RULES, regular=st.sets(st.sampled_from(["C3", "C4"])))
    def begin(self, first, regular):
        self.folder, self.clock = tempfile.TemporaryDirectory(), SimulatedClock()
        self.amplifier, self.config = SimulatedAmplifier(self.clock), LIGHT
        self.amplifier.regular = regular
        self.rules, self.acknowledged, self.disk_is_broken = {}, set(), False
        self.server = self._start()
        self.server.hub.choose(self.server.hub.streams()[0])
        self.value_at, self.held, self.seen = self.clock.time, {}, None
        self.set_rule(first)

    def _start(self):
        chosen = build_settings("eeg", self.config)
        return SimulatedServer(Path(self.folder.name), self.clock, self.amplifier, chosen)

    def teardown(self):
        if hasattr(self, "server"):
            self.server.kill()
            self.folder.cleanup()

    def _run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.server.tick()
            self._check()
        self.server.store.commit()

    def _check(self):
        stream, now = self.server.stream, self.clock.time
        assert {each.name for each in stream.subject.settings.alarms} == set(self.rules)
        frame = stream.latest_frame()
        is_fresh = frame is not None and not frame.stale
        assert is_fresh or glance(stream).value is None
        if is_fresh:
            # Samples are counted from the end, since a new connection misses those before it.
            behind = stream.reader._received - frame.sample
            assert now - self.amplifier.delivered[-1 - behind] <= 2 + 0.05
        if is_fresh and glance(stream).value is not None:
            self.value_at = now
        assert now - self.value_at < 30 or self.server.alarms("technical")
        if frame and (stream.run.id, frame.sample) != self.seen:
            is_same_run = self.seen and self.seen[0] == stream.run.id
            self.seen = stream.run.id, frame.sample
            self._check_limits(frame, TICK if is_same_run else 0)
        standing = self.server.board.summary().alarms
        assert all(each.acknowledged_at for each in standing if each.id in self.acknowledged)

    def _check_limits(self, frame, passed):
        """Only the frames that are seen here count, so this asks less than the rule promises."""
        values = dict(zip(frame.channels, frame.measures["rcmpe"].index, strict=True))
        alarms = self.server.alarms("signal")
        self.held = {key: each for key, each in self.held.items() if key[1] in values}
        for name, chosen in self.rules.items():
            for label in [each for each in values if chosen["channel"] in ("any", each)]:
                if values[label] >= LIMIT:
                    self.held.pop((name, label), None)
                elif values[label] < LIMIT:
                    self.held[name, label] = self.held.get((name, label), -passed) + passed
                    if self.held[name, label] > chosen["hold"]:
                        [alarm] = (
                            a for a in alarms if a.message.startswith(f"{name}: rcmpe ({label}")
                        )
                        assert alarm.priority == chosen["priority"]

    @rule(seconds=SECONDS)
    def wait(self, seconds):
        self._run(seconds)

    @rule(regular=st.sets(st.sampled_from(["C3", "C4", "Cz"]), min_size=1), seconds=SECONDS)
    def subject_changes(self, regular, seconds):
        self.amplifier.regular = regular
        self._run(seconds)

    @rule(
        lost=st.sampled_from([0.25, 1.0, 4.0]),
        every=st.sampled_from([2, 5]),
        times=st.sampled_from([1, 8]),
    )
    def gaps(self, lost, every, times):
        for _ in range(times):
            self.amplifier.lose = lost
            self._run(lost + every)

    @rule(pace=st.sampled_from([0.0, 0.6]), seconds=st.sampled_from([3, 9, 33]))
    def delay(self, pace, seconds):
        self.amplifier.pace = pace
        self._run(seconds)
        self.amplifier.pace = 1.0

    @rule(by=st.sampled_from([-600.0, -5.0, 600.0]), lasting=st.booleans())
    def bad_stamps(self, by, lasting):
        self._run(4)  # a step can only be told from a gap by a sender that kept time before it
        lost = self.server.stream.run.lost_samples
        if lasting:
            self.amplifier.step += by
        else:
            self.amplifier.stray = by
        self._run(3)
        assert self.server.stream.run.lost_samples == lost

    @rule(labels=LABELS, away=st.sampled_from([0.5, 33]), times=st.sampled_from([1, 1, 12]))
    def sender_restarts(self, labels, away, times):
        for _ in range(times if away < 1 else 1):
            self.amplifier.unplug()
            self._run(away)
            self.amplifier.plug_in(labels)
            self._run(2.25)

    @rule(away=st.sampled_from([1, 60]), edited=st.booleans(), alone=st.booleans(), labels=LABELS)
    def server_restarts(self, away, edited, alone, labels):
        self.disk_fails(False)  # what could not be written cannot outlast a crash
        before = {each.id for each in self.server.alarms("signal")}
        self.server.kill()
        self.amplifier.unplug()
        self.clock.time += away
        self.config = self.config | {"filter": {"lowpass": 35.0 + edited}}
        self.server, self.value_at, self.held = self._start(), self.clock.time, {}
        assert before == {each.id for each in self.server.alarms("signal")}
        self._run(31 if alone else 1)
        self.amplifier.plug_in(labels)
        self._run(1)

    @rule(chosen=RULES)
    def set_rule(self, chosen):
        self._edit(self.rules | {chosen["name"]: chosen | {"measure": "rcmpe", "low": LIMIT}})

    @precondition(lambda self: len(self.rules) > 1)
    @rule(name=st.sampled_from("ab"))
    def remove_rule(self, name):
        self._edit({key: each for key, each in self.rules.items() if key != name})

    @rule(window=st.sampled_from([1.0, 3.0]))
    def change_window(self, window):
        self._edit(self.rules, window=window)

    def _edit(self, rules, **more):
        stream = self.server.stream
        changes = {"alarms": list(rules.values()), **more}
        try:
            stream.analyser.configure(changed_settings(stream.subject.settings, changes))
        except InputError as error:
            if "no single channel 'C3'" not in str(error):
                raise
            return
        self.held = {
            key: each for key, each in self.held.items() if rules.get(key[0]) == self.rules[key[0]]
        }
        self.rules = rules
        self._run(1)

    @rule()
    def acknowledge(self):
        for alarm in self.server.board.summary().alarms:
            self.acknowledged.add(self.server.board.acknowledge(alarm.id, "test").id)

    @rule(broken=st.booleans())
    def disk_fails(self, broken):
        self.server.break_disk(broken)


TestBedside = Bedside.TestCase
TestBedside.settings = settings(
    max_examples=80,
    stateful_step_count=14,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking takes minutes, and a run of 14 steps can be read as it is
)
