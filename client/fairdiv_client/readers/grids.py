"""Delimited text and spreadsheets, as rows of trimmed cells."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from ..model.names import key, listing_of, quoted, tidy
from .options import Reading

MAX_CELLS = 25_000_000
MAX_UNPACKED = 1 << 30
_WRAPPED = re.compile(r'="(.*)"')


class Plain(str):
    """A number that a program wrote, so its point is a decimal point."""


@dataclass
class Grid:
    """`rows` holds each row's number in the file and its cells. Empty rows and columns are left out."""

    rows: list[tuple[int, list[str]]]
    delimiter: str = ""
    sheet: str = ""
    gaps: tuple[int, ...] = ()  # the empty columns, from 1


def _cell(cell: str) -> str:
    if isinstance(cell, Plain):
        return cell
    cell = tidy(cell)
    return match[1] if cell.startswith("=") and (match := _WRAPPED.fullmatch(cell)) else cell


def grid(numbered: Iterable[tuple[int, list[str]]], delimiter: str = "", sheet: str = "") -> Grid:
    trimmed = ((number, list(map(_cell, cells))) for number, cells in numbered)
    rows = [(number, cells) for number, cells in trimmed if any(cells)]
    used = {column for _, cells in rows for column, cell in enumerate(cells) if cell}
    gaps = tuple(
        column + 1 for column in range(max((len(cells) for _, cells in rows), default=0)) if column not in used
    )
    if gaps:
        rows = [(number, [cell for column, cell in enumerate(cells) if column in used]) for number, cells in rows]
    return Grid(rows, delimiter, sheet, gaps)


def _split(text: str, delimiter: str, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    if delimiter == "|":  # the rule under a Markdown table's header
        text = re.sub(r"(?m)^[ |:]*-[ |:-]*$", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise reading.error(f"{error}; is a quotation mark left open?", f"row {reader.line_num}") from None


def text_grids(text: str, reading: Reading) -> Iterator[Grid]:
    """The text under each delimiter, from the one that gives most rows of one width."""
    if announced := re.match(r'"?sep=(.)"?[,;\t]*(?=\n)', text):
        delimiters, text = [announced[1].replace('"', ",")], text[announced.end() :]
    else:

        def regularity(delimiter: str) -> int:
            widths = Counter(len(cells) for _, cells in _split(text[:100_000], delimiter, reading) if len(cells) > 1)
            return sum(widths.values()) + max(widths.values(), default=0)

        scores = {delimiter: regularity(delimiter) for delimiter in "\t;|," if delimiter in text}
        delimiters = sorted(filter(scores.__getitem__, scores), key=lambda delimiter: -scores[delimiter])
        # A decimal comma on every line must not outvote the real delimiter because of a title's comma.
        if len(delimiters) > 1 and delimiters[0] == "," and scores[delimiters[1]] >= 0.7 * scores[","] > 2:
            delimiters.append(delimiters.pop(0))
    for delimiter in delimiters or " ":
        yield grid(_split(text, delimiter, reading), delimiter)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _shown(cell: Any) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        # A spreadsheet shows 15 digits; the rest is noise from its formulas.
        return Plain(int(cell) if float(cell).is_integer() and abs(cell) < 2**53 else f"{cell:.15g}")
    return str(cell)


def sheet_grids(data: bytes, reading: Reading) -> list[Grid]:
    """Every sheet that is not empty, or the one that was named."""
    from python_calamine import CalamineWorkbook

    try:
        if (
            data.startswith(b"PK")
            and sum(each.file_size for each in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED
        ):
            raise ValueError("it unpacks to more than 1 GiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if reading.sheet is None or key(name) == key(reading.sheet)]
        sheets = [book.get_sheet_by_name(name) for name in names]
        if sum((sheet.total_height + 1) * (sheet.total_width + 1) for sheet in sheets) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_CELLS:,} cells")
        tables = [sheet.to_python(skip_empty_area=False) for sheet in sheets]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise reading.error(f"cannot be read as a spreadsheet: {quoted(error)}") from None
    if not names:
        raise reading.error(f"there is no sheet {quoted(reading.sheet)}; it has {listing_of(book.sheet_names)}")
    grids = [
        grid(enumerate(([*map(_shown, row)] for row in rows), 1), sheet=name)
        for name, rows in zip(names, tables, strict=True)
    ]
    return [each for each in grids if each.rows] or grids[:1]
