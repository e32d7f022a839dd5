"""Keeping a connection to a stream's outlet, whatever happens to it."""

import logging
from abc import ABC, abstractmethod

from ordwatch.errors import InputError
from ordwatch.sources.live import Connection, Outlet, OutletLostError
from ordwatch_server.alarms.vitals import Vitals
from ordwatch_server.live.context import Context

log = logging.getLogger(__name__)

PULL_SECONDS = 0.1
_RETRY_SECONDS, _RESTART_SECONDS = 0.25, 5.0
_PAUSE_SECONDS, _WAKING_SECONDS = 1.0, 3.0


class Reader(ABC):
    """It reads for as long as its stream is monitored. An error here stops no other stream."""

    def __init__(self, outlet: Outlet, vitals: Vitals, context: Context) -> None:
        self.outlet, self.visible = outlet, True  # the hub keeps these up to date
        self._vitals, self._context, self._clock = vitals, context, context.clock
        self._connection: Connection | None = None
        self._uid = ""  # of the outlet that it is connected to
        self._stepped_at = self._patient_until = self._resting_until = 0.0

    @abstractmethod
    def read(self, connection: Connection) -> None:
        """Pull once, and deal with what came."""

    def connected(self, is_same_outlet: bool) -> None:  # noqa: B027
        """Called before a connection's first read."""

    def disconnected(self, unread: int) -> None:  # noqa: B027
        """Called when a connection has ended."""

    def step(self) -> float:
        """Do the next thing, and return the seconds to wait before the one after."""
        vitals, name = self._vitals, self.outlet.signal.name
        if vitals.monitored_at is None or vitals.absent or self._clock.now() < self._resting_until:
            self.disconnect()
            return 0.05
        try:
            self._follow()
            return 0.0
        except OutletLostError as error:
            if not vitals.lost:
                log.warning("%r is lost", name)
            self.disconnect(error.unread)
            vitals.lost = True
            return _RETRY_SECONDS
        except InputError as error:
            vitals.unreadable = str(error)
        except Exception as error:
            vitals.unreadable = f"Internal error: {error!r}"
            log.exception("Reading %r failed", name)
        self._resting_until = self._clock.now() + _RESTART_SECONDS  # then it goes on, after a gap
        return 0.0

    def _follow(self) -> None:
        vitals, outlet = self._vitals, self.outlet
        if self._connection is None:
            if not outlet.described:  # its labels would be made up
                raise OutletLostError
            self._connection = self._context.source.connect(outlet)
            self.connected(outlet.uid == self._uid)
            self._uid, self._stepped_at = outlet.uid, self._clock.now()
            vitals.connected, vitals.lost, vitals.unreadable = True, False, None
            log.info("Reading %r", outlet.signal.name)
        self.read(self._connection)
        before, now = self._stepped_at, self._clock.now()
        self._stepped_at = now
        # A pulled cable closes no connection: the outlet just falls silent and vanishes. A pause
        # of this process looks the same, and closing would drop what the sender has kept.
        if now - before > _PAUSE_SECONDS:
            self._patient_until = now + _WAKING_SECONDS
        is_silent = outlet.is_markers or vitals.is_silent(now)
        if is_silent and not self.visible and now > self._patient_until:
            raise OutletLostError

    def disconnect(self, unread: int = 0) -> None:
        if self._connection:
            self._connection, self._vitals.connected = None, False
            self.disconnected(unread)
