"""One subject's monitoring: what lasts while outlets come and go, and the server restarts."""

import contextlib
import logging
from typing import Any

from pydantic import BaseModel

from ordwatch.errors import InputError
from ordwatch.pipeline.settings import Settings, stored_settings
from ordwatch.signal import Channel, Signal
from ordwatch.sources.live import Outlet
from ordwatch_server.alarms.supervisor import Supervisor
from ordwatch_server.live.context import Context
from ordwatch_server.live.kept_settings import current_settings

log = logging.getLogger(__name__)

_KEY = "subject/"


class Device(BaseModel):
    """The amplifier, as it last appeared."""

    name: str
    kind: str
    source_id: str | None  # None where release 0.1, which did not keep it, wrote the record
    host: str
    rate: float
    labels: list[str]
    uid: str = ""

    @classmethod
    def of(cls, outlet: Outlet) -> "Device":
        name, kind, source_id, host = outlet.device
        shape: dict[str, Any] = {"rate": outlet.signal.rate, "labels": outlet.signal.labels}
        return cls(name=name, kind=kind, source_id=source_id, host=host, uid=outlet.uid, **shape)

    def matches(self, outlet: Outlet) -> bool:
        name, kind, source_id, host = outlet.device
        is_alike = (self.name, self.kind, self.host) == (name, kind, host)
        return is_alike and self.source_id in (None, source_id)

    def as_outlet(self) -> Outlet:
        """One to list while the device is not found."""
        signal = Signal(self.name, self.rate, tuple(map(Channel, self.labels)), self.kind)
        return Outlet("", self.source_id or "", self.host, "undefined", signal)


class SubjectRecord(BaseModel):
    id: str  # that of its first stream
    stream: str  # the id of its latest
    device: Device | None = None
    chosen: bool = False  # it is monitored whenever its device is there
    expected: bool = False  # and it is an alarm if that is not
    code: str = ""
    settings: dict[str, Any] | None = None  # None until the user changes them
    command_line: dict[str, Any] | None = None  # the settings that it gave at that time
    origin: str | None = None  # in place of those, from release 0.1
    memories: dict[str, dict[str, Any]] = {}  # such as the baseline


def stored_subjects(context: Context) -> list["Subject"]:
    records = [each for key, each in context.store.state.items() if key.startswith(_KEY) and each]
    return [Subject(SubjectRecord(**record), context) for record in records]


class Subject:
    def __init__(self, record: SubjectRecord, context: Context) -> None:
        self.record, self._context, self.id = record, context, record.id
        self.settings = self._restored_settings()
        self.provisional = False  # it may yet turn out to be another subject's restarted sender
        names = [rule.name for rule in self.settings.alarms]
        self.supervisor = Supervisor(self.id, context.board, names)

    def _restored_settings(self) -> Settings:
        record, now = self.record, self._context.settings
        if record.settings is None:
            return now
        then = None
        if record.origin == self._context.origin:  # that release had no --unit
            then = now.model_copy(update={"channels": now.channels.model_copy(update={"unit": ""})})
        with contextlib.suppress(InputError):
            then = stored_settings(record.command_line) if record.command_line else then
        return current_settings(record.settings, then, now)

    def update(self, **fields: Any) -> None:
        self.record = self.record.model_copy(update=fields)
        if not self.provisional:
            self._context.store.remember(_KEY + self.id, self.record.model_dump())

    def keep_settings(self, settings: Settings) -> None:
        self.settings, self.provisional = settings, False
        given = self._context.settings.model_dump()
        self.update(settings=settings.model_dump(), command_line=given, origin=None)

    def keep_memory(self, name: str, content: dict[str, Any]) -> None:
        """An empty one is forgotten."""
        kept = self.record.memories | {name: content}
        self.update(memories={name: each for name, each in kept.items() if each})

    @property
    def is_stored(self) -> bool:
        return _KEY + self.id in self._context.store.state
