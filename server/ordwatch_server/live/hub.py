"""Attaching the outlets that come and go to the subjects that stay."""

import hashlib
import itertools
import logging
import threading
from collections.abc import Callable, Container
from fnmatch import fnmatchcase

from ordwatch.sources.live import OWN_MARKERS, Outlet
from ordwatch_server.alarms.service import SERVICE
from ordwatch_server.alarms.supervisor import ABSENT_SECONDS
from ordwatch_server.live.context import Context
from ordwatch_server.live.intake import Intake
from ordwatch_server.live.markers import PendingMarker
from ordwatch_server.live.stream import Stream
from ordwatch_server.live.subject import Device, Subject, SubjectRecord, stored_subjects
from ordwatch_server.messages.service import AlarmStep

log = logging.getLogger(__name__)

_SCAN_SECONDS = 0.1
_REPLACED_KEPT = 16  # streams whose device came back with other channels or another rate
_OVERLAP_SECONDS, _SIDE_BY_SIDE_SECONDS = 15.0, 1.5


def _free_id(base: str, taken: Container[str]) -> str:
    ids = itertools.chain([base], (f"{base}-{number}" for number in itertools.count(2)))
    return next(each for each in ids if each not in taken)


class Hub:
    """Monitors each outlet that ``wanted`` accepts, and those chosen now or before a restart."""

    def __init__(self, context: Context, wanted: Callable[[Outlet], bool]) -> None:
        self.context, self._wanted, self._started = context, wanted, context.clock.now()
        context.board.listeners.append(self._note_alarm)
        self._lock = threading.RLock()
        self._subjects = {subject.id: subject for subject in stored_subjects(context)}
        self._streams: dict[str, Stream] = {}
        self._gone: set[str] = set()  # uids of dead outlets that the source has yet to forget
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="discovery", daemon=True)
        for subject in self._subjects.values():
            if subject.record.expected and (device := subject.record.device):
                stream = self._attach(subject.record.stream, device.as_outlet(), subject)
                stream.vitals.absent = True
                self.monitor(stream)

    def start(self) -> None:
        self._thread.start()

    def close(self, timeout: float) -> None:
        self._closing.set()
        deadline, streams = self.context.clock.now() + timeout, self.streams()
        for stream in streams:
            stream.close()
        for stream in streams:
            stream.join(max(0.0, deadline - self.context.clock.now()))

    @property
    def healthy(self) -> bool:
        return self._thread.is_alive()

    def streams(self) -> list[Stream]:
        """Signals before markers, and lost streams last."""
        listed = list(self._streams.values())
        return sorted(listed, key=lambda s: (s.vitals.lost or s.vitals.absent, s.outlet.is_markers))

    def monitored(self) -> list[Stream]:
        """Each subject's present signal."""
        return [s for s in self.streams() if s.monitored and not (s.closed or s.outlet.is_markers)]

    def get(self, stream_id: str) -> Stream | None:
        return self._streams.get(stream_id)

    def present(self, stream: Stream) -> Stream:
        """The stream that its subject has now."""
        return self._streams.get(stream.subject.record.stream, stream) if stream.closed else stream

    def monitor(self, stream: Stream) -> None:
        with self._lock:
            stream.declined = False
            if stream.monitored or stream.closed:
                return
            subject = stream.subject
            if subject.provisional and (twin := self._twin_of(stream)):
                subject.settings = twin.subject.settings
            stream.vitals.monitored_at = self.context.clock.now()
            if not stream.outlet.is_markers:
                if not stream.vitals.absent:
                    subject.update(stream=stream.id, device=Device.of(stream.outlet))
                subject.supervisor.watch(subject.settings.alarms, stream.analyser.pipeline)
            stream.start()

    def choose(self, stream: Stream) -> None:
        """Monitor a stream, after a restart too."""
        with self._lock:
            self.monitor(stream)
            if not (stream.outlet.is_markers or self._wanted(stream.outlet)):
                stream.subject.provisional = False
                stream.subject.update(chosen=True, expected=True)
        self.context.store.wait_until_written()

    def release(self, stream: Stream) -> None:
        with self._lock:
            stream.declined, stream.vitals.monitored_at = True, None
            if stream.subject.is_stored:
                stream.subject.update(chosen=False, expected=False)
            stream.subject.supervisor.stop()
        self.context.store.wait_until_written()

    def begin_subject(self, stream: Stream, code: str, keep_rules: bool) -> Stream:
        """Another person is at the amplifier: a fresh recording and baseline, and no old alarm."""
        with self._lock, stream.analyser.configuring:
            subject, absent = stream.subject, stream.vitals.absent
            self._remove(stream)
            stream.join(1.0)
            subject.supervisor.stop()
            rules = (subject.settings if keep_rules else self.context.settings).alarms
            baseline = subject.settings.baseline
            if not baseline.trailing:  # a range was that of the last recording
                usual = self.context.settings.baseline
                baseline = usual.model_copy(update={"enabled": baseline.enabled})
            subject.keep_settings(
                subject.settings.model_copy(update={"alarms": rules, "baseline": baseline})
            )
            subject.update(code=code, memories={})
            fresh = self._attach(stream.id, stream.outlet, subject)
            fresh.vitals.absent = absent
        self.choose(fresh)
        return fresh

    def supervise(self) -> None:
        """Raise and clear every subject's technical alarms. Call it a few times a second."""
        now, board = self.context.clock.now(), self.context.board
        board.expire_pause()
        supervised = [stream.subject for stream in self.monitored()]
        for subject in supervised:
            subject.supervisor.check(now)
        if now - self._started > ABSENT_SECONDS:
            # What is left from before a restart, of a subject that nobody monitors now.
            expected = [each for each in list(self._subjects.values()) if each.record.expected]
            prefixes = (SERVICE, *(f"{subject.id}/" for subject in (*supervised, *expected)))
            for alarm in board.summary().alarms:
                if alarm.acknowledged_at and not alarm.key.startswith(prefixes):
                    board.set(alarm.key, None)

    def _note_alarm(self, step: AlarmStep) -> None:
        """Technical alarms are kept apart: the recording has their gaps and quality events."""
        alarm = step.alarm
        if alarm and alarm.kind == "signal" and (stream := self.get(alarm.source or "")):
            latest = (
                stream.vitals.latest if step.step != "acknowledged" and stream.monitored else None
            )
            text = f"{alarm.priority} {step.step}: {alarm.message}"
            stream.annotate("alarm", text, latest and latest.frame.time)

    def _deliver(self, outlet: Outlet, marker: PendingMarker) -> None:
        for stream in self.monitored():
            if isinstance(stream.reader, Intake) and _takes_markers(stream, outlet):
                stream.reader.markers.append(marker)

    def _run(self) -> None:
        while not self._closing.wait(_SCAN_SECONDS):
            try:
                self.scan()
            except Exception:
                log.exception("Discovery failed")
                self._closing.wait(5)

    def scan(self) -> None:
        outlets = {outlet.uid: outlet for outlet in self.context.source.outlets()}
        with self._lock:
            self._gone &= outlets.keys()
            for stream in self.streams():
                self._refresh(stream, outlets.get(stream.outlet.uid))
            known = self._gone | {stream.outlet.uid for stream in self._streams.values()}
            for outlet in [outlets[uid] for uid in outlets if uid not in known]:
                self._add(outlet)
            for stream in self.streams():
                if stream.vitals.lost and stream.monitored and not stream.closed:
                    self._recover(stream)
            self._follow_wanted()

    def _refresh(self, stream: Stream, outlet: Outlet | None) -> None:
        stream.reader.visible = outlet is not None
        if stream.closed:
            if not self.present(stream).monitored:
                self._remove(stream)
        elif outlet is None:
            if not stream.monitored or (stream.outlet.is_markers and stream.vitals.lost):
                self._remove(stream)
        else:
            stream.reader.outlet = outlet
            if (
                outlet.described
                and stream.run.recorder is None
                and stream.analyser.pipeline is None
            ):
                stream.analyser.signal = outlet.signal
            if stream.vitals.lost and stream.monitored:
                self.context.source.look_afresh()

    def _add(self, outlet: Outlet) -> None:
        identity = repr((outlet.device, outlet.signal.rate, len(outlet.signal.channels))).encode()
        base = hashlib.sha256(identity).hexdigest()[:10]
        subject = None if outlet.is_markers else self._waiting_subject(outlet, base)
        for stream in [each for each in self.streams() if each.subject is subject]:
            self._remove(stream)  # it stood in for the device
        stream_id = _free_id(base, self._streams)
        if subject is None:
            record = SubjectRecord(id=_free_id(stream_id, self._subjects), stream=stream_id)
            subject = self._subjects[record.id] = Subject(record, self.context)
            subject.provisional = any(s.outlet.device == outlet.device for s in self.streams())
        self._attach(stream_id, outlet, subject)

    def _waiting_subject(self, outlet: Outlet, stream_id: str) -> Subject | None:
        """The stored subject of this device, unless another outlet is attached to it."""
        busy = {stream.subject.id for stream in self.streams() if not stream.vitals.absent}

        def fitness(subject: Subject) -> tuple[bool, ...]:
            record, device = subject.record, subject.record.device
            return (
                bool(device and device.uid == outlet.uid),
                record.expected,
                record.stream == stream_id,
            )

        return max(
            (
                subject
                for subject in self._subjects.values()
                if subject.id not in busy
                and (subject.record.stream == stream_id or _is_device_of(subject, outlet))
            ),
            key=fitness,
            default=None,
        )

    def _attach(self, stream_id: str, outlet: Outlet, subject: Subject) -> Stream:
        stream = Stream(stream_id, outlet, subject, self.context, self._deliver)
        self._streams[stream_id], self._subjects[subject.id] = stream, subject
        subject.supervisor.vitals = stream.vitals
        return stream

    def _remove(self, stream: Stream) -> None:
        if not stream.closed:
            stream.close()
        self._streams.pop(stream.id, None)
        if not stream.subject.is_stored:
            self._subjects.pop(stream.subject.id, None)

    def _twin_of(self, stream: Stream) -> Stream | None:
        """An older monitored stream that the same device seems to send."""
        others = (each for each in self.monitored() if each.found_at < stream.found_at)
        return next((each for each in others if each.outlet.device == stream.outlet.device), None)

    def _recover(self, lost: Stream) -> None:
        """Look for the same device under a new outlet."""
        successors = (new for new in self.streams() if _succeeds(new, lost))
        if (new := next(successors, None)) is None:
            return
        new.subject.supervisor.stop()
        self._remove(new)
        self._gone.add(lost.outlet.uid)
        if new.outlet.signal == lost.outlet.signal or not lost.outlet.described:
            lost.reader.outlet, lost.reader.visible = new.outlet, True
            if not lost.outlet.is_markers:
                lost.subject.update(device=Device.of(new.outlet))
            return
        log.warning("%r is back with another rate or channels", new.outlet.signal.name)
        lost.close()
        self.monitor(self._attach(new.id, new.outlet, lost.subject))
        for old in [each for each in self._streams.values() if each.closed][:-_REPLACED_KEPT]:
            self._remove(old)

    def _follow_wanted(self) -> None:
        signals = self.monitored()
        for stream in self.streams():
            outlet = stream.outlet
            if stream.monitored or stream.declined or stream.closed:
                continue
            if outlet.is_markers:
                follows = any(_takes_markers(each, outlet) for each in signals)
            else:  # the outlet that a silent sender has left behind may never close
                twin = self._twin_of(stream)
                follows = bool(twin and twin.run.samples and twin.verdict().state == "stalled")
            if follows or stream.subject.record.chosen or self._wanted(outlet):
                self.monitor(stream)


def _is_device_of(subject: Subject, outlet: Outlet) -> bool:
    return subject.record.device is not None and subject.record.device.matches(outlet)


def _takes_markers(stream: Stream, markers: Outlet) -> bool:
    names = stream.subject.settings.source.markers
    is_named = names is None or any(
        fnmatchcase(markers.signal.name, name) or markers.signal.name == name for name in names
    )
    return markers.marks(stream.outlet) and (is_named or markers.source_id.endswith(OWN_MARKERS))


def _succeeds(new: Stream, lost: Stream) -> bool:
    """A restarted sender may overlap its old outlet. Two that have run side by side are two."""
    if new is lost or new.closed or new.vitals.lost or not new.outlet.described:
        return False
    if new.outlet.device != lost.outlet.device or not (
        new.subject.provisional or not new.monitored
    ):
        return False
    last_heard = lost.vitals.heard_at or lost.found_at
    overlaps = new.found_at > max(
        last_heard - _OVERLAP_SECONDS, lost.found_at + _SIDE_BY_SIDE_SECONDS
    )
    return overlaps or new.found_at > last_heard
