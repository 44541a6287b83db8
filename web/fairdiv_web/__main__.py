"""`fairdiv web`."""

import argparse
import fcntl
import os
import secrets
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

from fairdiv_client.errors import InputError

from .limits import JOB_MEMORY

_SHORTEST_TOKEN = 16
_LEAST_MEMORY = 256  # MB
_DRAIN = 5  # seconds for the requests under way, after Ctrl-C


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="fairdiv web", description="Run whole rounds in the browser, and answer over HTTP.", allow_abbrev=False
    )
    add = parser.add_argument
    add("--listen", default="127.0.0.1:8000", metavar="HOST:PORT", help="default: %(default)s; port 0 picks a free one")
    add(
        "--data",
        default="fairdiv-data",
        type=Path,
        metavar="FOLDER",
        help="where rounds are kept (default: %(default)s)",
    )
    add("--token-file", type=Path, metavar="FILE", help="making rounds and /api need the token in this file")
    add(
        "--job-memory",
        default=JOB_MEMORY,
        type=int,
        metavar="MB",
        help="the most that one reading, run or call may take (default: %(default)s)",
    )
    add(
        "--server",
        metavar="HOST:PORT",
        help="a running gRPC server (default: a private one); $FAIRDIV_TOKEN is sent to it",
    )
    add("--tls", action="store_true", help="reach that server by TLS, trusting the system's authorities")
    add("--tls-ca", metavar="FILE", help="reach it by TLS, trusting this authority")
    return parser.parse_args()


def _listener(address: str) -> socket.socket:
    host, _, port = address.rpartition(":")
    if not (host and port.isascii() and port.isdigit() and int(port) < 65536):
        raise InputError(f"--listen {address}: expected HOST:PORT, such as 127.0.0.1:8000")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host.strip("[]"), int(port)), family=family, backlog=2048)
    except OSError as error:
        raise InputError(f"cannot listen on {address}: {error.strerror}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    return listener


def _occupy(folder: Path) -> None:
    """A second app on the same folder would take this one's runs for interrupted."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        fcntl.flock(os.open(folder / "lock", os.O_CREAT | os.O_RDWR, 0o600), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another fairdiv web is using {folder}; stop it, or name another --data") from None


def _token(named: Path | None, folder: Path, is_local: bool) -> str | None:
    if named is None and is_local:
        return None
    path = named or folder / "token"
    if not (named or path.exists()):
        path.touch(mode=0o600)
        path.write_text(f"{secrets.token_urlsafe()}\n")
    if len(words := path.read_text(errors="replace").split()) != 1 or len(words[0]) < _SHORTEST_TOKEN:
        raise InputError(f"{path} must hold one token of {_SHORTEST_TOKEN} characters or more")
    print(f"Making rounds and /api need the token in {path}", flush=True)
    return words[0]


def _serve(options: argparse.Namespace) -> None:
    import uvicorn

    from fairdiv_client import Client

    from .app import create
    from .guard import is_loopback

    if options.job_memory < _LEAST_MEMORY:
        raise InputError(f"--job-memory {options.job_memory}: a job needs at least {_LEAST_MEMORY} MB")
    # The server raises the signal again once it has stopped, and by default that would skip the clean-up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    _occupy(options.data)
    listener = _listener(options.listen)
    host, port = listener.getsockname()[:2]
    token = _token(options.token_file, options.data, is_loopback(host))
    access = {"token": os.environ.get("FAIRDIV_TOKEN"), "tls": options.tls, "tls_ca": options.tls_ca}
    with Client(options.server, **access) as client:
        app = create(options.data, client, token, options.job_memory)
        shown = f"[{host}]" if ":" in host else host
        print(f"fairdiv is at http://{shown}:{port}/ and keeps its rounds in {options.data}", flush=True)
        # There is no log of requests, since their paths hold the private links.
        config = uvicorn.Config(
            app, access_log=False, log_level="warning", server_header=False, timeout_graceful_shutdown=_DRAIN
        )
        try:
            uvicorn.Server(config).run([listener])
        finally:
            app.state.site.close()


if __name__ == "__main__":
    try:
        with suppress(KeyboardInterrupt):
            _serve(_options())
    except (InputError, OSError) as error:
        print(f"fairdiv: {error}", file=sys.stderr)
        sys.exit(2)
