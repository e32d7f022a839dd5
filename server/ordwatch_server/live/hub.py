"""The list of streams: matching the outlets that come and go to the streams that stay."""

import hashlib
import itertools
import logging
import threading
import time
from collections.abc import Callable

from ordwatch.sources.lsl.discovery import Discovery, Outlet, describe
from ordwatch_server.live.context import Context
from ordwatch_server.live.outlets import OWN_PREFIX
from ordwatch_server.live.reader import MarkerReader, Reader
from ordwatch_server.live.signal_reader import SignalReader
from ordwatch_server.live.stream import Stream
from ordwatch_server.live.tiles import glance
from ordwatch_server.messages.service import AlarmStep, Glance

log = logging.getLogger(__name__)

_SCAN_SECONDS = 0.1
_REPLACED_KEPT = 16  # streams whose device came back with other channels or another rate


class Hub:
    """Monitors each outlet that ``wanted`` accepts, and those chosen now or before a restart."""

    def __init__(
        self, context: Context, discovery: Discovery, wanted: Callable[[Outlet], bool]
    ) -> None:
        self.context, self._wanted = context, wanted
        context.board.listeners.append(self._note_alarm)
        self._lock = threading.RLock()
        self._streams: dict[str, Stream] = {}
        self._readers: dict[str, Reader] = {}
        self._replaced: list[Stream] = []
        self._chosen: set[str] = set(context.store.state.get("chosen", ()))  # stream ids
        self._gone: set[str] = set()  # uids of dead outlets that discovery has yet to forget
        self._closing = threading.Event()
        self._discovery = discovery
        self._thread = threading.Thread(target=self._run, name="discovery", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self, timeout: float) -> None:
        self._closing.set()
        deadline = time.monotonic() + timeout
        for reader in list(self._readers.values()):
            reader.join(max(0.0, deadline - time.monotonic()))

    @property
    def healthy(self) -> bool:
        return self._thread.is_alive()

    def streams(self) -> list[Stream]:
        """Signals before markers, and lost streams last."""
        with self._lock:
            return sorted(self._streams.values(), key=lambda s: (s.lost, s.outlet.is_markers))

    def glances(self) -> list[Glance]:
        shown = (s for s in self.streams() if s.monitored and not s.superseded)
        return [glance(stream) for stream in shown if not stream.outlet.is_markers]

    def get(self, stream_id: str) -> Stream | None:
        return self._streams.get(stream_id)

    def monitor(self, stream: Stream) -> None:
        with self._lock:
            stream.declined = False
            if stream.monitored or stream.retired:
                return
            stream.fault, stream.monitored_at = None, time.monotonic()
            if stream.id not in self._readers:
                self._readers[stream.id] = reader = (
                    MarkerReader(stream, self._closing, self.streams)
                    if stream.outlet.is_markers
                    else SignalReader(stream, self._closing)
                )
                reader.start()

    def release(self, stream: Stream) -> None:
        with self._lock:
            stream.declined, stream.monitored_at = True, None
            self._chosen.discard(stream.id)
            self.context.store.remember("chosen", sorted(self._chosen))

    def choose(self, stream: Stream) -> None:
        """Monitor a stream, after a restart too."""
        with self._lock:
            if stream.id not in self._chosen and not self._wanted(stream.outlet):
                self._chosen.add(stream.id)
                self.context.store.remember("chosen", sorted(self._chosen))
            self.monitor(stream)

    def _note_alarm(self, step: AlarmStep) -> None:
        """Technical alarms are kept apart: the recording has their gaps and quality events."""
        alarm = step.alarm
        if alarm and alarm.kind == "signal" and (stream := self.get(alarm.source or "")):
            frame = stream.frame if step.step != "acknowledged" and stream.monitored else None
            text = f"{alarm.priority} {step.step}: {alarm.message}"
            stream.annotate("alarm", text, frame and frame.frame.time)

    def _run(self) -> None:
        while not self._closing.wait(_SCAN_SECONDS):
            try:
                self._scan()
            except Exception:
                log.exception("Discovery failed")
                self._closing.wait(5)

    def _scan(self) -> None:
        everything = self._discovery.visible().items()
        visible = {
            uid: info for uid, info in everything if not info.source_id().startswith(OWN_PREFIX)
        }
        known = {stream.outlet.uid for stream in self.streams()}
        found = [describe(info) for uid, info in visible.items() if uid not in known | self._gone]
        for stream in self.streams():
            if not stream.outlet.described and stream.outlet.uid in visible:
                stream.outlet = describe(stream.outlet.info, timeout=0.5)
        with self._lock:
            self._gone &= visible.keys()
            for outlet in found:
                self._add(outlet)
            for stream in self.streams():
                stream.visible = stream.outlet.uid in visible
                if not stream.visible and not stream.monitored:
                    self._remove(stream)
                elif stream.lost and stream.monitored and stream not in self._replaced:
                    self._recover(stream)
            self._follow_wanted()

    def _add(self, outlet: Outlet) -> None:
        identity = repr((outlet.device, outlet.signal.rate, len(outlet.signal.channels))).encode()
        base = hashlib.sha256(identity).hexdigest()[:10]
        ids = itertools.chain([base], (f"{base}-{number}" for number in itertools.count(2)))
        stream_id = next(candidate for candidate in ids if candidate not in self._streams)
        self._streams[stream_id] = Stream(stream_id, outlet, self.context)

    def _remove(self, stream: Stream) -> None:
        stream.retired = stream.lost = True
        self._streams.pop(stream.id, None)
        self._readers.pop(stream.id, None)

    def _recover(self, lost: Stream) -> None:
        """Look for the same device under a new outlet."""
        last_heard = lost.heard_at or lost.found_at
        for new in self.streams():
            is_successor = new.outlet.device == lost.outlet.device and new.found_at > last_heard
            if not is_successor or new.monitored or new.pipeline or not new.outlet.described:
                continue
            if new.outlet.signal == lost.outlet.signal or not lost.outlet.described:
                self._gone.add(lost.outlet.uid)
                lost.outlet, lost.visible = new.outlet, True
                self._remove(new)
            else:
                log.warning("%r is back with another rate or channels", new.outlet.signal.name)
                lost.superseded, new.settings = True, lost.settings
                self.choose(new)
                self._replaced.append(lost)
                if len(self._replaced) > _REPLACED_KEPT:
                    self._remove(self._replaced.pop(0))
            return

    def _follow_wanted(self) -> None:
        streams = self.streams()
        signals = [s.outlet for s in streams if s.monitored and not s.outlet.is_markers]
        for stream in streams:
            outlet = stream.outlet
            accompanies = outlet.is_markers and any(map(outlet.marks, signals))
            if not stream.declined and (
                accompanies or stream.id in self._chosen or self._wanted(outlet)
            ):
                self.monitor(stream)
