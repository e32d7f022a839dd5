"""Playing a recording over LSL, as an amplifier would send it."""

import heapq
import math
import threading
from typing import Any

import numpy as np

from ordwatch.signal import Chunk, Gap, Marker, Signal
from ordwatch.sources.live import OWN_MARKERS
from ordwatch.sources.lsl.library import lsl
from ordwatch.sources.recording import Recording

_PUSH_SECONDS = 0.02
_LINGER_SECONDS = 2.0  # liblsl drops what an inlet has not yet read when its outlet closes


class Player:
    """Sends doubles, so that no digit is lost, with stamps spaced as in the recording."""

    def __init__(self, recording: Recording, name: str, source_id: str, speed: float = 1.0) -> None:
        self._recording, self._speed = recording, speed
        signal = recording.signal
        info = _signal_info(signal, name, source_id)
        info.desc().append_child_value("ordwatch_speed", repr(speed))  # or slow motion is lag
        self._outlet = lsl().StreamOutlet(info)
        self._marker_outlet = None
        if recording.has_markers:
            own_id = source_id + OWN_MARKERS
            info = lsl().StreamInfo(f"{name} markers", "Markers", 1, 0, "string", own_id)
            info.desc().append_child_value("simulated", str(signal.simulated).lower())
            self._marker_outlet = lsl().StreamOutlet(info)
        self._markers: list[tuple[float, str]] = []

    def wait_for_reader(self, stop: threading.Event) -> bool:
        """Wait for a first reader, so that it gets the first sample. False if stopped first."""
        while not self._outlet.have_consumers():
            if stop.wait(0.02):
                return False
        if self._marker_outlet:
            self._marker_outlet.wait_for_consumers(1.2)
        return True

    def play(self, stop: threading.Event) -> None:
        rate, clock = self._recording.signal.rate, lsl().local_clock
        size = max(1, math.ceil(_PUSH_SECONDS * rate * self._speed))
        start = origin = clock()  # the origin is the stamp of the first sample after a gap
        sent = 0
        for item in self._recording.items():
            match item:
                case Marker(onset, text):
                    heapq.heappush(self._markers, (start + onset, text))
                case Gap(duration):
                    origin, sent = origin + sent / rate + (duration or 0.0), 0
                case Chunk(samples):
                    for first in range(0, len(item), size):
                        rows = samples[:, first : first + size].T
                        stamps = origin + (sent + np.arange(len(rows))) / rate
                        sent += len(rows)
                        if stop.wait(max(0, start + (stamps[-1] - start) / self._speed - clock())):
                            return
                        self._outlet.push_chunk(rows, stamps.tolist())
                        self._send_markers(stamps[-1])
        stop.wait(_LINGER_SECONDS)

    def _send_markers(self, until: float) -> None:
        while self._marker_outlet and self._markers and self._markers[0][0] <= until:
            stamp, text = heapq.heappop(self._markers)
            self._marker_outlet.push_sample([text], stamp)


def _signal_info(signal: Signal, name: str, source_id: str) -> Any:
    count = len(signal.channels)
    info = lsl().StreamInfo(name, signal.kind, count, signal.rate, "double64", source_id)
    info.desc().append_child_value("simulated", str(signal.simulated).lower())
    channels = info.desc().append_child("channels")
    for channel in signal.channels:
        element = channels.append_child("channel")
        element.append_child_value("label", channel.label)
        element.append_child_value("type", channel.kind)
        element.append_child_value("unit", channel.unit)
    return info
