"""Prometheus metrics, read from the streams at each scrape."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ordwatch_server.live.hub import Hub
from ordwatch_server.messages.service import PRIORITIES, Alarm
from ordwatch_server.messages.streams import StreamState
from ordwatch_server.store.store import Store

_LABELS = ["stream", "name"]
# metric, its kind, the field of the stream's summary, help
_FIELDS = (
    ("samples", CounterMetricFamily, "samples", "Samples processed"),
    ("lost_samples", CounterMetricFamily, "lost_samples", "Samples missing in gaps"),
    ("gaps", CounterMetricFamily, "gaps", "Gaps and breaks"),
    ("measured_rate_hertz", GaugeMetricFamily, "measured_rate", "Samples per second of stamp time"),
    ("lag_seconds", GaugeMetricFamily, "lag", "How far the analysis is behind"),
    ("data_age_seconds", GaugeMetricFamily, "data_age", "Of the newest analysed sample"),
)


class MonitorCollector(Collector):
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def collect(self) -> Iterator[Metric]:
        streams = self._hub.streams()
        summaries = [stream.summary() for stream in streams]
        for name, family, field, text in _FIELDS:
            metric = family(f"ordwatch_{name}", text, labels=_LABELS)
            for summary in summaries:
                if (value := getattr(summary, field)) is not None:
                    metric.add_metric([summary.id, summary.name], value)
            yield metric
        stale = GaugeMetricFamily("ordwatch_stale", "1 without a current frame", labels=_LABELS)
        for summary in (each for each in summaries if each.monitored and each.kind == "signal"):
            stale.add_metric([summary.id, summary.name], summary.reason is not None)
        yield stale
        states = GaugeMetricFamily(
            "ordwatch_stream_state", "1 for the stream's state", labels=[*_LABELS, "state"]
        )
        for summary in summaries:
            for state in get_args(StreamState):
                states.add_metric([summary.id, summary.name, state], summary.state == state)
        yield states
        clients = sum(len(stream.run.broadcast.subscriptions) for stream in streams)
        yield GaugeMetricFamily("ordwatch_clients", "Open websockets", clients)
        yield from shared_metrics(self._hub.context.store, self._hub.context.board.summary().alarms)


def shared_metrics(store: Store, alarms: list[Alarm]) -> Iterator[Metric]:
    storage = store.summary()
    yield GaugeMetricFamily("ordwatch_storage_fault", "1 while the disk fails", bool(storage.fault))
    yield GaugeMetricFamily("ordwatch_storage_free_bytes", "Free on the disk", storage.free_bytes)
    yield CounterMetricFamily(
        "ordwatch_unrecorded_samples", "Not written", storage.unrecorded_samples
    )
    counts = GaugeMetricFamily("ordwatch_alarms", "Open alarms", labels=["priority"])
    for priority in PRIORITIES:
        counts.add_metric([priority], sum(alarm.priority == priority for alarm in alarms))
    yield counts
