"""What the blocking and the asyncio client have in common."""

import inspect
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..errors import ServerError
from ..storage.disk import PathLike
from .connection import SERVICE, Connection
from .embedded import EmbeddedServer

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
        self._server = EmbeddedServer.take() if address is None else None
        if self._server:
            self._connection = Connection(self._server.address, None, False, None, None, None)
        else:
            self._connection = Connection(address or "", token, tls, tls_ca, tls_cert, tls_key)
        self._lock, self._closed = threading.Lock(), False
        self._channel: Any = None
        self._stubs: dict[str, Any] = {}

    def _stub(self, method: str) -> Any:
        """Connects on first use, so that an embedded server starts while the caller reads its files."""
        if method not in self._stubs:
            with self._lock:
                if self._closed:
                    raise ServerError("the client is closed", "CANCELLED")
                self._channel = self._channel or self._connection.open(self._ASYNCHRONOUS)
                if self._server:
                    self._server.wait()
                kind = {"Pick": "unary_stream", "CheckMany": "stream_stream"}.get(method, "unary_unary")
                self._stubs[method] = getattr(self._channel, kind)(f"/{SERVICE}/{method}")
        return self._stubs[method]

    def _release(self) -> Any:
        """Stop the embedded server, and return the channel that is still to be closed."""
        with self._lock:
            self._closed, self._stubs = True, {}
            channel, self._channel = self._channel, None
        if self._server:
            self._server.stop()
        return channel
