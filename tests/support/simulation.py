"""The real hub, supervisor, pipeline and store, on a simulated clock and amplifier."""

import math

import numpy as np

from ordwatch.signal import Channel, Signal
from ordwatch.sources.live import Outlet, OutletLostError
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.alarms.service import ServiceWatch
from ordwatch_server.live.context import Context
from ordwatch_server.live.hub import Hub
from ordwatch_server.store.store import Store, StoreOptions

RATE, TICK = 100, 0.25


class SimulatedClock:
    def __init__(self):
        self.time, self.origin = 1000.0, 1.8e9

    def now(self):
        return self.time

    def unix(self):
        return self.origin + self.time


class SimulatedAmplifier:
    """A source with one outlet at a time. A channel is a tone while it is in ``regular``."""

    def __init__(self, clock, labels=("C3", "C4")):
        self._clock, self._rng, self._runs = clock, np.random.default_rng(0), 0
        self.regular, self.delivered = set(), []  # the latter holds each sample's true time
        self.plug_in(labels)

    def plug_in(self, labels):
        self._runs += 1
        signal = Signal("amp", RATE, tuple(Channel(label, unit="uV") for label in labels))
        self.outlet = Outlet(f"run {self._runs}", "serial", "host", "double64", signal)
        self.pace, self.drift = 1.0, 0.0  # of the link; of the amplifier's clock
        self.lose = self.stray = self.step = 0.0  # seconds: to lose; of the next stamp; of all
        self._start, self._taken, self._sent_until, self._waiting = self._clock.time, 0, 0.0, []
        self._connection = None

    def unplug(self):
        self.outlet = self._connection = None

    def advance(self):
        """Take the samples up to now."""
        if not self.outlet:
            return
        due = math.floor((self._clock.time - self._start) * RATE * (1 + self.drift) + 1e-6)
        lost = min(due - self._taken, round(self.lose * RATE))
        self.lose = max(0.0, self.lose - TICK)
        numbers, self._taken = np.arange(self._taken + lost, due), due
        rows = 20 * self._rng.standard_normal((len(numbers), len(self.outlet.signal.labels)))
        for column, label in enumerate(self.outlet.signal.labels):
            if label in self.regular:
                rows[:, column] = 20 * np.sin(0.21 * numbers)
        if len(numbers) and self._connection:
            stamps = self._start + numbers / RATE + self.step
            stamps[0], self.stray = stamps[0] + self.stray, 0.0
            self._waiting.append((rows, stamps, self._start + numbers / RATE / (1 + self.drift)))
        self._sent_until = min(self._clock.time, self._sent_until + self.pace * TICK)
        if self.pace >= 1:
            self._sent_until = self._clock.time

    def outlets(self):
        return [self.outlet] if self.outlet else []

    def look_afresh(self):
        pass

    def connect(self, outlet):
        if not self.outlet or outlet.uid != self.outlet.uid:
            raise OutletLostError
        self._connection, self._waiting = _Connection(self), []
        self._sent_until = self._clock.time
        return self._connection

    def pull(self, connection):
        if connection is not self._connection:
            raise OutletLostError
        ready = [each for each in self._waiting if each[2][-1] <= self._sent_until]
        del self._waiting[: len(ready)]
        if not ready:
            return np.empty((0, 0)), np.empty(0)
        rows, stamps, times = map(np.concatenate, zip(*ready, strict=True))
        self.delivered += times.tolist()
        return rows, stamps


class _Connection:
    def __init__(self, amplifier):
        self._amplifier = amplifier

    def pull(self, timeout):
        return self._amplifier.pull(self)

    def shift(self):
        return 0.0

    clock_offset = shift


class SimulatedServer:
    def __init__(self, folder, clock, amplifier, settings, record=False):
        self.clock, self.amplifier = clock, amplifier
        self.store = Store(folder, StoreOptions(record=record))
        self.board = AlarmBoard(self.store, clock)
        context = Context(settings, amplifier, clock, self.store, self.board, threaded=False)
        self.hub = Hub(context, lambda _: False)
        self._watch = ServiceWatch(self.board, self.store, [], clock.now())
        self.hub.scan()

    @property
    def stream(self):
        [stream] = self.hub.monitored()
        return stream

    def alarms(self, kind):
        return [each for each in self.board.summary().alarms if each.kind == kind and each.active]

    def tick(self):
        self.clock.time += TICK
        self.amplifier.advance()
        self.hub.scan()
        for stream in self.hub.streams():
            if not stream.closed:
                stream.step()
        self.hub.supervise()
        self._watch.check(self.clock.now(), ["amp"])

    def run(self, seconds):
        for _ in range(round(seconds / TICK)):
            self.tick()
        self.store.commit()

    def break_disk(self, broken):
        self.store._connect().execute(f"PRAGMA query_only = {int(broken)}")
        if not broken:
            self.store.commit()

    def kill(self):
        """Nothing more is written."""
        self.store._connect().close()
