"""One log line per call, and Prometheus metrics. Neither ever holds a valuation or a token."""

import json
import sys
import time
from collections import Counter
from collections.abc import Iterable
from typing import Any

from fairdiv.v1 import model_pb2 as pb
from fairdiv.v1.certificates_pb2 import Answer

from .pool import Lane


def log(event: str, **fields: Any) -> None:
    stamp = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime())
    sys.stderr.write(json.dumps({"time": stamp, "event": event, **fields}) + "\n")


class Telemetry:
    """Records nothing: the embedded server has no operator."""

    def answers(self, answers: Iterable[Answer], tally: Counter[str]) -> None:
        pass

    def call(self, method: str, code: str, seconds: float, peer: Any, tally: Counter[str]) -> None:
        pass


class Recorder(Telemetry):
    def __init__(self, lanes: dict[str, Lane]) -> None:
        import prometheus_client as prometheus

        self.lanes = lanes
        self.registry = prometheus.CollectorRegistry()
        self.calls = prometheus.Counter("fairdiv_calls", "Calls", ["method", "code"], registry=self.registry)
        self.verdicts = prometheus.Counter(
            "fairdiv_verdicts", "Answers", ["property", "verdict"], registry=self.registry
        )
        buckets = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
        self.latency = prometheus.Histogram(
            "fairdiv_call_seconds", "Latency", ["method"], registry=self.registry, buckets=buckets
        )
        self.registry.register(self)
        self._counters: dict[tuple[int, int], tuple[str, Any]] = {}

    def collect(self) -> Iterable[Any]:
        from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily

        queue = GaugeMetricFamily("fairdiv_queue_length", "Calls waiting for a worker", labels=["lane"])
        idle = GaugeMetricFamily("fairdiv_idle_workers", "Workers ready for a job", labels=["lane"])
        restarts = CounterMetricFamily("fairdiv_worker_restarts", "Workers replaced", labels=["lane"])
        for name, lane in self.lanes.items():
            queue.add_metric([name], len(lane.waiting))
            idle.add_metric([name], len(lane.free))
            restarts.add_metric([name], lane.restarts)
        return [queue, idle, restarts]

    def expose(self, host: str, port: int) -> int:
        from prometheus_client import start_http_server

        return start_http_server(port, host, self.registry)[0].server_port

    def answers(self, answers: Iterable[Answer], tally: Counter[str]) -> None:
        for answer in answers:
            key = answer.question.property, answer.verdict
            if key not in self._counters:
                name = pb.Property.Name(key[0]).removeprefix("PROPERTY_").lower().replace("_", "-")
                verdict = pb.Verdict.Name(key[1]).removeprefix("VERDICT_").lower()
                self._counters[key] = verdict, self.verdicts.labels(name, verdict)
            verdict, counter = self._counters[key]
            counter.inc()
            tally[verdict] += 1

    def call(self, method: str, code: str, seconds: float, peer: Any, tally: Counter[str]) -> None:
        self.calls.labels(method, code).inc()
        self.latency.labels(method).observe(seconds)
        log("call", method=method, code=code, ms=round(seconds * 1000, 2), peer=peer(), **tally)
