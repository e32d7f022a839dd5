"""Running a ward."""

import gc
import threading
from collections.abc import Iterator

from prometheus_client.core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ordwatch.sources.clock import Clock
from ordwatch_server.alarms.board import AlarmBoard, Condition
from ordwatch_server.api.app import base_app
from ordwatch_server.api.metrics import shared_metrics
from ordwatch_server.running.site import WebOptions, open_site
from ordwatch_server.store.store import Store, StoreOptions
from ordwatch_server.ward import routes
from ordwatch_server.ward.beds import Beds
from ordwatch_server.ward.listener import Listener
from ordwatch_server.ward.options import Broker


class _WardCollector(Collector):
    def __init__(self, beds: Beds, store: Store) -> None:
        self._beds, self._store = beds, store

    def collect(self) -> Iterator[Metric]:
        beds = self._beds.every()
        states = GaugeMetricFamily("ordwatch_beds", "Beds by state", labels=["state"])
        for state in ("live", "stale"):
            states.add_metric([state], sum(bed.state == state for bed in beds))
        yield states
        yield from shared_metrics(self._store, [alarm for bed in beds for alarm in bed.alarms])


def serve_ward(broker: Broker, options: WebOptions, stop: threading.Event) -> None:
    with open_site(options, StoreOptions(record=False)) as site:
        store, board = site.store, AlarmBoard(site.store, Clock())
        beds = Beds(store, board)
        listener = Listener(broker, store, beds, stop)
        listener.start()
        app = base_app(site.access, board, _WardCollector(beds, store), listener.is_alive)
        app.state.ward, app.state.listener, app.state.store = beds, listener, store
        app.include_router(routes.router)

        def check() -> None:
            board.expire_pause()
            for name, fault in (("Broker", listener.problem), ("Disk", store.fault)):
                board.set(
                    f".{name}",
                    Condition("technical", "medium", None, name, fault) if fault else None,
                )
            beds.check()

        gc.freeze()
        site.serve(app, check, stop)
