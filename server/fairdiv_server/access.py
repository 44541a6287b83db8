"""Who may call: the address, TLS and bearer tokens."""

import hashlib
import hmac
import ipaddress
import socket
from pathlib import Path
from typing import Any

from .refusal import RefusalError
from .settings import Settings


class SetupError(Exception):
    """The server cannot start as it is set up."""


def split_address(address: str, flag: str) -> tuple[str, int]:
    host, colon, port = address.rpartition(":")
    if not (colon and port.isascii() and port.isdigit() and int(port) < 65536):
        raise SetupError(f"{flag}: {address!r} is not HOST:PORT")
    return host.strip("[]") or "0.0.0.0", int(port)


def resolve(address: str, flag: str) -> tuple[str, int]:
    """One numeric address. Given a name, gRPC would settle for any of its addresses that is free."""
    host, port = split_address(address, flag)
    try:
        found = sorted(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    except (OSError, UnicodeError) as error:
        raise SetupError(f"{flag}: cannot resolve {host!r}: {error}") from None
    return str(found[0][4][0]), port


def is_loopback(host: str) -> bool:
    return ipaddress.ip_address(host).is_loopback


def _read(path: str, flag: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise SetupError(f"{flag}: cannot read {path}: {error.strerror}") from None


class Access:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.address = settings.listen
        tokens = _read(settings.token_file, "--token-file").split() if settings.token_file else []
        if settings.token_file and not tokens:
            raise SetupError(f"--token-file: {settings.token_file} holds no token")
        self.digests = [hashlib.sha256(token).digest() for token in tokens]
        if bool(settings.tls_cert) != bool(settings.tls_key) or (settings.tls_client_ca and not settings.tls_cert):
            raise SetupError("TLS needs both --tls-cert and --tls-key")
        if settings.embedded:
            return
        host, port = resolve(settings.listen, "--listen")
        self.address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        if is_loopback(host):
            return
        if tokens and not settings.tls_cert:
            raise SetupError("beyond loopback, tokens would travel in the clear: add --tls-cert and --tls-key")
        if not (settings.tls_cert and (tokens or settings.tls_client_ca)) and not settings.allow_unprotected:
            raise SetupError(
                f"{settings.listen} is beyond loopback: give --tls-cert and --tls-key with --token-file or"
                " --tls-client-ca, or else --allow-unprotected"
            )

    def bind(self, server: Any) -> str:
        """Open the port, and return the address with the port that was taken."""
        import grpc

        settings = self.settings
        try:
            if settings.tls_cert:
                pair = _read(settings.tls_key, "--tls-key"), _read(settings.tls_cert, "--tls-cert")
                authority = _read(settings.tls_client_ca, "--tls-client-ca") if settings.tls_client_ca else None
                port = server.add_secure_port(
                    self.address, grpc.ssl_server_credentials([pair], authority, bool(authority))
                )
            else:
                port = server.add_insecure_port(self.address)
        except RuntimeError:
            causes = "it is in use or not allowed" + ", or the certificate and key do not match" * bool(
                settings.tls_cert
            )
            raise SetupError(f"cannot listen on {settings.listen}: {causes}") from None
        return f"{self.address.rpartition(':')[0]}:{port}"

    def authenticate(self, context: Any) -> None:
        if not self.digests:
            return
        scheme, _, token = dict(context.invocation_metadata()).get("authorization", "").partition(" ")
        # Digests have one length, and every one is compared, so the time taken tells nothing.
        offered = hashlib.sha256(token.encode()).digest()
        matches = [hmac.compare_digest(offered, digest) for digest in self.digests]
        if not any(matches) or scheme.lower() != "bearer":
            raise RefusalError("UNAUTHENTICATED", "this server needs a valid bearer token")
