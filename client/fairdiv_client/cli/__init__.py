"""The `fairdiv` command. It parses and prints; the library does the work."""

import atexit
import gc
import io
import json
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from fairdiv_checker.names import printable

from ..errors import InputError, ServerError, UnknownError, require_server
from .parser import build
from .status import BAD_INPUT, KINDS, REJECTED, UNKNOWN, UNREACHABLE

_SERVERS = {"serve": "fairdiv_server", "web": "fairdiv_web"}


def _run(arguments: Sequence[str]) -> int:
    if module := _SERVERS.get(arguments[0] if arguments else ""):
        require_server(arguments[0])
        os.execv(sys.executable, [sys.executable, "-P", "-m", module, *arguments[1:]])
    options = build("--json" in arguments).parse_args(arguments)
    is_offline = options.command in ("audit", "read", "draw")
    if not is_offline and not options.server:
        from ..transport.embedded import EmbeddedServer

        EmbeddedServer.spare = EmbeddedServer()  # it starts while the client is imported
    from .outputs import Outputs

    outputs = Outputs()
    if is_offline:
        command = getattr(import_module(f"{__name__}.{options.command}"), options.command)
        return outputs.conclude(command(options, outputs))
    from ..transport.blocking import Client

    access = {name: getattr(options, name) for name in ("tls", "tls_ca", "tls_cert", "tls_key")}
    with Client(options.server, token=_token(options.token_file), **access) as client:
        module = options.command if options.command in ("census", "batch", "pick", "compare") else "commands"
        command = getattr(import_module(f"{__name__}.{module}"), options.command)
        return outputs.conclude(command(client, options, outputs))


def _token(path: str | None) -> str | None:
    from ..storage.disk import read_bytes

    return (read_bytes(path).decode(errors="replace").split() or [""])[0] if path else os.environ.get("FAIRDIV_TOKEN")


def _silence(descriptor: int) -> None:
    """Python flushes once more at its exit, and must not fail then."""
    os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)


def _prepare_streams() -> None:
    """A closed stream's number would go to the next file that is opened, and take its output."""
    for descriptor, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            _silence(descriptor)
            setattr(sys, name, open(descriptor, "w" if descriptor else "r", closefd=False))  # noqa: SIM115
        elif descriptor and isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def _fail(error: Exception, as_json: bool) -> int:
    from fairdiv_checker.guards import CertificateError, CheckLimitError

    for kinds, status, prefix in (
        ((InputError, OSError, MemoryError), BAD_INPUT, ""),
        ((UnknownError, CheckLimitError), UNKNOWN, ""),
        ((CertificateError,), REJECTED, "a certificate was rejected: "),
        ((ServerError,), UNREACHABLE, ""),
    ):
        if isinstance(error, kinds):
            message = f"{prefix}{printable(error) or type(error).__name__}"
            with suppress(OSError):
                print(f"fairdiv: {message}", file=sys.stderr)
            with suppress(OSError):
                if as_json:
                    print(json.dumps({"error": {"kind": KINDS[status], "message": message}}))
            return status
    raise error


def _on_termination(number: int, _frame: object) -> None:
    """Unwinding removes the drafts of files and folders, as it does after Ctrl-C."""
    raise SystemExit(128 + number)


def main(arguments: Sequence[str] | None = None) -> int:
    gc.set_threshold(50_000)  # imports and large files make many objects and few cycles
    atexit.register(gc.freeze)  # the exit frees them faster than a last collection does
    _prepare_streams()
    signal.signal(signal.SIGTERM, _on_termination)
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        try:
            return _run(words)
        finally:
            sys.stdout.flush()
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    except Exception as error:
        return _fail(error, "--json" in words)
    finally:
        for descriptor, stream in ((1, sys.stdout), (2, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                _silence(descriptor)
