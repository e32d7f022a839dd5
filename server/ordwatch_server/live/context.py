"""What all of a server's streams share."""

import logging
from dataclasses import dataclass

from ordwatch.errors import InputError
from ordwatch.models.model import StateModel
from ordwatch.pipeline.settings import Settings, stored_settings, with_unit
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.store.store import Store

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Context:
    settings: Settings  # from the command line
    model: StateModel | None
    store: Store
    board: AlarmBoard
    lsl_out: bool = False
    origin: str = ""  # a digest of the --preset and --config given
    unit: str | None = None  # --unit, which holds whatever is kept

    def settings_for(self, stream_id: str) -> Settings:
        """Those last set for the stream, unless the command line has asked for others since."""
        saved = self.store.state.get(f"settings/{stream_id}")
        if saved and saved["origin"] == self.origin:
            try:
                return with_unit(stored_settings(saved["settings"]), self.unit)
            except InputError:
                log.warning("The settings kept for stream %s are not valid any more", stream_id)
        return self.settings

    def keep_settings(self, stream_id: str, settings: Settings) -> None:
        saved = {"origin": self.origin, "settings": settings.model_dump()}
        self.store.remember(f"settings/{stream_id}", saved)
