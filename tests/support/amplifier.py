"""Real LSL outlets for tests."""

import threading
import time
import uuid

import numpy as np
import pylsl

from support.processes import PATIENCE


class Amplifier:
    def __init__(
        self,
        name=None,
        rate=100,
        labels=("C3", "C4"),
        kind="EEG",
        sample_format="double64",
        source_id="test",
        unit="microvolts",
        declared="",
    ):
        self.name, self.rate, self.labels = name or f"amp-{uuid.uuid4().hex[:8]}", rate, labels
        info = pylsl.StreamInfo(self.name, kind, len(labels), rate, sample_format, source_id)
        channels = info.desc().append_child("channels")
        for label in labels:
            channel = channels.append_child("channel")
            channel.append_child_value("label", label)
            channel.append_child_value("unit", unit)
            channel.append_child_value("type", declared)
        self.outlet = pylsl.StreamOutlet(info)
        self.stamp = lambda stamps: stamps
        self.clock = None  # the next sample's stamp
        self._stop, self._thread = threading.Event(), None

    def wait_for_reader(self):
        assert self.outlet.wait_for_consumers(PATIENCE)

    def send(self, samples, stamps=None):
        """Send channels by samples at once, with evenly spaced stamps unless others are given."""
        self.wait_for_reader()
        if stamps is None:
            stamps = (self.clock or pylsl.local_clock()) + np.arange(samples.shape[1]) / self.rate
        self.clock = stamps[-1] + 1 / self.rate
        self.outlet.push_chunk(samples.T, list(stamps))

    def run(self, make=None, pace=1.0, from_reader=False):
        """Send noise, or ``make(first_sample, count)``, until closed. ``stamp`` bends stamps."""
        rng = np.random.default_rng(0)
        self.make = make or (lambda _, count: 20 * rng.standard_normal((len(self.labels), count)))

        def pump():
            while from_reader and not (self.outlet.have_consumers() or self._stop.wait(0.02)):
                pass
            start, sent = pylsl.local_clock(), 0
            while not self._stop.wait(0.02):
                if count := int((pylsl.local_clock() - start) * self.rate * pace) - sent:
                    stamps = self.stamp(start + (sent + np.arange(count)) / self.rate)
                    self.outlet.push_chunk(self.make(sent, count).T, list(stamps))
                    sent += count

        self._thread = threading.Thread(target=pump)
        self._thread.start()
        return self

    def close(self):
        self._stop.set()
        if self._thread:
            self._thread.join()
        time.sleep(0.05)  # liblsl must be done with a reader that has just come or gone
        self.outlet = None
        time.sleep(0.05)
