"""Excel's binary workbooks, through calamine. It tells neither errors nor hidden rows from other cells."""

import io

from python_calamine import CalamineWorkbook, SheetVisibleEnum

from ..grids import require_size
from ..options import Reading
from .cells import Sheet, shown


class Book:
    def __init__(self, data: bytes) -> None:
        self.book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.visible = {each.name: each.visible == SheetVisibleEnum.Visible for each in self.book.sheets_metadata}

    def sheet(self, name: str, reading: Reading) -> Sheet:
        source, sheet = self.book.get_sheet_by_name(name), Sheet(name)
        require_size(source.total_height + 1, source.total_width + 1, reading.source)
        for row, values in enumerate(source.to_python(skip_empty_area=False), 1):
            for column, value in enumerate(values, 1):
                sheet.put(row, column, shown(value))
        for (top, left), (bottom, right) in source.merged_cell_ranges or ():
            sheet.merged.append((range(top + 1, bottom + 2), range(left + 1, right + 2)))
        reading.warn(
            "in this old format, error cells, currencies and hidden rows and columns cannot be seen;"
            " save the file as xlsx to have them found"
        )
        return sheet
