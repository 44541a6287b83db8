"""What the blocking and the asyncio client have in common."""

import inspect
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..errors import ServerError
from ..storage.disk import PathLike
from .connection import Connection
from .embedded import EmbeddedServer
from .relay import Relays
from .replicas import Replicas

_INHERITED: list[object] = []  # a parent's channels, which a forked copy must not even destroy

F = TypeVar("F", bound=Callable[..., Any])


def described_by(plan: Callable[..., Any], method: F) -> F:
    """Give a method the name, docstring and parameters of the plan that it runs."""
    parameters = inspect.signature(plan).parameters.values()
    itself = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    method.__name__, method.__doc__ = plan.__name__, plan.__doc__
    method.__signature__ = inspect.Signature([itself, *parameters])  # type: ignore[attr-defined]
    return method


class Endpoint:
    _ASYNCHRONOUS = False

    def __init__(
        self,
        address: str | Sequence[str] | None = None,
        *,
        token: str | None = None,
        tls: bool = False,
        tls_ca: PathLike | None = None,
        tls_cert: PathLike | None = None,
        tls_key: PathLike | None = None,
    ) -> None:
        """With no address, start a private server. Otherwise give "host:port", or several replicas.

        `tls` trusts the system's authorities and `tls_ca` a file's; `tls_cert` and `tls_key` are for mutual TLS.
        """
        self._closed, self._private = False, address is None
        if address is None:
            self._attach(EmbeddedServer.take())
        else:
            self._server: EmbeddedServer | None = None
            self._connection = Connection(address, token, tls, tls_ca, tls_cert, tls_key)
        self._reset()

    def _attach(self, server: EmbeddedServer) -> None:
        self._server, self._connection = server, Connection(server.address, None, False, None, None, None)

    def _reset(self) -> None:
        self._lock, self._process = threading.Lock(), os.getpid()
        self._disconnect()

    def _disconnect(self) -> None:
        self._replicas = Replicas(self._connection, self._ASYNCHRONOUS)
        self._relays = Relays(self._connection)

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process shares the private server, for as long as that lives."""
        if self._server and not self._closed:
            self._server.wait()
        return {"_connection": self._connection, "_closed": self._closed, "_private": self._private, "_server": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self._private and not self._closed and not os.path.exists(self._connection.name.removeprefix("unix:")):
            self._attach(EmbeddedServer())
        self._reset()

    def _after_fork(self) -> None:
        if self._process != os.getpid():
            _INHERITED.append((self._replicas, self._relays))
            self._reset()

    def _prepare(self) -> None:
        """Wait for the private server, and replace it if it has died."""
        self._after_fork()
        with self._lock:
            if self._closed:
                raise ServerError("the client is closed", "CANCELLED")
            if self._server and self._server.ready and self._server.dead:
                self._server.stop()
                self._attach(EmbeddedServer())
                self._disconnect()
            if not (self._ASYNCHRONOUS or Relays.needed):  # importing gRPC takes about as long as the server's start
                self._replicas.connect()
            if self._server:
                self._server.wait()

    def _release(self) -> list[Any]:
        """Stop the embedded server, and return the channels that are still to be closed."""
        self._after_fork()
        with self._lock:
            channels, relays, self._closed = self._replicas.release(), self._relays, True
            self._disconnect()
        relays.close()
        if self._server:
            self._server.stop()
        return channels
