"""Opening a workbook, and choosing among its sheets."""

import io
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from typing import Any, TypeVar

from fairdiv_checker.names import key, printable, quoted

from ...errors import InputError
from ...model.names import listing_of
from ..grids import Grid
from ..options import Reading
from ..remarks import ReadingError, Remedy, remedy
from .cells import on_screen

MAX_UNPACKED = 1 << 30
_MOST_OFFERED = 4  # sheets
T = TypeVar("T")
Sheets = Sequence[tuple[Grid, Reading]]
"""Each sheet, with what was remarked on opening it."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


@contextmanager
def _library(reading: Reading) -> Iterator[None]:
    """A damaged file can make a library raise anything."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of features that would be lost on saving
            yield
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise reading.error("file", f"cannot be read as a spreadsheet: {printable(error)[:200]}") from None


def _book(data: bytes) -> Any:
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(b"PK") else []
    if sum(part.file_size for part in parts) > MAX_UNPACKED:
        raise ValueError("it unpacks to more than 1 GiB")
    names = {part.filename for part in parts}
    kind = "xlsx" if "xl/workbook.xml" in names else "ods" if "content.xml" in names else "xls"
    return import_module(f"{__package__}.{kind}").Book(data)


def sheets_in(data: bytes, reading: Reading) -> Sheets:
    """The sheet that was named, or else every visible one that is not empty."""
    with _library(reading):
        book = _book(data)
    if reading.sheet is None:
        names = [name for name, visible in book.visible.items() if visible]
        for name in (name for name in book.visible if name not in names):
            reading.note("hidden sheets are left out", quoted(name), remedy("reads one", sheet=name))
    else:
        names = [name for name in book.visible if key(name) == key(reading.sheet)]
    if not names:
        wanted = f"sheet {quoted(reading.sheet)}" if reading.sheet else "visible sheet"
        raise reading.error("file", f"there is no {wanted}; it has {listing_of(book.visible) or 'none'}")
    sheets = []
    for name in names:
        trial = reading.trial(f"{reading.source}, sheet {quoted(name)}" if len(names) > 1 else None)
        with _library(trial):
            sheets.append((on_screen(book.sheet(name, trial), trial), trial))
    return [each for each in sheets if each[0].rows] or sheets[:1]


def one_sheet(sheets: Sheets, attempt: Callable[[Grid, Reading], T], reading: Reading, holds: str) -> T:
    """What the only sheet that can be read gives. It `holds` "values", a "list" or an "allocation"."""

    def choosing(names: Iterable[str]) -> list[Remedy]:
        if holds == "allocation":
            return [remedy("chooses a sheet", allocation_sheet=None)]
        return [remedy(sheet=name) for name in islice(names, _MOST_OFFERED)]

    found, errors = {}, list[tuple[int, InputError]]()
    for grid, opened in sheets:
        trial = opened.trial()
        trial.adopt(opened)
        size = len(grid.rows) * len(grid.columns)
        try:
            found[grid.sheet] = attempt(grid, trial), trial, size
        except InputError as error:
            if len(sheets) == 1:
                raise
            errors.append((size, error))
    if len(found) > 1:
        raise reading.error("file", f"the sheets {listing_of(found)} could each be meant", "", *choosing(found))
    # A faulty main sheet must not be passed over for a small one that happens to be readable.
    largest, fault = max(errors, key=lambda each: each[0], default=(0, None))
    if fault and (not found or (holds == "values" and largest > next(iter(found.values()))[2])):
        if isinstance(fault, ReadingError):
            raise ReadingError(fault.kind, fault.remark, [*fault.ideas, *choosing(found)])
        raise fault
    ((name, (result, trial, _)),) = found.items()
    reading.adopt(trial)
    reading.sheet = name
    if len(sheets) > 1:
        reading.note(f"read the sheet {quoted(name)}")
    return result
