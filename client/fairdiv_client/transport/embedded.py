"""The embedded server: a child process on a socket that only this user can reach."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import weakref
from contextlib import suppress
from pathlib import Path

from ..errors import ServerError, require_server

_OPERATOR_ONLY = ("FAIRDIV_TLS", "FAIRDIV_TOKEN", "FAIRDIV_METRICS")


def _stop(process: subprocess.Popen[bytes], folder: str, owner: int) -> None:
    if os.getpid() != owner:  # a forked copy of the client must not end its parent's server
        return
    process.terminate()
    try:
        process.communicate(timeout=5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    shutil.rmtree(folder, ignore_errors=True)


class EmbeddedServer:
    spare: "EmbeddedServer | None" = None

    @classmethod
    def take(cls) -> "EmbeddedServer":
        """The server that was started ahead of its client, or a new one."""
        server, cls.spare = cls.spare, None
        return server or cls()

    def __init__(self) -> None:
        require_server("a private server", "; or name a running one with --server HOST:PORT")
        # A socket's path has at most about 100 bytes, and gRPC reads it as a URI.
        usable = re.fullmatch(r"[\w/.+-]{1,70}", tempfile.gettempdir(), re.ASCII)
        self.folder = Path(tempfile.mkdtemp(prefix="fairdiv-", dir=None if usable else "/tmp"))
        self.address, self.ready, self.owner = f"unix:{self.folder}/socket", False, os.getpid()
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "fairdiv_server", "--embedded", "--listen", self.address],
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                env={name: value for name, value in os.environ.items() if not name.startswith(_OPERATOR_ONLY)},
                start_new_session=True,  # Ctrl-C in a notebook or a shell is for the caller alone
            )
        self.stop = weakref.finalize(self, _stop, self.process, str(self.folder), self.owner)

    @property
    def dead(self) -> bool:
        if os.getpid() == self.owner:
            return self.process.poll() is not None
        return not self.folder.exists()

    def wait(self) -> None:
        end = time.monotonic() + 120
        while not (self.ready or (self.folder / "ready").exists()):
            if self.dead or time.monotonic() > end:
                said = ""
                with suppress(OSError):
                    said = (self.folder / "log").read_text(errors="replace")
                self.stop()
                raise ServerError(
                    f"the embedded server did not start: {(said.strip().splitlines() or ['it gave no reason'])[-1]}"
                )
            time.sleep(0.002)
        self.ready = True
