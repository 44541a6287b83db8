"""Reading and writing whole files, with errors that name the file."""

import os
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

from fairdiv_checker.names import printable

from ..errors import InputError

PathLike = str | os.PathLike[str]
MAX_BYTES = 256 << 20
_CHUNK = 1 << 20


def read_bytes(path: PathLike, most: int = MAX_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            # One call for it all would set memory aside for the largest file that is allowed.
            data = b"".join(islice(iter(partial(file.read, _CHUNK), b""), most // _CHUNK + 1))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {printable(path)}: {getattr(error, 'strerror', error)}") from None
    if len(data) > most:
        raise InputError(f"{printable(path)} is larger than the limit of {most >> 20} MiB")
    return data


def own_stream(path: PathLike) -> int | None:
    """The open descriptor that the path stands for, such as /dev/stdout. Opening it anew would lose its place."""
    number = os.fspath(path).removeprefix("/dev/fd/").removeprefix("/proc/self/fd/")
    for descriptor in (1, 2, *([int(number)] if number != os.fspath(path) and number.isdecimal() else [])):
        with suppress(OSError, OverflowError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def draft_name() -> str:
    return f".fairdiv-{os.urandom(6).hex()}.tmp"


def require_room(path: PathLike, what: str) -> None:
    """Try it, since permissions do not tell of a read-only disk, a full one, or a name that is too long."""
    real = Path(os.path.realpath(path))
    try:
        if own_stream(path) is not None or (real.exists() and not (real.is_file() or real.is_dir())):
            return
        trial = (real if real.is_dir() else real.parent) / draft_name()
        try:
            trial.write_bytes(b"\0")
        finally:
            with suppress(OSError):
                trial.unlink()
    except OSError as error:
        raise InputError(f"{what}: cannot write there ({error.strerror})") from None


def require_writable(path: PathLike, what: str = "") -> None:
    text = os.fspath(path)
    what, real = what or f"cannot write {printable(text)}", os.path.realpath(text.replace("\0", ""))
    if not text or "\0" in text:
        raise InputError(f"{what}: {'that is no name of a file' if text else 'the name is empty'}")
    if os.path.isdir(real) or os.path.basename(text) in ("", ".", ".."):
        raise InputError(f"{what}: it names a folder")
    if own_stream(path) is not None:
        return
    if not os.path.isdir(os.path.dirname(real)):
        raise InputError(f"{what}: its folder does not exist")
    if os.path.isfile(real) and not (os.stat(real).st_mode & 0o222 and os.access(real, os.W_OK)):
        raise InputError(f"{what}: the file is read-only")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """The file holds its old content or all of the new, never a part."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    require_writable(path)
    target = Path(os.path.realpath(path))
    draft = target.parent / draft_name()
    try:
        if (descriptor := own_stream(path)) is not None:
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(data)
            return
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
            return
        with open(draft, "xb") as file:
            if target.exists():
                os.chmod(draft, target.stat().st_mode & 0o777)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {printable(path)}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
