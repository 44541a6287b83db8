"""The standard health service. The library's own keeps a Watch open for ever, which would hold up a drain."""

import threading
from collections.abc import Iterator
from typing import Any

from grpc_health.v1 import health
from grpc_health.v1.health_pb2 import HealthCheckResponse

NAME = health.SERVICE_NAME
_TICK = 0.5  # seconds between looks at whether a watcher has left


class Health(health.HealthServicer):  # type: ignore[misc]
    def __init__(self, service: str) -> None:
        super().__init__(experimental_non_blocking=False)
        self.set(service, HealthCheckResponse.SERVING)
        self.services = ("", service)
        self.draining = threading.Event()

    def drain(self) -> None:
        self.enter_graceful_shutdown()
        self.draining.set()

    def Watch(self, request: Any, context: Any) -> Iterator[Any]:
        is_known = request.service in self.services
        if not self.draining.is_set():
            yield HealthCheckResponse(status="SERVING" if is_known else "SERVICE_UNKNOWN")
        while context.is_active() and not self.draining.wait(_TICK):
            pass
        if is_known:
            yield HealthCheckResponse(status="NOT_SERVING")
