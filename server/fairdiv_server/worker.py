"""A worker process: one job at a time, from the pool over a socket.

Replies are ("part", bytes), and last ("done",), ("hand-over", draft), ("undecided", draft, reason),
("overrun", draft), ("refused", ...) or ("failed", ...). A draft is the best response so far, or None.
"""

import gc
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

FAST_LANE_SECONDS = {"Check": 0.05}
_USUAL_FAST_LANE_SECONDS = 0.25
_LARGE_REQUEST = 100_000  # bytes
_OVERRUN = 0.25  # seconds past its deadline, after which a search is given up for its draft


class _Worker:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.lock = threading.Lock()
        self.job: Any = None

    def _draft(self) -> bytes | None:
        return self.job.draft().SerializeToString() if self.job.draft else None

    def watch(self, parent: int) -> None:
        """Native code holds up no thread here: Z3, HiGHS and the kernels all release the interpreter lock."""
        while os.getppid() == parent:
            time.sleep(0.1)
            with self.lock:
                if self.job and self.job.draft and self.job.context.now() > self.job.deadline + _OVERRUN:
                    self.connection.send(("overrun", self._draft()))
                    break
        os._exit(1)

    def serve(self, settings: Settings, quick: bool) -> None:
        from fairdiv.v1 import service_pb2
        from fairdiv_core.context import Search, UndecidedError
        from fairdiv_core.kernels import loader

        from .job import HandOverError, Job
        from .operations import perform

        # Solvers are loaded ahead of use where nobody waits for it. A missing one fails only the queries that need it.
        ahead = ["highs", "z3"] if not settings.embedded else [] if quick else ["highs"]
        for name in ahead:
            with suppress(ImportError):
                Search.lasting(1).load_solver(name)
        self.connection.send(("ready",))
        while True:
            method, timeout, done = self.connection.recv()
            if method == "Warm":
                loader.request()
                continue
            request = getattr(service_pb2, f"{method}Request").FromString(payload := self.connection.recv_bytes())
            large = len(payload) > _LARGE_REQUEST
            del payload
            self.job = job = Job(
                request,
                settings,
                timeout,
                FAST_LANE_SECONDS.get(method, _USUAL_FAST_LANE_SECONDS) if quick else inf,
                done,
            )
            job.context.start = inf if quick else job.context.start  # a quick worker never loads the kernels
            reply: tuple[Any, ...] = ("done",)
            try:
                for part in perform(method, job):
                    with self.lock:
                        job.draft = None
                        self.connection.send(("part", part.SerializeToString()))
            except HandOverError:
                reply = ("hand-over", self._draft())
            except UndecidedError as error:
                reply = ("undecided", self._draft(), error.reason)
            except RefusalError as refusal:
                reply = ("refused", *refusal.args)
            with self.lock:
                self.job = None
                self.connection.send(reply)
            del request, job
            if large:  # drafts and searches refer to themselves, and would keep their arrays until the next collection
                gc.collect()


def main() -> None:
    gc.set_threshold(50_000)  # imports and proofs make many objects and few cycles
    worker = _Worker(connection := Connection(int(sys.argv[1])))
    for ignored in (signal.SIGINT, signal.SIGTERM):  # sent to the whole group, they would cut the drain short
        signal.signal(ignored, signal.SIG_IGN)
    threading.Thread(target=worker.watch, args=(int(sys.argv[2]),), daemon=True).start()
    try:
        settings, quick = connection.recv()
        if not quick and not settings.embedded:
            os.nice(5)  # enough for cheap queries to go first; more would starve this worker on a busy host
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_DATA, (settings.worker_memory << 20,) * 2)
        worker.serve(settings, quick)
    except (EOFError, ConnectionError):
        pass
    except Exception as error:
        # Only the kind of fault and its place are reported, since its text could quote a valuation.
        trace = error.__traceback__
        while trace and trace.tb_next:
            trace = trace.tb_next
        place = f"{trace.tb_frame.f_code.co_name}, line {trace.tb_lineno}" if trace else ""
        memory = isinstance(error, MemoryError) or "memory" in str(error).lower()
        with worker.lock:
            connection.send(("failed", memory, f"{type(error).__name__} in {place}", isinstance(error, ImportError)))
    os._exit(0)


if __name__ == "__main__":
    main()
