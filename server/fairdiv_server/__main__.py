"""Starts the server, and drains it on SIGTERM."""

import os
import select
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from .access import Access, SetupError, is_loopback, resolve
from .pool import Lane
from .settings import Settings, parse


def _wait_for_the_end(settings: Settings, parent: int, signals: int) -> None:
    """A signal ends any server; an embedded one also ends with its parent, which holds its standard input."""
    watched = [signals, 0] if settings.embedded else [signals]
    while not select.select(watched, [], [], 0.5)[0]:
        if settings.embedded and os.getppid() != parent:  # a forked sibling may keep the pipe open
            return


def _folder(settings: Settings) -> Path:
    """Of an embedded server's socket."""
    return Path(settings.listen.removeprefix("unix:")).parent


def _conventions(server: Any, name: str) -> Any:
    from grpc_health.v1 import health_pb2_grpc
    from grpc_reflection.v1alpha import reflection

    from . import health

    servicer = health.Health(name)
    health_pb2_grpc.add_HealthServicer_to_server(servicer, server)
    reflection.enable_server_reflection([name, health.NAME, reflection.SERVICE_NAME], server)
    return servicer


def _serve(settings: Settings, access: Access, lanes: dict[str, Lane], parent: int, signals: int) -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    os.environ.setdefault("GRPC_ENABLE_FORK_SUPPORT", "0")
    import grpc

    from .dispatch import Dispatcher
    from .service import NAME, Service
    from .telemetry import Recorder, Telemetry, log

    calls = 2 * settings.queue + settings.workers + settings.quick_workers + 64
    options = [
        ("grpc.so_reuseport", 0),
        # Some room past the limit, so that a request just over it is told the limit's name.
        ("grpc.max_receive_message_length", min(2**31 - 1, (2 * settings.max_message + 8) << 20)),
        ("grpc.max_send_message_length", -1),
        # Clients of release 1.1 ping during a long call.
        ("grpc.http2.min_ping_interval_without_data_ms", 1000),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.ping_timeout_ms", 3_600_000),  # the answer to gRPC's own ping can wait long behind a slow upload
    ]
    server = grpc.server(ThreadPoolExecutor(calls), options=options, maximum_concurrent_rpcs=calls)
    telemetry = Telemetry() if settings.embedded else Recorder(lanes)
    handlers = Service(Dispatcher(settings, lanes["quick"], lanes["hard"]), access, telemetry).handlers()
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(NAME, handlers)])
    health = None if settings.embedded else _conventions(server, NAME)
    address, extra = access.bind(server), {}
    if settings.metrics and isinstance(telemetry, Recorder):
        host, port = resolve(settings.metrics, "--metrics")
        if not is_loopback(host) and not settings.allow_unprotected:
            raise SetupError("--metrics is plain HTTP, so beyond loopback it needs --allow-unprotected")
        try:
            extra["metrics"] = f"{host}:{telemetry.expose(host, port)}"
        except OSError as error:
            raise SetupError(f"cannot serve metrics on {settings.metrics}: {error.strerror}") from None
    server.start()
    if settings.embedded:
        for stream in (1, 2):  # nobody reads them from here on
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        (_folder(settings) / "ready").touch()
    else:
        log("listening", address=address, **extra)
    _wait_for_the_end(settings, parent, signals)
    if health:
        log("draining")
        health.drain()
        server.stop(settings.drain).wait()


def main() -> None:
    parent, settings = os.getppid(), parse(sys.argv[1:])
    signals, alarm = os.pipe()
    os.set_blocking(alarm, False)
    signal.set_wakeup_fd(alarm)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: None)
    lanes = {"quick": Lane(settings, quick=True), "hard": Lane(settings, quick=False)}
    status = 0
    try:
        access = Access(settings)
        lanes["quick"].start(settings.quick_workers, warm=False)  # before gRPC is imported, to start side by side
        lanes["hard"].start(0 if settings.embedded else settings.workers, warm=True)
        _serve(settings, access, lanes, parent, signals)
    except SetupError as error:
        print(f"fairdiv serve: {error}", file=sys.stderr)
        status = 2
    finally:
        for lane in lanes.values():
            lane.close()
        if settings.embedded:
            with suppress(OSError):
                for name in ("socket", "ready", "log"):
                    (_folder(settings) / name).unlink(missing_ok=True)
                _folder(settings).rmdir()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    main()
