"""The values of Excel's workbooks, through calamine. For the binary formats, that is all that can be seen."""

import io
from collections.abc import Iterator
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..grids import require_size
from ..options import Reading
from .cells import Sheet, shown


class Book:
    def __init__(self, data: bytes) -> None:
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = (each for each in self.book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet)
        self.visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in sheets}

    def values(self, name: str) -> Iterator[tuple[int, int, Any]]:
        """With their rows and columns, which count from 1."""
        source = self.book.get_sheet_by_name(name)
        top, left = source.start or (0, 0)
        for row, values in enumerate(source.to_python(), top + 1):
            yield from ((row, column, value) for column, value in enumerate(values, left + 1) if value != "")

    def sheet(self, name: str, reading: Reading) -> Sheet:
        source, sheet = self.book.get_sheet_by_name(name), Sheet(name)
        require_size(source.height, source.width, reading.source)
        for row, column, value in self.values(name):
            sheet.put(row, column, shown(value))
        for (top, left), (bottom, right) in source.merged_cell_ranges or ():
            sheet.merged.append((range(top + 1, bottom + 2), range(left + 1, right + 2)))
        reading.warn(
            "in this old format, error cells, currencies and hidden rows and columns cannot be seen;"
            " save the file as xlsx to have them found"
        )
        return sheet
