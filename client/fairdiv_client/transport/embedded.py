"""The embedded server: a child process on a socket that only this user can reach."""

import os
import select
import shutil
import subprocess
import sys
import tempfile
import weakref

from ..errors import ServerError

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
        # A socket's path has at most about 100 bytes.
        folder = tempfile.mkdtemp(
            prefix="fairdiv-", dir="/tmp" if len(os.fsencode(tempfile.gettempdir())) > 70 else None
        )
        self.address, self.ready = f"unix:{folder}/socket", False
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "fairdiv_server", "--embedded", "--listen", self.address],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={name: value for name, value in os.environ.items() if not name.startswith(_OPERATOR_ONLY)},
            start_new_session=True,  # Ctrl-C in a notebook or a shell is for the caller alone
        )
        self.stop = weakref.finalize(self, _stop, self.process, folder, os.getpid())

    def wait(self) -> None:
        output, said = self.process.stdout, b""
        while output and not self.ready:
            more = os.read(output.fileno(), 4096) if select.select([output], [], [], 120)[0] else b""
            said += more
            self.ready = said.endswith(b"ready\n")
            if not more:
                self.stop()
                cause = (said.decode(errors="replace").strip().splitlines() or ["it gave no reason"])[-1]
                raise ServerError(f"the embedded server did not start: {cause}")
