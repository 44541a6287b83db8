"""A folder of personal pages. It holds one whole run or the next, never some of each."""

import os
import re
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fairdiv_checker.names import printable

from ..errors import InputError
from ..model.round_marks import are_mostly_alike, sample_of, samples_in
from ..model.setting import Setting
from ..presentation.report import RANKERS_PREFIX, file_names
from .disk import PathLike, draft_name
from .overwriting import is_same_round

_NAME = re.compile(rf"({RANKERS_PREFIX})?[0-9]+-.+\.html")
_MARK = b"This page shows nobody else's values."


def _is_page(path: Path) -> bool:
    """Whether some run wrote it. Nothing else in the folder is ever removed."""
    return bool(_NAME.fullmatch(path.name)) and path.is_file() and _MARK in path.read_bytes()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Ctrl-C, or a request to stop, takes effect afterwards."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    received: list[int] = []
    handlers = {number: signal.signal(number, lambda which, _: received.append(which)) for number in numbers}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])


def _swap(folder: Path, draft: Path) -> None:
    """Two renames, so that even a kill leaves no mixture."""
    if not folder.exists():
        draft.rename(folder)
        return
    shutil.copymode(folder, draft)
    old = folder.rename(folder.with_name(draft_name()))
    draft.rename(folder)
    shutil.rmtree(old)


def _refill(folder: Path, draft: Path, old: list[Path]) -> None:
    """The old pages all go before the first new one comes."""
    for page in old:
        page.unlink()
    for page in sorted(draft.iterdir()):
        page.replace(folder / page.name)


def require_own_pages(path: PathLike, setting: Setting, way_out: str) -> None:
    """A page's file name has its person, and its mark the things. Nothing that is not a page is in the way."""
    entries = sorted(Path(path).iterdir()) if os.path.isdir(path) else []
    names = file_names(setting)
    pages = [each for each in entries if _is_page(each) and not each.name.startswith(RANKERS_PREFIX)]
    for other in set(map(Path(path).joinpath, names)).intersection(entries).difference(pages):
        raise InputError(f"{printable(other)} exists, and fairdiv did not write it; replace it with {way_out}")
    if not pages:
        return
    old, new = (sample_of(name.partition("-")[2] for name in side) for side in ([page.name for page in pages], names))
    marked = samples_in(pages[0].read_text(errors="replace"))
    if not are_mostly_alike(old, new) or (marked and not is_same_round(marked, setting)):
        raise InputError(
            f"{printable(path)} holds the pages of another round; choose another folder, or replace them with {way_out}"
        )


def write_pages(path: PathLike, pages: Iterable[tuple[str, str]]) -> list[str]:
    """Replace the pages of any earlier run. Return the names of the other pages that the folder holds."""
    folder, draft = Path(os.path.realpath(path)), None
    try:
        entries = sorted(folder.iterdir()) if folder.exists() else []
        old = list(filter(_is_page, entries))
        others = {entry.name for entry in entries} - {page.name for page in old}
        # A folder that holds other things, or that somebody stands in, must stay where it is.
        in_place = others or folder == Path.cwd() or os.path.ismount(folder) or not os.access(folder.parent, os.W_OK)
        (draft := (folder if in_place else folder.parent) / draft_name()).mkdir()
        for name, text in pages:
            (draft / name).write_bytes(text.encode(errors="backslashreplace"))
            others.discard(name)
        with _uninterrupted():
            if in_place:
                _refill(folder, draft, old)
            else:
                _swap(folder, draft)
    except OSError as error:
        raise InputError(f"cannot write the pages in {printable(path)}: {error.strerror}") from None
    finally:
        if draft:
            with suppress(OSError):
                shutil.rmtree(draft)
    return sorted(name for name in others if name.endswith(".html"))
