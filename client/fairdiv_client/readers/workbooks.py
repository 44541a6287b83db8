"""Spreadsheets.

Their library reads an error, or a formula that was never computed, as an empty cell, so those are looked for here.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse

from ..model.json_text import Plain
from ..model.names import key, listing_of, quoted
from .grids import UNCOMPUTED, Grid, grid
from .options import Reading

MAX_CELLS = 25_000_000
MAX_UNPACKED = 1 << 30
Fault = tuple[int, int, str]  # row and column from 0, and what is there


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def _shown(cell: Any) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        # A spreadsheet shows 15 digits; the rest is noise from its formulas.
        return Plain(int(cell) if float(cell).is_integer() and abs(cell) < 2**53 else f"{cell:.15g}")
    return str(cell)


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _xlsx_faults(archive: zipfile.ZipFile, sheet: str, reading: Reading) -> Iterator[Fault]:
    book = fromstring(workbook := archive.read("xl/workbook.xml"))
    link = next(each["id"] for each in map(_attributes, book.iterfind(".//{*}sheet")) if each["name"] == sheet)
    target = next(
        each.attrib["Target"]
        for each in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        if each.get("Id") == link
    )
    data = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if not re.search(rb"""t=["']e["']|[<:]f[ >/]""", data):
        return
    row, zeros, computed = -1, [], False
    for _, element in iterparse(io.BytesIO(data)):
        if not element.tag.endswith("}row"):
            continue
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            letters = re.sub(r"\d", "", cell.get("r", ""))
            column = sum((ord(c) - 64) * 26**p for p, c in enumerate(reversed(letters))) - 1 if letters else column + 1
            value = cell.findtext("{*}v")
            if cell.get("t") == "e":
                yield row, column, value or "#ERROR!"
            elif cell.find("{*}f") is not None:
                if value is None or (not value and cell.get("t") != "str"):
                    yield row, column, UNCOMPUTED
                zeros += [(row, column, UNCOMPUTED)] * (value == "0")
                computed |= value not in (None, "", "0")
        element.clear()
    # A program that cannot compute stores 0, and asks for a calculation on opening.
    if zeros and not computed and re.search(rb"""fullCalcOnLoad=["'](1|true)""", workbook):
        yield from zeros
    elif zeros and not computed:
        reading.warn(
            f"every formula on the sheet {quoted(sheet)} is stored as 0; if they were never computed,"
            " open and save it in a spreadsheet program"
        )


def _ods_faults(archive: zipfile.ZipFile, sheet: str) -> Iterator[Fault]:
    if not re.search(rb":formula=|[\"']error[\"']", data := archive.read("content.xml")):
        return
    for table in (each for each in fromstring(data).iterfind(".//{*}table") if _attributes(each).get("name") == sheet):
        row = 0
        for line in table.iterfind(".//{*}table-row"):
            column = 0
            for cell in line:
                about, text = _attributes(cell), "".join(cell.itertext()).strip()
                if "error" in cell.attrib.values() or ("formula" in about and text.startswith(("#", "Err:"))):
                    yield row, column, text if text.startswith("#") else "#ERROR!"
                elif (
                    "formula" in about
                    and not about.keys() & {"value", "string-value", "boolean-value", "date-value"}
                    and not text
                ):
                    yield row, column, UNCOMPUTED
                column += int(about.get("number-columns-repeated", 1))
            row += int(_attributes(line).get("number-rows-repeated", 1))


def _cells(sheet: Any, archive: zipfile.ZipFile | None, reading: Reading) -> list[list[str]]:
    rows = [[*map(_shown, row)] for row in sheet.to_python(skip_empty_area=False)]
    parts = archive.namelist() if archive else []
    if not archive or not {"xl/workbook.xml", "content.xml"}.intersection(parts):
        reading.warn("in this old format an error cell looks empty; save the file as xlsx to have such cells found")
        return rows
    for row, column, text in (
        _ods_faults(archive, sheet.name) if "content.xml" in parts else _xlsx_faults(archive, sheet.name, reading)
    ):
        if (row + 1) * (column + 1) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_CELLS:,} cells")
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return rows


def sheet_grids(data: bytes, reading: Reading) -> list[Grid]:
    """Every sheet that is not empty, or the one that was named."""
    from python_calamine import CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if archive and sum(each.file_size for each in archive.infolist()) > MAX_UNPACKED:
            raise ValueError("it unpacks to more than 1 GiB")
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [name for name in book.sheet_names if reading.sheet is None or key(name) == key(reading.sheet)]
        sheets = [book.get_sheet_by_name(name) for name in names]
        if sum((sheet.total_height + 1) * (sheet.total_width + 1) for sheet in sheets) > MAX_CELLS:
            raise ValueError(f"it has more than {MAX_CELLS:,} cells")
        tables = [_cells(sheet, archive, reading) for sheet in sheets]
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # a panic in the library's Rust is no Exception
        raise reading.error(f"cannot be read as a spreadsheet: {quoted(error)}") from None
    if not names:
        raise reading.error(f"there is no sheet {quoted(reading.sheet)}; it has {listing_of(book.sheet_names)}")
    grids = [grid(enumerate(rows, 1), sheet=name) for name, rows in zip(names, tables, strict=True)]
    return [each for each in grids if each.rows] or grids[:1]
