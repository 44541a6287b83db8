"""Warm worker processes that can be killed in the middle of a job.

No pool library both ends a running task and streams its partial results, which a request with several
questions needs: the answers found before a solver hangs are kept.
"""

import os
import select
import socket
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from math import inf
from multiprocessing.connection import Connection
from time import monotonic
from typing import Any

from .refusal import RefusalError
from .settings import Settings

_TICK = 0.1
_STARTING_TIME = 60.0
Alive = Callable[[], bool]


class HungError(Exception):
    """A worker overran its time."""


class CrashError(RefusalError):
    """A worker died in a search. Another may still answer the rest of the request."""


def _cancelled() -> RefusalError:
    return RefusalError("CANCELLED", "the call was cancelled, or its deadline passed")


class Worker:
    def __init__(self, settings: Settings, quick: bool) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "fairdiv_server.worker", str(theirs.fileno()), str(os.getpid())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            )
        self.connection = Connection(ours.detach())
        self.memory = settings.worker_memory
        self.connection.send((settings, quick))
        self.poller = select.poll()
        self.poller.register(self.connection, select.POLLIN)
        self.idle = False

    def receive(self, seconds: float, alive: Alive) -> tuple[Any, ...]:
        end = monotonic() + seconds
        try:
            while not self.poller.poll(_TICK * 1000):
                if not alive():
                    raise _cancelled()
                if monotonic() > end:
                    raise HungError
            reply: tuple[Any, ...] = self.connection.recv()
        except (EOFError, OSError):
            raise self._crash() from None
        if reply[0] == "failed":
            if reply[1]:
                raise RefusalError("RESOURCE_EXHAUSTED", f"the query needs more than worker-memory, {self.memory} MiB")
            # A library that is missing is a fault of the installation, which an unknown would hide.
            raise (RefusalError if reply[3] else CrashError)("INTERNAL", f"the search failed: {reply[2]}")
        self.idle = reply[0] not in ("part", "overrun")
        return reply

    def send(self, header: tuple[str, float, int], payload: bytes | None) -> None:
        self.idle = payload is None
        try:
            self.connection.send(header)
            if payload is not None:
                self.connection.send_bytes(payload)
        except OSError:
            self.receive(0, lambda: True)  # it may have said why it ended
            raise self._crash() from None

    def _crash(self) -> RefusalError:
        self.kill()
        cause = f"exit status {self.process.returncode}; worker-memory is {self.memory} MiB"
        return CrashError("INTERNAL", f"the worker crashed or ran out of memory ({cause})")

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


class Lane:
    """Workers of one kind, and the bounded queue of calls that wait for them, first come first served."""

    def __init__(self, settings: Settings, quick: bool) -> None:
        self.settings = settings
        self.quick = quick
        self.size = settings.quick_workers if quick else settings.workers
        self.lock = threading.Lock()
        self.workers: set[Worker] = set()
        self.free: list[Worker] = []
        self.waiting: deque[tuple[threading.Event, list[Worker]]] = deque()
        self.restarts = 0
        self.closed = False
        self.failure = ""

    def start(self, count: int, warm: bool) -> None:
        """Have at least `count` workers; with `warm`, new ones start loading the kernels at once."""
        if len(self.workers) >= count:
            return
        with self.lock:
            while len(self.workers) < min(count, self.size) and not self.closed:
                self.workers.add(worker := Worker(self.settings, self.quick))
                threading.Thread(target=self._prepare, args=(worker, warm), daemon=True).start()

    def _prepare(self, worker: Worker, warm: bool) -> None:
        try:
            worker.receive(_STARTING_TIME, lambda: not self.closed)
            if warm and not self.quick:
                worker.send(("Warm", 0, 0), None)
        except (RefusalError, HungError) as error:
            # Waiting calls would otherwise wait for ever on a worker that cannot start.
            self._drop(worker)
            self.failure = error.message if isinstance(error, RefusalError) else "it took too long"
            with self.lock:
                while self.waiting and not self.workers:
                    self.waiting.popleft()[0].set()
        else:
            self._offer(worker)

    def _drop(self, worker: Worker) -> None:
        worker.kill()
        worker.connection.close()
        with self.lock:
            self.workers.discard(worker)

    def _offer(self, worker: Worker) -> None:
        with self.lock:
            if self.waiting:
                event, slot = self.waiting.popleft()
                slot.append(worker)
                event.set()
            else:
                self.free.append(worker)

    def take_idle(self) -> Worker | None:
        while True:
            with self.lock:
                if not self.free:
                    return None
                worker = self.free.pop()
            if not worker.poller.poll(0):
                return worker
            worker.idle = False  # it died while idle
            self.release(worker)

    def take(self, alive: Alive, until: float = inf) -> Worker:
        """Raises HungError if none is free by then."""
        if worker := self.take_idle():
            return worker
        ticket: tuple[threading.Event, list[Worker]] = threading.Event(), []
        with self.lock:
            if self.free:
                return self.free.pop()
            if len(self.waiting) >= self.settings.queue + self.size - len(self.workers):
                raise RefusalError("RESOURCE_EXHAUSTED", f"the queue of {self.settings.queue} is full; try again later")
            self.waiting.append(ticket)
        self.start(len(self.workers) + 1, warm=False)
        while not ticket[0].wait(_TICK):
            if not alive() or monotonic() > until:
                with self.lock, suppress(ValueError):
                    self.waiting.remove(ticket)
                    raise HungError if alive() else _cancelled()
        if not ticket[1]:
            raise RefusalError("INTERNAL", f"no worker could start: {self.failure}")
        return ticket[1][0]

    def release(self, worker: Worker) -> None:
        if worker.idle:
            return self._offer(worker)
        self._drop(worker)
        self.restarts += 1
        return self.start(len(self.workers) + 1, warm=not self.waiting)

    @contextmanager
    def holding(self, worker: Worker) -> Iterator[Worker]:
        try:
            yield worker
        finally:
            self.release(worker)

    def close(self) -> None:
        with self.lock:
            self.closed = True
        for worker in list(self.workers):
            worker.kill()
