"""Makes the compiled kernels available without anybody waiting for them to compile.

A child process compiles them into a cache and seals it with a digest. A thread loads them, from a cache that matches
its seal and from no other: numba trusts what it finds there, and a damaged file can crash it.
"""

import fcntl
import hashlib
import os
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

_COMPILED = f"{__package__}.compiled"
_lock = threading.Lock()
_thread: threading.Thread | None = None
_compiled, _looked = threading.Event(), threading.Event()
_LOOKING = 0.5  # seconds that it takes at most, as a rule, to see whether the cache is sealed
loaded: ModuleType | None = None


def _folder() -> Path:
    """The first place that can be written, and that nobody else can write."""
    from importlib.metadata import version  # slow to import, and most runs need no kernel

    from llvmlite import binding

    sources = [(str(path), path.stat().st_mtime_ns) for path in sorted(Path(__file__).parent.glob("*.py"))]
    # Machines that share a home folder need their own code each, or one would break the other's seal.
    processor = binding.get_process_triple(), binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    chosen = [os.environ.get(f"NUMBA_CPU_{name}") for name in ("NAME", "FEATURES")]
    built_with = sources, sys.version, version("numba"), version("numpy"), processor, chosen
    key = hashlib.sha256(repr(built_with).encode()).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for base in filter(
        os.path.isabs, (os.path.abspath(os.environ.get("NUMBA_CACHE_DIR") or home), tempfile.gettempdir())
    ):
        folder = Path(base, f"fairdiv-kernels-{os.getuid()}-{key}")
        with suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            found = folder.lstat()
            if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022:
                (folder / "lock").touch()
                return folder
    return Path(tempfile.mkdtemp(prefix="fairdiv-kernels-"))


def _digest(folder: Path) -> str:
    files = sorted(path for path in (folder / "code").rglob("*") if path.is_file())
    return hashlib.sha256(b"".join(path.name.encode() + path.read_bytes() for path in files)).hexdigest()


def _build(folder: Path) -> bool:
    """What an earlier, interrupted build compiled is kept, unless it makes this one fail."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "code")}
    for _ in range(2):
        command = [sys.executable, "-P", "-m", __name__]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as builder:
            if builder.wait() == 0:
                (folder / "seal").write_text(_digest(folder))
                return True
        shutil.rmtree(folder / "code", ignore_errors=True)
    return False


def _load() -> None:
    global loaded
    with suppress(Exception):  # every search has a way without the kernels
        folder = _folder()
        seal = folder / "seal"
        with open(folder / "lock") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if seal.exists() and seal.read_bytes() != _digest(folder).encode():
                seal.unlink()
                shutil.rmtree(folder / "code", ignore_errors=True)
            if not seal.exists():
                _looked.set()
                if not _build(folder):
                    return
        _compiled.set()
        _looked.set()
        from numba.core import config

        # Set in the environment, it would make this program's children put their cache inside the sealed one.
        config.CACHE_DIR = str(folder / "code")
        loaded = import_module(_COMPILED)


def request() -> threading.Thread:
    """Start loading, if nobody has yet."""
    global _thread
    with _lock:
        if _thread is None:
            _thread = threading.Thread(target=_load, daemon=True)
            _thread.start()
        return _thread


def finish(seconds: float) -> None:
    """Wait for kernels that are compiled and already on their way. A search beside their loading slows both."""
    if _thread:
        # A search in Python would leave the thread too little of the interpreter even to look.
        _looked.wait(_LOOKING)
        _looked.set()
        if _compiled.is_set():
            _thread.join(seconds)


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    os.nice(10)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    import_module(_COMPILED)
    os._exit(0)
