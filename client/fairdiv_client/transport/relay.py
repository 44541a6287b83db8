"""Calls from a forked process. gRPC's threads do not survive a fork, so a fresh process calls on its behalf."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .connection import CallError, Connection
from .replicas import Replicas


class Relays:
    """One process for each call that is under way."""

    needed = False

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.idle: list[Any] = []

    def _take(self) -> Any:
        with suppress(IndexError):
            return self.idle.pop()
        process: Any = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        pickle.dump(self.connection, process.stdin)
        return process

    def exchange(self, method: str, request: bytes | list[bytes], deadline: float) -> Iterator[bytes]:
        process, finished = self._take(), False
        try:
            pickle.dump((method, request, deadline), process.stdin)
            process.stdin.flush()
            while isinstance(message := pickle.load(process.stdout), bytes):
                yield message
            finished = True
        except (OSError, EOFError, pickle.UnpicklingError):
            message = "UNAVAILABLE", "the process that calls for this forked one has ended"
        finally:
            (self.idle.append if finished else _end)(process)
        if message:
            raise CallError(*message)

    def close(self) -> None:
        while self.idle:
            _end(self.idle.pop())


def _end(process: Any) -> None:
    process.kill()
    with suppress(OSError):
        process.communicate()


def _note_fork() -> None:
    Relays.needed = "grpc" in sys.modules


def _serve() -> None:
    source, sink = sys.stdin.buffer, sys.stdout.buffer

    def say(message: object) -> None:
        pickle.dump(message, sink)
        sink.flush()

    with suppress(EOFError, OSError):
        replicas = Replicas(pickle.load(source))
        while True:
            method, request, deadline = pickle.load(source)
            try:
                for message in replicas.exchange(method, request, deadline):
                    say(message)
                say(None)
            except CallError as error:
                say(error.args)
    os._exit(0)


if hasattr(os, "register_at_fork"):  # Windows does not fork
    os.register_at_fork(after_in_child=_note_fork)
if __name__ == "__main__":
    _serve()
