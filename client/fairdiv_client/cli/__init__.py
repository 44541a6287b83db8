"""The `fairdiv` command. It parses and prints; the library does the work."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from ..errors import InputError, ServerError, UnknownError
from ..model.names import printable
from .parser import build
from .status import BAD_INPUT, REJECTED, UNKNOWN, UNREACHABLE


def _run(arguments: Sequence[str]) -> int:
    if arguments[:1] == ["serve"]:
        os.execv(sys.executable, [sys.executable, "-P", "-m", "fairdiv_server", *arguments[1:]])
    options = build().parse_args(arguments)
    if options.command == "audit":
        return int(import_module(f"{__name__}.audit").audit(options))
    from ..transport.embedded import EmbeddedServer

    EmbeddedServer.spare = None if options.server else EmbeddedServer()  # it starts while the client is imported
    from ..transport.blocking import Client

    access = {name: getattr(options, name) for name in ("tls", "tls_ca", "tls_cert", "tls_key")}
    with Client(options.server, token=_token(options.token_file), **access) as client:
        module = options.command if options.command in ("census", "batch", "pick") else "commands"
        return int(getattr(import_module(f"{__name__}.{module}"), options.command)(client, options))


def _token(path: str | None) -> str | None:
    from ..storage.disk import read_bytes

    return (read_bytes(path).decode(errors="replace").split() or [""])[0] if path else os.environ.get("FAIRDIV_TOKEN")


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except Exception as error:
        from ..checker.guards import CertificateError, CheckLimitError

        for kinds, status, prefix in (
            ((InputError, OSError, MemoryError), BAD_INPUT, ""),
            ((UnknownError, CheckLimitError), UNKNOWN, ""),
            ((CertificateError,), REJECTED, "a certificate was rejected: "),
            ((ServerError,), UNREACHABLE, ""),
        ):
            if isinstance(error, kinds):
                print(f"fairdiv: {prefix}{printable(error) or type(error).__name__}", file=sys.stderr)
                return status
        raise
