"""Channels: addresses, credentials, and what a failed call means."""

import ipaddress
import os
import socket
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from fairdiv_checker.names import printable, quoted

from ..errors import InputError, ServerError
from ..storage.disk import PathLike, read_bytes

SERVICE = "fairdiv.v1.FairDivisionService"
CONNECTING = 5.0  # seconds
_OPTIONS = [
    ("grpc.max_receive_message_length", -1),  # the server's --max-certificate sets the limit
    ("grpc.min_reconnect_backoff_ms", int(CONNECTING * 1000)),  # gRPC's name for the time that connecting may take
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 2000),
    ("grpc.http2.ping_timeout_ms", 3_600_000),  # gRPC's own pings can wait long behind a slow transfer
    ("grpc.use_local_subchannel_pool", 1),  # so that a new channel is a new connection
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


def _addresses(host: str, port: int) -> list[str]:
    """A name with several addresses is several replicas. Any other is left to gRPC, which may know a proxy for it."""
    found = set()
    with suppress(OSError, UnicodeError):
        found = {(family, str(at[0])) for family, *_, at in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)}
    versions = [[at for family, at in found if family == each] for each in (socket.AF_INET, socket.AF_INET6)]
    several = sorted(next((listed for listed in versions if len(listed) > 1), [host]))
    return [f"[{each}]:{port}" if ":" in each else f"{each}:{port}" for each in several]


def _system_authorities() -> bytes | None:
    """Left to itself, gRPC would trust a list of its own. A list that the user has named for it still counts."""
    import ssl

    if os.environ.get("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH"):
        return None
    context, folder = ssl.create_default_context(), ssl.get_default_verify_paths().capath
    for path in Path(folder).glob("*.[0-9]") if folder else ():  # OpenSSL reads these only on demand
        with suppress(OSError):
            context.load_verify_locations(path)
    if not (found := context.get_ca_certs(binary_form=True)):
        raise InputError("this system lists no certificate authority; name one with --tls-ca")
    return "".join(map(ssl.DER_cert_to_PEM_cert, found)).encode()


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
        self.options: list[tuple[str, Any]] = list(_OPTIONS)
        self.is_private = self.name.startswith("unix:")
        self.hosts = [] if self.is_private else [_split(each) for each in self.name.split(",")]
        local = all(_is_loopback(host) for host, _ in self.hosts)
        if local:
            self.options.append(("grpc.enable_http_proxy", 0))
        if bool(cert) != bool(key):
            raise InputError("a client certificate needs both its file and its key")
        self.secrets = [read_bytes(path) if path else None for path in (ca, key, cert)] if tls or ca or cert else None
        if self.secrets and not ca:
            self.secrets[0] = _system_authorities()
        if token and not (self.secrets or local):
            raise InputError(f"a token would travel to {self.name} in the clear; use TLS")
        if token and not (token.isascii() and token.isprintable()):
            raise InputError("a token consists of printable ASCII characters")
        self.metadata = (("authorization", f"Bearer {token}"),) if token else None

    def targets(self) -> list[str]:
        return list(dict.fromkeys(each for host in self.hosts for each in _addresses(*host))) or [self.name]

    def open(self, target: str, asynchronous: bool) -> Any:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")
        import grpc

        api: Any = grpc.aio if asynchronous else grpc
        options = list(self.options)
        if self.hosts and _split(target) != self.hosts[0]:  # every replica answers to the first one's name
            options.append(("grpc.default_authority", self.hosts[0][0]))
        if self.secrets:
            return api.secure_channel(target, grpc.ssl_channel_credentials(*self.secrets), options)
        return api.insecure_channel(target, options)

    def connects(self, target: str) -> bool:
        """Whether the server takes a new connection. It may be too busy to answer over it."""
        import grpc

        with self.open(target, asynchronous=False) as channel:
            try:
                channel.unary_unary("/grpc.health.v1.Health/Check")(b"", timeout=CONNECTING + 2)
            except grpc.RpcError as error:
                return bool(error.code() != grpc.StatusCode.UNAVAILABLE)
        return True

    def failure(self, code: str, details: str | None) -> InputError | ServerError:
        said = printable(details or "")[:500]
        where = "the embedded server" if self.is_private else f"the server at {self.name}"
        if code == "INVALID_ARGUMENT" and "the server's limit" not in said:
            return InputError(said)
        return ServerError(
            f"{where} {'cannot be reached' if code == 'UNAVAILABLE' else 'refused'} ({code}): {said}", code
        )
