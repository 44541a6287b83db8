"""Work that takes long runs in a process of its own, where it holds up no page and can be ended."""

import multiprocessing
import os
import resource
import shutil
import signal
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from fairdiv_checker.guards import CertificateError, CheckLimitError
from fairdiv_client.errors import InputError, ServerError, UnknownError
from fairdiv_client.transport.blocking import Client

from .limits import MAX_JOBS, RefusalError

T = TypeVar("T")
FAULTS = (InputError, ServerError, UnknownError, CertificateError, CheckLimitError)
"""What the library raises, with a message for people."""
_AT_ONCE, _NICENESS = 4, 10
_GLANCE = 0.2  # seconds between two looks at whether a job is still wanted


class JobContext(NamedTuple):
    """What a job works with."""

    client: Client
    report: Callable[[Any], None]  # takes news of its progress


class CancelledError(Exception):
    pass


class OverLimitError(RefusalError):
    """The job took too long, or too much memory. Given the same input, it would do so again."""


def _work(
    pipe: Connection, folder: str, memory: int, client: Client, task: Callable[..., Any], arguments: tuple[Any, ...]
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the app, which then ends its jobs
    os.nice(_NICENESS)
    tempfile.tempdir = folder
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # numpy would set memory aside for a thread on every core
    resource.setrlimit(resource.RLIMIT_DATA, (memory << 20, memory << 20))
    message: tuple[str, Any]
    try:
        os.chdir(folder)
        message = "result", task(JobContext(client, lambda news: pipe.send(("news", news))), *arguments)
    except (*FAULTS, OSError) as error:
        message = "fault", error
    except MemoryError:
        message = "fault", OverLimitError(413, f"The work was stopped at its limit of {memory:,} MB of memory.")
    with suppress(BrokenPipeError):  # the app has ended
        pipe.send(message)


class Jobs:
    def __init__(self, client: Client, folder: Path, memory: int) -> None:
        """Their files are kept in `folder`. `memory` is the most that one may take, in MB."""
        self._client = client
        self._folder = folder.resolve()
        self._memory = memory
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(
            [
                f"{__package__}.work.{name}"
                for name in ("comparing", "running", "reading", "importing", "calls", "auditing")
            ]
        )
        self._places = threading.Semaphore(MAX_JOBS)
        self._turns = threading.Semaphore(_AT_ONCE)
        self.clear()
        folder.mkdir(mode=0o700)

    def clear(self) -> None:
        """End the jobs, and remove their files, which hold people's answers."""
        for process in self._context.active_children():
            process.kill()
        shutil.rmtree(self._folder, ignore_errors=True)

    def now(
        self,
        task: Callable[..., T],
        *arguments: object,
        seconds: float,
        on_news: Callable[[Any], None] = lambda _: None,
    ) -> T:
        """For a request that waits for the result."""
        if not self._places.acquire(blocking=False):
            raise RefusalError(503, f"The server is busy with its limit of {MAX_JOBS} jobs. Try again shortly.")
        try:
            with self._turns:
                return self.run(task, *arguments, seconds=seconds, on_news=on_news)
        finally:
            self._places.release()

    def run(
        self,
        task: Callable[..., T],
        *arguments: object,
        seconds: float,
        on_news: Callable[[Any], None] = lambda _: None,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> T:
        self._client._prepare()  # replaces a private server that has died
        ours, theirs = self._context.Pipe(duplex=False)
        with tempfile.TemporaryDirectory(dir=self._folder, ignore_cleanup_errors=True) as folder, ours:
            process = self._context.Process(
                target=_work, args=(theirs, folder, self._memory, self._client, task, arguments), daemon=True
            )
            with theirs:
                process.start()
            try:
                result: T = _wait(ours, seconds, on_news, is_wanted)
                return result
            finally:
                process.kill()
                process.join()


def _wait(pipe: Connection, seconds: float, on_news: Callable[[Any], None], is_wanted: Callable[[], bool]) -> Any:
    end = time.monotonic() + seconds
    while is_wanted():
        if time.monotonic() > end:
            raise OverLimitError(503, f"The work was stopped at its limit of {seconds:.0f} seconds.")
        if not pipe.poll(_GLANCE):
            continue
        try:
            kind, content = pipe.recv()
        except EOFError:
            # A library that is not written in Python ends the process when it gets no more memory.
            raise OverLimitError(500, "The work ended without a result, perhaps at its limit of memory.") from None
        if kind == "result":
            return content
        if kind == "fault":
            raise content
        on_news(content)
    raise CancelledError
