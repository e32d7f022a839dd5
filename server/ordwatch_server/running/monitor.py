"""Running a monitor."""

import gc
import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from ordwatch.analysis.request import Request
from ordwatch.errors import InputError
from ordwatch.models.loading import AnyModel
from ordwatch.pipeline.pipeline import Pipeline, compile_kernels
from ordwatch.pipeline.rules import check_limits
from ordwatch.pipeline.sections import ChannelSettings, CouplingSettings
from ordwatch.pipeline.settings import Settings
from ordwatch.signal import Channel, Signal
from ordwatch.sources.clock import Clock
from ordwatch.sources.live import Outlet
from ordwatch.sources.lsl.library import lsl, version_warning
from ordwatch.sources.lsl.player import Player
from ordwatch.sources.lsl.source import LslSource
from ordwatch.sources.recording import Recording
from ordwatch_server.alarms.board import AlarmBoard
from ordwatch_server.alarms.service import ServiceWatch
from ordwatch_server.alarms.webhook import Webhook, check_url
from ordwatch_server.api.app import monitor_app
from ordwatch_server.live.context import Context
from ordwatch_server.live.hub import Hub
from ordwatch_server.review.imports import Imports
from ordwatch_server.running.site import WebOptions, open_site
from ordwatch_server.store.store import StoreOptions
from ordwatch_server.ward.options import Broker, check_bed

log = logging.getLogger(__name__)

_ANY_RATE, _RANGED_BY_RATE = 1000.0, ("sef95", "median_frequency")


@dataclass(frozen=True)
class MonitorOptions:
    web: WebOptions
    stored: StoreOptions
    settings: Settings
    origin: str  # see Context
    model: AnyModel | None
    lsl_out: bool
    webhook: str | None = field(repr=False)
    broker: Broker | None
    bed: str | None


def serve(
    options: MonitorOptions,
    names: list[str],
    wanted: Callable[[Outlet], bool],
    stop: threading.Event,
) -> None:
    """Monitor until ``stop`` is set. It is an alarm if no stream turns up for one of ``names``."""
    if options.webhook:
        check_url(options.webhook)
    check_bed(options.broker, options.bed)
    _check_limits(options.settings, options.model)
    clock = Clock()
    source = LslSource(clock)
    if warning := version_warning():
        log.warning("%s", warning)
    with open_site(options.web, options.stored) as site:
        prepared = threading.Event()
        threading.Thread(target=_prepare, args=(prepared,), name="compiler", daemon=True).start()
        store, board = site.store, AlarmBoard(site.store, clock)
        outputs = options.model, options.lsl_out, options.origin, prepared.is_set
        hub = Hub(Context(options.settings, source, clock, store, board, *outputs), wanted)
        watch = ServiceWatch(board, store, names, clock.now())
        if options.webhook:
            webhook = Webhook(options.webhook, store, board, stop)
            watch.others["Webhook"] = lambda: webhook.fault
            webhook.start()
        elif store.state.get("webhook") is not None:
            store.remember("webhook", None)
        if options.broker and options.bed:
            from ordwatch_server.ward.bed import BedLink

            link = BedLink(options.broker, options.bed, hub, stop)
            watch.others["Ward"] = lambda: link.fault
            link.start()
        hub.start()
        app = monitor_app(
            hub, Imports(store, Request(options.settings, options.model)), site.access
        )
        sys.setswitchinterval(0.001)  # a busy thread must not hold a frame up for long

        def check() -> None:
            hub.supervise()
            watch.check(clock.now(), (stream.outlet.signal.name for stream in hub.streams()))

        try:
            site.serve(app, check, stop)
        finally:
            hub.close(timeout=0.6)


def _prepare(prepared: threading.Event) -> None:
    begun = time.monotonic()
    try:
        compile_kernels()
    finally:
        gc.freeze()  # or a full collection would hold a frame up
        prepared.set()
    log.info("The kernels were ready after %.1f s", time.monotonic() - begun)


def _check_limits(settings: Settings, model: AnyModel | None) -> None:
    """A limit that is out of range is wrong for any amplifier, so it is refused at the start."""
    any_channels = {"channels": ChannelSettings(), "coupling": CouplingSettings()}
    signal = Signal("any", model.rate if model else _ANY_RATE, (Channel("any"),))
    try:
        pipeline = Pipeline(signal, settings.model_copy(update=any_channels), model)
    except InputError:  # these settings need another rate, so each stream is checked by itself
        return
    for rule in (each for each in settings.alarms if each.measure not in _RANGED_BY_RATE):
        try:
            check_limits(rule, pipeline)
        except InputError as error:
            raise InputError(f"alarm {rule.name!r}: {error}") from None


def demo(recording: Recording, options: MonitorOptions, stop: threading.Event) -> None:
    """Play a recording over LSL, and monitor it."""
    source_id = f"ordwatch-demo-{options.web.port or os.getpid()}"

    def play() -> None:
        try:
            while not stop.is_set():  # a file starts again, after a gap, when it ends
                replay(recording, recording.signal.name, source_id, 1.0, stop)
        except InputError as error:
            log.error("%s", error)

    lsl()
    threading.Thread(target=play, name="player", daemon=True).start()
    serve(options, [], lambda outlet: outlet.source_id == source_id, stop)


def replay(
    recording: Recording, name: str, source_id: str, speed: float, stop: threading.Event
) -> None:
    player = Player(recording, name, source_id, speed)
    if player.wait_for_reader(stop):
        player.play(stop)
