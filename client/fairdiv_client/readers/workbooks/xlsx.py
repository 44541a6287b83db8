"""Excel's workbooks, through openpyxl.

Its public sheets either hold an object for every place up to the farthest cell, or know nothing of hidden and merged
cells. So the parser that both use is called directly.
"""

import io
import re
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from ...model.written import CURRENCY
from ..grids import MAX_CELLS, UNCOMPUTED, letters
from ..options import Reading
from .cells import Sheet, shown

_TRUE = ("1", "true")


class _Parser(WorkSheetParser):  # type: ignore[misc]
    def parse_cell(self, element: Any) -> Any:
        """With a formula's stored result, and whether there is a formula."""
        cell = super().parse_cell(element)
        cell["formula"] = element.find(FORMULA_TAG) is not None
        if cell["formula"] and cell["value"] is None and (element.get("t") != "str" or element.find(VALUE_TAG) is None):
            cell["value"] = UNCOMPUTED
        return cell


def _unit(number_format: str) -> str:
    plain = re.sub(r"\[\$([^-\]]*)[^\]]*\]|\[[^\]]*\]|[_*].", lambda part: part[1] or "", number_format.split(";")[0])
    found = re.search(f"{CURRENCY}|%", plain.replace("\\", ""))
    return found[0] if found else ""


class Book:
    def __init__(self, data: bytes) -> None:
        self.book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        self.visible = {each.title: each.sheet_state == "visible" for each in self.book.worksheets}

    def sheet(self, name: str, reading: Reading) -> Sheet:
        book, source, sheet = self.book, self.book[name], Sheet(name)
        units, results, count = dict[int, str](), dict[tuple[int, int], Any](), 0
        with source._get_source() as xml:
            parser = _Parser(xml, source._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats)
            for row, cells in parser.parse():
                if (count := count + len(cells)) > MAX_CELLS:
                    raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
                for cell in (each for each in cells if each["value"] is not None):
                    if (style := cell["style_id"]) not in units:
                        units[style] = _unit(ReadOnlyCell(source, row, 1, 0, "n", style).number_format) if style else ""
                    sheet.put(row, cell["column"], shown(cell["value"], units[style]))
                    if cell["formula"]:
                        results[row, cell["column"]] = cell["value"]
        sheet.hidden_rows = {int(row) for row, about in parser.row_dimensions.items() if about.get("hidden") in _TRUE}
        for about in (each for each in parser.column_dimensions.values() if each.get("hidden") in _TRUE):
            sheet.hidden_columns.update(range(int(about["min"]), min(int(about["max"]), 16_384) + 1))
        for area in parser.merged_cells.mergeCell if parser.merged_cells else ():
            sheet.merged.append((range(area.min_row, area.max_row + 1), range(area.min_col, area.max_col + 1)))
        self._doubt_zeros(sheet, results, reading)
        return sheet

    def _doubt_zeros(self, sheet: Sheet, results: dict[tuple[int, int], Any], reading: Reading) -> None:
        """A program that cannot compute stores 0, and asks for a calculation on opening."""
        zeros = [place for place, result in results.items() if result == 0]
        # openpyxl reports this setting as true wherever the file is silent on it.
        asks = zeros and re.search(rb"""fullCalcOnLoad=["'](1|true)""", self.book._archive.read("xl/workbook.xml"))
        for row, column in zeros:
            if asks and len(zeros) == len(results):
                sheet.cells[row][column] = UNCOMPUTED
            elif asks or len(zeros) == len(results):
                hint = "open the file in a spreadsheet program and save it"
                reading.warn("stored as 0, and perhaps never computed", f"the formula in {letters(column)}{row}", hint)
