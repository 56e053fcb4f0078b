"""Prometheus metrics. The hot path only adds to plain integers; they are read here, on a scrape."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.exposition import generate_latest
from prometheus_client.registry import Collector

from engine.vocabulary.times import SECOND
from gateway.server import Server
from gateway.telemetry.histogram import BOUNDS_NS, Histogram

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PREFIX = "closingcross_"


def render_metrics(server: Server) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Venue(server))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


class _Venue(Collector):
    def __init__(self, server: Server) -> None:
        self.server = server

    def collect(self) -> Iterator[Metric]:
        yield from _counters(self.server)
        yield from _gauges(self.server)
        sequencer, batches = self.server.sequencer, self.server.switchboard.batch_latency
        yield _histogram("batch", "From a read to its replies being queued.", batches)
        late = "In real time, from when it was due until it was published."
        yield _histogram("indicator_lateness", late, sequencer.indicator_lateness)
        yield _histogram("cross_lateness", late, sequencer.cross_lateness)


def _counters(server: Server) -> Iterator[Metric]:
    sequencer, fix = server.sequencer, server.fix_desk
    faults = {
        "garbled": fix.garbled,
        "session_reject": fix.session_rejects,
        "logon_refused": fix.logons_refused,
    }
    messages = {"in": fix.messages_in, "out": fix.messages_out}
    for name, text, label, values in (
        ("fix_messages", "FIX messages.", "direction", messages),
        ("fix_faults", "FIX input that was not taken.", "kind", faults),
        ("refusals", "Refused orders, cancels and requests.", "reason", sequencer.refusals),
        ("connections_dropped", "By the venue.", "reason", server.switchboard.dropped),
    ):
        yield _labelled(CounterMetricFamily(_PREFIX + name, text, labels=[label]), values)
    yield CounterMetricFamily(f"{_PREFIX}commands", "By any protocol.", sequencer.commands)


def _gauges(server: Server) -> Iterator[Metric]:
    sequencer, market = server.sequencer, server.sequencer.market
    sessions = {
        protocol: sum(bool(session["connected"]) for session in desk.sessions())
        for protocol, desk in server.desks.items()
    }
    connections = Counter(connection.protocol for connection in server.switchboard.connections)
    for name, text, values in (
        ("sessions", "Logged on.", sessions),
        ("connections", "Open, logged on or not.", {each: connections[each] for each in sessions}),
    ):
        yield _labelled(GaugeMetricFamily(_PREFIX + name, text, labels=["protocol"]), values)
    open_orders = sum(participant.open_orders for participant in market.participants.values())
    for name, text, value in (
        ("journal_bytes", "The size of the current journal.", sequencer.journal.size),
        ("open_orders", "Background flow's included.", open_orders),
        ("symbols", "Listed.", len(market.symbols)),
        ("market_time_seconds", "Since midnight in New York.", market.now / SECOND),
        ("clock_speed", "Market seconds per real second.", sequencer.clock.speed),
    ):
        yield GaugeMetricFamily(_PREFIX + name, text, value)


def _labelled(family: CounterMetricFamily | GaugeMetricFamily, values: Mapping[str, int]) -> Metric:
    for label, value in values.items():
        family.add_metric([str(label)], value)
    return family


def _histogram(name: str, text: str, histogram: Histogram) -> Metric:
    bounds = [str(bound / SECOND) for bound in BOUNDS_NS] + ["+Inf"]
    buckets = list(zip(bounds, accumulate(histogram.counts), strict=True))
    seconds = histogram.total_ns / SECOND
    return HistogramMetricFamily(f"{_PREFIX}{name}_seconds", text, buckets, seconds)
