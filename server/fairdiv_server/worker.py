"""A worker process: one job at a time, from the pool over a socket.

Replies are ("part", bytes) and ("loading",), and last ("done",), ("hand-over",), ("refused", ...) or ("failed", ...).
"""

import os
import resource
import signal
import sys
import threading
import time
from contextlib import suppress
from math import inf
from multiprocessing.connection import Connection
from typing import Any

from .refusal import RefusalError
from .settings import Settings

QUICK_PATIENCE = 0.05


def _end_with(parent: int) -> None:
    """Native code holds up no thread here: Z3, HiGHS and the kernels all release the interpreter lock."""
    while os.getppid() == parent:
        time.sleep(0.25)
    os._exit(1)


def _serve(connection: Connection, settings: Settings, quick: bool) -> None:
    from fairdiv.v1 import service_pb2
    from fairdiv_core.search import Clock, Search

    from .operations import HandOverError, Job, perform

    def before_loading() -> None:
        if quick:
            raise HandOverError
        connection.send(("loading",))

    # Solvers are loaded ahead of use where nobody waits for it. A missing one fails only the queries that need it.
    for name in ["highs"] * (not quick) if settings.embedded else ["highs", "z3"]:
        with suppress(ImportError):
            Search.lasting(1).load_solver(name)
    clock = Clock(before_loading)
    connection.send(("ready",))
    while True:
        method, timeout, done = connection.recv()
        if method == "Warm":
            Search.lasting(1).kernels(sys.maxsize)
            connection.send(("ready",))
            continue
        request = getattr(service_pb2, f"{method}Request").FromString(connection.recv_bytes())
        job = Job(request, settings, clock, timeout, QUICK_PATIENCE if quick else inf, done)
        reply: tuple[Any, ...] = ("done",)
        try:
            for part in perform(method, job):
                connection.send(("part", part.SerializeToString()))
        except HandOverError:
            reply = ("hand-over",)
        except RefusalError as refusal:
            reply = ("refused", *refusal.args)
        del request, job
        connection.send(reply)


def main() -> None:
    connection = Connection(int(sys.argv[1]))
    for ignored in (signal.SIGINT, signal.SIGTERM):  # sent to the whole group, they would cut the drain short
        signal.signal(ignored, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(int(sys.argv[2]),), daemon=True).start()
    try:
        settings, quick = connection.recv()
        if not quick and not settings.embedded:
            os.nice(5)  # enough for cheap queries to go first; more would starve this worker on a busy host
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_DATA, (settings.worker_memory << 20,) * 2)
        _serve(connection, settings, quick)
    except (EOFError, ConnectionError):
        pass
    except Exception as error:
        # Only the kind of fault and its place are reported, since its text could quote a valuation.
        trace = error.__traceback__
        while trace and trace.tb_next:
            trace = trace.tb_next
        place = f"{trace.tb_frame.f_code.co_name}, line {trace.tb_lineno}" if trace else ""
        memory = isinstance(error, MemoryError) or "memory" in str(error).lower()
        connection.send(("failed", memory, f"{type(error).__name__} in {place}"))
    os._exit(0)


if __name__ == "__main__":
    main()
