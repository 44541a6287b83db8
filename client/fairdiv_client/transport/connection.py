"""Channels: addresses, credentials, retries, and what a failed call means."""

import ipaddress
import json
import os
import socket
from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import InputError, ServerError
from ..model.names import printable, quoted
from ..storage.disk import PathLike, read_bytes

SERVICE = "fairdiv.v1.FairDivisionService"
_SERVICE_CONFIG = {
    "loadBalancingConfig": [{"round_robin": {}}],
    "methodConfig": [
        {
            "name": [{"service": SERVICE}],
            "retryPolicy": {
                "maxAttempts": 4,
                "initialBackoff": "0.1s",
                "maxBackoff": "1s",
                "backoffMultiplier": 2,
                "retryableStatusCodes": ["UNAVAILABLE"],
            },
        }
    ],
}


# A frozen replica neither answers nor closes its socket. Silence after a ping ends the call, which is retried
# elsewhere.
_LIVENESS = [
    ("grpc.keepalive_time_ms", 3000),
    ("grpc.keepalive_timeout_ms", 3000),
    ("grpc.http2.ping_timeout_ms", 3000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.min_reconnect_backoff_ms", 5000),  # gRPC's name for the time that connecting may take
    ("grpc.max_reconnect_backoff_ms", 2000),
]


class CallError(Exception):
    """A call that ended in a gRPC status: its name, and its details."""


def stub(channel: Any, method: str) -> Any:
    kind = {"Pick": "unary_stream", "CheckMany": "stream_stream"}.get(method, "unary_unary")
    return getattr(channel, kind)(f"/{SERVICE}/{method}")


def _split(address: str) -> tuple[str, int]:
    host, _, port = address.strip().removeprefix("dns:///").rpartition(":")
    if not (host and port.isascii() and port.isdigit() and 0 < int(port) < 65536):
        raise InputError(f"the server's address {quoted(address)} is not HOST:PORT")
    return host.strip("[]"), int(port)


def _is_loopback(host: str) -> bool:
    """By its spelling alone: what a name resolves to can change between this test and the call."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _numeric(host: str, port: int) -> str:
    try:
        return f"{socket.gethostbyname(host)}:{port}"
    except (OSError, UnicodeError):
        raise ServerError(f"cannot resolve {quoted(host)} to an IPv4 address") from None


class Connection:
    """All that is needed to open a channel, blocking or asyncio."""

    def __init__(
        self,
        address: str | Sequence[str],
        token: str | None,
        tls: bool,
        ca: PathLike | None,
        cert: PathLike | None,
        key: PathLike | None,
    ) -> None:
        self.name = printable(address if isinstance(address, str) else ",".join(address))
        self.options: list[tuple[str, Any]] = [("grpc.max_receive_message_length", 80 << 20)]
        self.target, local = self.name, True
        if not self.name.startswith("unix:"):
            replicas = [_split(each) for each in self.name.split(",")]
            local = all(_is_loopback(host) for host, _ in replicas)
            self.options.append(("grpc.service_config", json.dumps(_SERVICE_CONFIG)))
            self.options += _LIVENESS
            if len(replicas) > 1:
                self.target = "ipv4:" + ",".join(_numeric(*replica) for replica in replicas)
                self.options.append(("grpc.default_authority", replicas[0][0]))
        if local:
            self.options.append(("grpc.enable_http_proxy", 0))
        if bool(cert) != bool(key):
            raise InputError("a client certificate needs both its file and its key")
        self.secrets = [read_bytes(path) if path else None for path in (ca, key, cert)] if tls or ca or cert else None
        if token and not (self.secrets or local):
            raise InputError(f"a token would travel to {self.name} in the clear; use TLS")
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("a token consists of printable ASCII characters")
        self.metadata = (("authorization", f"Bearer {token}"),) if token else None

    def open(self, asynchronous: bool) -> Any:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")
        import grpc

        api: Any = grpc.aio if asynchronous else grpc
        if self.secrets:
            return api.secure_channel(self.target, grpc.ssl_channel_credentials(*self.secrets), self.options)
        return api.insecure_channel(self.target, self.options)

    def exchange(self, method: Any, request: bytes | list[bytes], deadline: float) -> Iterator[bytes]:
        """The messages that a blocking stub answers with."""
        import grpc

        running: Any = None
        try:
            running = method(
                iter(request) if isinstance(request, list) else request, timeout=deadline, metadata=self.metadata
            )
            yield from [running] if isinstance(running, bytes) else running
        except grpc.RpcError as error:
            raise CallError(error.code().name, error.details()) from None
        finally:
            if hasattr(running, "cancel"):
                running.cancel()

    def failure(self, code: str, details: str | None) -> InputError | ServerError:
        said = printable(details or "")[:500]
        if code == "INVALID_ARGUMENT" and "the server's limit" not in said:
            return InputError(said)
        where = "the embedded server" if self.name.startswith("unix:") else f"the server at {self.name}"
        return ServerError(
            f"{where} {'cannot be reached' if code == 'UNAVAILABLE' else 'refused'} ({code}): {said}", code
        )
