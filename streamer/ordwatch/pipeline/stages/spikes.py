"""Spikes, and how often they come."""

from collections import deque

import numpy as np

from ordwatch._arrays import Codes, Floats
from ordwatch.pipeline.declarations import EventType, Quantity
from ordwatch.pipeline.detectors import as_events, spike_detector
from ordwatch.pipeline.results import Event
from ordwatch.pipeline.stage import Batch, Output, Setup, Stage


class Spikes(Stage):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._labels = setup.labels
        self._rows = {label: row for row, label in enumerate(self._labels)}
        self._seconds = max(setup.settings.spikes.rate_window, setup.fit.window / setup.fit.rate)
        on_scalp = setup.settings.preset == "eeg"
        name = "sharp transient" if on_scalp else "spike"
        meaning = "A brief peak far above the background."
        meaning += " It need not be epileptiform." * on_scalp
        self.events = (EventType("spike", name, meaning, "channel", prominent=False),)
        self.quantities = (
            Quantity(
                "spike_rate",
                f"{name.capitalize()} rate",
                "/s",
                (0.0, None),
                f"How often a {name} came in the last {self._seconds:g} s.",
                decimals=3 if on_scalp else 1,
            ),
        )

    @staticmethod
    def wanted(setup: Setup) -> bool:
        return setup.settings.spikes.rule != "off"

    def restart(self, time: float) -> None:
        channels, rate = len(self._labels), self.setup.fit.rate
        self._detector = spike_detector(self.setup.settings.spikes, channels, rate)
        self._origin, self.delay = time, self._detector.delay / rate
        self._rates = SpikeRates(channels, time, self._seconds)

    def push(self, batch: Batch) -> list[Output]:
        found = self._detector.push(batch.signal.usable, batch.signal.raw)
        events = as_events("spike", found, self._labels, self._origin, self.setup.fit.rate)
        # A last row counts those that come after the batch's last frame.
        counts = np.zeros((len(batch.times) + 1, len(self._labels)))
        frames = np.searchsorted(batch.times, [event.detected_at for event in events])
        np.add.at(counts, (frames, np.array([self._rows[e.channel] for e in events], int)), 1)
        rates = batch.quantities["spike_rate"] = np.empty_like(counts[:-1])
        for frame, time in enumerate(batch.times.tolist()):
            self._rates.pending += counts[frame]
            rates[frame] = self._rates.read(time, batch.source.reasons[frame])
        self._rates.pending += counts[-1]
        return [*events]

    def finish(self) -> list[Event]:
        found = self._detector.finish()
        return as_events("spike", found, self._labels, self._origin, self.setup.fit.rate)


class SpikeRates:
    """Spikes per second of usable signal, over about the last ``seconds``."""

    def __init__(self, channels: int, start: float, seconds: float) -> None:
        self._seconds, self._time = seconds, start
        self.pending = np.zeros(channels)  # spikes since the last frame
        self._spikes, self._watched = np.zeros((2, channels))
        self._hops: deque[tuple[float, Floats, Floats]] = deque()

    def read(self, time: float, reasons: Codes) -> Floats:
        usable = reasons == 0
        spikes, watched = self.pending * usable, (time - self._time) * usable
        self.pending.fill(0)
        self._hops.append((time, spikes, watched))
        self._spikes, self._watched = self._spikes + spikes, self._watched + watched
        self._time = time
        while self._hops[0][0] <= time - self._seconds + 1e-9:
            _, spikes, watched = self._hops.popleft()
            self._spikes, self._watched = self._spikes - spikes, self._watched - watched
        rates: Floats = self._spikes / np.where(usable, self._watched, np.nan)
        return rates
