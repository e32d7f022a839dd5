"""What all of a server's streams share."""

from collections.abc import Callable
from dataclasses import dataclass

from ordwatch.pipeline.settings import Settings
from ordwatch.pipeline.stage import Model
from ordwatch.sources.clock import Clock
from ordwatch.sources.live import Source
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.store.store import Store


@dataclass(frozen=True)
class Context:
    settings: Settings  # from the command line
    source: Source
    clock: Clock
    store: Store
    board: AlarmBoard
    model: Model | None = None
    publishes: bool = False  # results go out through the source
    origin: str = ""  # a digest of --preset and --config, by which release 0.1 kept settings
    is_prepared: Callable[[], bool] = lambda: True  # until then, samples are recorded and wait
    threaded: bool = True  # or else whoever made the hub calls its `step`
