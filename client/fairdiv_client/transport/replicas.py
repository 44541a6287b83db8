"""Which server a call goes to, when it is tried again, and how a frozen server is noticed.

gRPC's own means do not serve. It retries only small requests. Its pings queue behind a slow upload, and the first
release's servers hang up on them. So a server is asked for a fresh connection instead, which costs a running call
nothing.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from time import monotonic
from typing import Any

from .connection import CONNECTING, CallError, Connection, stub

_ATTEMPTS = 4
_FIRST_BACKOFF = 0.1
_PATIENCE = 3.0  # seconds that a call runs before its server is looked at, and between two looks
_LAST_CHANCES = 3  # silent looks, after which a server is given up even though there is no other
_SILENT = "it has stopped answering"


@dataclass(eq=False)
class _Replica:
    target: str
    channel: Any = None
    stubs: dict[str, Any] = field(default_factory=dict)
    calls: set["Attempt"] = field(default_factory=set)
    down: bool = False
    silences: int = 0
    watched: bool = False


@dataclass(eq=False)
class Attempt:
    """One try of a call, on one server."""

    replica: _Replica
    method: Any
    wait: float  # before it starts
    last: bool
    cancel: Callable[[], object] | None = None  # for an asyncio call; a blocking one ends with its channel
    start: float = field(default_factory=monotonic)
    abandoned: bool = False

    def failure(self, code: str, details: str | None) -> CallError:
        error = CallError("UNAVAILABLE", _SILENT) if self.abandoned else CallError(code, details)
        self.replica.down |= error.args[0] == "UNAVAILABLE"
        return error

    def is_final(self, error: CallError) -> bool:
        return self.last or error.args[0] != "UNAVAILABLE"


class Replicas:
    def __init__(self, connection: Connection, asynchronous: bool = False) -> None:
        self.connection, self.asynchronous = connection, asynchronous
        self.lock, self.closed, self.turns = threading.Lock(), threading.Event(), count()
        self.replicas: list[_Replica] = []
        self.retired: list[Any] = []  # channels that are still to be closed

    def _resolve(self) -> None:
        targets = self.connection.targets()
        with self.lock:
            known = {replica.target: replica for replica in self.replicas}
            self.replicas = [known.pop(target, _Replica(target)) for target in targets]
            self.retired += [replica.channel for replica in known.values() if replica.channel]

    def connect(self) -> None:
        """Ahead of the first call."""
        if not self.replicas:
            self._resolve()
            with self.lock:
                self.replicas[0].channel = self.connection.open(self.replicas[0].target, self.asynchronous)

    def _next(self, method: str, number: int) -> Attempt:
        if number or not self.replicas:
            self._resolve()
        with self.lock:
            if self.closed.is_set():
                raise CallError("CANCELLED", "the client is closed")
            up = [replica for replica in self.replicas if not replica.down]
            replica = (up or self.replicas)[next(self.turns) % len(up or self.replicas)]
            if method not in replica.stubs:
                replica.channel = replica.channel or self.connection.open(replica.target, self.asynchronous)
                replica.stubs[method] = stub(replica.channel, method)
            tries = 1 if self.connection.is_private else _ATTEMPTS + len(self.replicas) - 1
            wait = _FIRST_BACKOFF * 2 ** min(number, 3) if number and not up else 0
            return Attempt(replica, replica.stubs[method], wait, number + 1 >= tries)

    def attempts(self, method: str) -> Iterator[Attempt]:
        return (self._next(method, number) for number in count())

    @contextmanager
    def running(self, attempt: Attempt) -> Iterator[None]:
        replica = attempt.replica
        with self.lock:
            replica.calls.add(attempt)
            if not (replica.watched or self.connection.is_private):
                replica.watched = True
                threading.Thread(target=self._watch, args=(replica,), daemon=True).start()
        try:
            yield
            replica.down = False
        finally:
            with self.lock:
                replica.calls.discard(attempt)

    def _watch(self, replica: _Replica) -> None:
        """For as long as it has calls, or is down while another takes them."""
        while not self.closed.wait(_PATIENCE / 3):
            with self.lock:
                others = any(not each.down for each in self.replicas if each is not replica)
                if not (replica.calls or (replica.down and others and replica in self.replicas)):
                    replica.watched = False
                    return
                due = replica.down or any(monotonic() > call.start + _PATIENCE for call in replica.calls)
            if not due:
                continue
            start = monotonic()
            connects = self.connection.connects(replica.target)
            # A refusal comes at once. A server that drains refuses too, and still finishes its calls.
            silent = not connects and monotonic() > start + CONNECTING / 2
            replica.down, replica.silences = not connects, replica.silences + 1 if silent else 0
            if replica.silences >= (1 if others else _LAST_CHANCES):
                self._abandon(replica)
            self.closed.wait(_PATIENCE * 2 / 3)

    def _abandon(self, replica: _Replica) -> None:
        with self.lock:
            calls, channel = list(replica.calls), replica.channel
            replica.channel, replica.stubs = None, {}
            if channel and self.asynchronous:
                self.retired.append(channel)
        for call in calls:
            call.abandoned = True
            if call.cancel:
                call.cancel()
        if channel and not self.asynchronous:
            channel.close()

    def exchange(self, method: str, request: bytes | list[bytes], deadline: float) -> Iterator[bytes]:
        """The messages that a blocking call is answered with. Once one has come, it is not tried again."""
        for attempt in self.attempts(method):
            answered = False
            try:
                if attempt.wait:
                    self.closed.wait(attempt.wait)
                with self.running(attempt):
                    for message in self._messages(attempt, request, deadline):
                        answered = True
                        yield message
                return
            except CallError as error:
                if answered or attempt.is_final(error):
                    raise

    def _messages(self, attempt: Attempt, request: bytes | list[bytes], deadline: float) -> Iterator[bytes]:
        import grpc

        call: Any = None
        try:
            sent = iter(request) if isinstance(request, list) else request
            call = attempt.method(sent, timeout=deadline, metadata=self.connection.metadata)
            yield from [call] if isinstance(call, bytes) else call
        except grpc.RpcError as error:
            raise attempt.failure(error.code().name, error.details()) from None
        except ValueError:  # the channel was closed just before the call
            raise attempt.failure("UNAVAILABLE", _SILENT) from None
        finally:
            if hasattr(call, "cancel"):
                call.cancel()

    def release(self) -> list[Any]:
        """End the watching, and return the channels that are still to be closed."""
        with self.lock:
            self.closed.set()
            return [*self.retired, *(replica.channel for replica in self.replicas if replica.channel)]
