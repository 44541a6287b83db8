"""Reading and writing whole files, with errors that name the file."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.names import printable, quoted

PathLike = str | os.PathLike[str]
MAX_BYTES = 256 << 20


def read_bytes(path: PathLike, most: int = MAX_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {printable(path)}: {getattr(error, 'strerror', error)}") from None
    if len(data) > most:
        raise InputError(f"{printable(path)} is larger than the limit of {most >> 20} MiB")
    return data


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """The file holds its old content or all of the new, never a part."""
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    draft = target.parent / f".fairdiv-{os.urandom(6).hex()}.tmp"
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            Path(path).write_bytes(data)
            return
        with open(draft, "xb") as file:
            if target.exists():
                os.fchmod(file.fileno(), target.stat().st_mode & 0o777)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {printable(path)}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def parse_json(text: str, source: str, parse_float: Callable[[str], Any] = str) -> Any:
    """Refuses a repeated key. By default a number that is not whole stays text, and so exact."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result = dict(pairs)
        if len(result) < len(pairs):
            seen: set[str] = set()
            for name, _ in pairs:
                if name in seen:
                    raise InputError(f"{source}: the key {quoted(name)} is repeated")
                seen.add(name)
        return result

    try:
        return json.loads(text, object_pairs_hook=unique, parse_float=parse_float, parse_constant=parse_float)
    except json.JSONDecodeError as error:
        raise InputError(f"{source}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{source}: the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{source}: a number has too many digits") from None
