"""Prometheus metrics, read from the streams at each scrape."""

from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ordwatch_server.live.hub import Hub
from ordwatch_server.models import State

_LABELS = ["stream", "name"]
# metric, its kind, the field of the stream's summary, help
_FIELDS = (
    ("samples", CounterMetricFamily, "samples", "Samples processed"),
    ("lost_samples", CounterMetricFamily, "lost_samples", "Samples missing in gaps"),
    ("lag_seconds", GaugeMetricFamily, "lag", "Signal that waits to be processed"),
    ("data_age_seconds", GaugeMetricFamily, "age", "Time since a sample last arrived"),
)


class _StreamCollector(Collector):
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
        states = GaugeMetricFamily(
            "ordwatch_stream_state", "1 for the stream's state", labels=[*_LABELS, "state"]
        )
        for summary in summaries:
            for state in get_args(State):
                states.add_metric([summary.id, summary.name, state], summary.state == state)
        yield states
        clients = sum(len(stream.broadcast.subscriptions) for stream in streams)
        yield GaugeMetricFamily("ordwatch_clients", "Open websockets", clients)


def build_registry(hub: Hub) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_StreamCollector(hub))
    return registry
