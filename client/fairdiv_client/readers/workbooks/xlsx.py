"""Excel's workbooks. calamine gives the values, and a survey of the sheet's XML tells how they look."""

import io
import posixpath
import re
from functools import partial
from xml.etree import ElementTree
from zipfile import ZipFile

from ...model.written import CURRENCY
from ..grids import MAX_CELLS, UNCOMPUTED, letters
from ..options import Reading
from . import xls
from .cells import Look, Sheet, shown
from .survey import TRUE, Survey

_USUAL_FORMATS = {"2": "0.00", "5": "$0", "6": "$0", "7": "$0", "8": "$0", "9": "0%", "10": "0%"}
_CELL = re.compile(rb"<(?:\w+:)?c[ />]")
_PLACE = re.compile(rb"""(<(?:\w+:)?c\s(?:[^>]*\s)?r=["'])([A-Z]+)([0-9]+)""")
_ROOM = 1_000_000  # empty places within a sheet that cost too little to be worth closing up


def _look(number_format: str) -> Look:
    plain = re.sub(r"\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].", lambda part: part[1] or "", number_format.split(";")[0])
    if unit := re.search(f"{CURRENCY}|%", plain.replace("\\", "")):
        return Look(unit[0])
    zeros = re.fullmatch(r"(0+)(?:\.(0+))?", plain)
    return Look("", len(zeros[1]), len(zeros[2] or "")) if zeros else Look()


class Book(xls.Book):
    def __init__(self, data: bytes) -> None:
        self.archive = ZipFile(io.BytesIO(data))
        book, links = self._xml("xl/workbook.xml"), self._xml("xl/_rels/workbook.xml.rels")
        targets = {each.get("Id"): posixpath.join("/xl", each.get("Target", "")) for each in links}
        self.parts = {
            each.get("name"): posixpath.normpath(targets[link]).lstrip("/")
            for each in book.iterfind(".//{*}sheet")
            for name, link in each.items()
            if name.endswith("}id")
        }
        self.recalculates = any(each.get("fullCalcOnLoad") in TRUE for each in book.iterfind("{*}calcPr"))
        styles = self._xml("xl/styles.xml")
        formats = _USUAL_FORMATS | {
            each.get("numFmtId", ""): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        looks = (_look(formats.get(each.get("numFmtId", ""), "")) for each in styles.iterfind("{*}cellXfs/{*}xf"))
        self.looks = {str(style): look for style, look in enumerate(looks) if look != Look()}
        super().__init__(data)

    def _xml(self, name: str) -> ElementTree.Element:
        return ElementTree.fromstring(self.archive.read(name) if name in self.archive.namelist() else "<none/>")

    def _require_few_cells(self, part: str) -> None:
        """Counting them takes a small part of the time that parsing them would."""
        count = 0
        with self.archive.open(part) as xml:
            for chunk in iter(partial(xml.read, 1 << 22), b""):
                count += (
                    _CELL.subn(b"", chunk)[1] if b":c" in chunk else sum(map(chunk.count, (b"<c ", b"<c/", b"<c>")))
                )
                if count > MAX_CELLS:
                    raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")

    def _closed_up(self, part: str, rows: list[int], columns: list[int]) -> xls.Book:
        """calamine makes room for every place up to the farthest cell, so it gets a copy without the gaps."""
        down = {b"%d" % row: b"%d" % place for place, row in enumerate(rows, 1)}
        across = {letters(column).encode(): letters(place).encode() for place, column in enumerate(columns, 1)}

        def moved(cell: re.Match[bytes]) -> bytes:
            # Only a cell with no value is in none of these rows or columns, and calamine passes over those.
            return cell[1] + across.get(cell[2], b"A") + down.get(cell[3], b"1")

        with ZipFile(file := io.BytesIO(), "w") as copy:
            for name in self.archive.namelist():
                copy.writestr(
                    name, _PLACE.sub(moved, self.archive.read(name)) if name == part else self.archive.read(name)
                )
        return xls.Book(file.getvalue())

    def sheet(self, name: str, reading: Reading) -> Sheet:
        self._require_few_cells(part := self.parts[name])
        with self.archive.open(part) as xml:
            survey = Survey(xml, sheet := Sheet(name), self.looks)
        rows, columns = sorted(survey.rows), sorted(survey.columns)
        if len(rows) * len(columns) > MAX_CELLS:
            raise ValueError(f"{len(rows):,} rows of {len(columns):,} columns pass the limit of {MAX_CELLS:,} cells")
        has_gaps = bool(rows) and rows[-1] * columns[-1] > len(rows) * len(columns) + _ROOM
        if has_gaps and not survey.are_all_placed:
            raise ValueError(f"its cells are spread as far as {letters(columns[-1])}{rows[-1]}; delete the stray ones")
        results = {}
        for row, column, value in (self._closed_up(part, rows, columns) if has_gaps else self).values(name):
            place = (rows[row - 1], columns[column - 1]) if has_gaps else (row, column)
            sheet.put(*place, shown(value, survey.looks.get(place)))
            if place in survey.formulas:
                results[place] = value
        for place, text in survey.faults.items():
            sheet.put(*place, text)
        self._doubt_zeros(sheet, [place for place in results if results[place] == 0], len(survey.formulas), reading)
        return sheet

    def _doubt_zeros(self, sheet: Sheet, zeros: list[tuple[int, int]], formulas: int, reading: Reading) -> None:
        """A program that cannot compute stores 0, and asks for a calculation on opening."""
        for row, column in zeros:
            if self.recalculates and len(zeros) == formulas:
                sheet.cells[row][column] = UNCOMPUTED
            elif self.recalculates or len(zeros) == formulas:
                text = "stored as 0, and perhaps never computed (a spreadsheet program does that on saving)"
                reading.warn(text, f"the formula in {letters(column)}{row}")
