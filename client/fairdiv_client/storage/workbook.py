"""Writes the organiser's workbook. Text stays text, whatever it starts with."""

import io
import re
from fractions import Fraction
from typing import Any

from ..model.findings import Finding
from ..model.round_marks import mark_of
from ..model.setting import Setting
from ..presentation.sheets import Money, Row, Sheet, Sheets
from .allocation_files import LONGEST_CELL

_WIDEST, _LARGE_GROUP = 60, 4
_MOST_BREAKS = 1024  # Excel's own limit
_CONTINUED = " … (continued at the end of this row)"


def _fitted(row: Row) -> Row:
    """What is too long for a cell goes on in further cells, after the last."""
    cells, rest, room = list(row), [], LONGEST_CELL - len(_CONTINUED)
    for column, cell in enumerate(row):
        if isinstance(cell, str) and len(cell) > LONGEST_CELL:
            cells[column] = cell[:room] + _CONTINUED
            rest += [cell[start : start + room] for start in range(room, len(cell), room)]
    return cells + rest


def _write(book: Any, sheet: Sheet, currency: str) -> None:
    page = book.add_worksheet(re.sub(r"[][:*?/\\']", " ", sheet.name)[:31])
    bold = book.add_format({"bold": True, "bottom": 1})
    symbol = re.sub(r'["\\]', "", currency)
    money, wrapped = (
        book.add_format({"num_format": f'"{symbol}"#,##0.00'}),
        book.add_format({"text_wrap": True, "valign": "top"}),
    )
    widths = [len(str(each)) + 4 for each in sheet.header]
    for column, heading in enumerate(sheet.header):
        page.write_string(0, column, str(heading), bold)
    for number, row in enumerate(map(_fitted, sheet.rows), 1):
        widths += [0] * (len(row) - len(widths))
        for column, cell in ((column, cell) for column, cell in enumerate(row) if cell is not None):
            if isinstance(cell, int | Fraction) and abs(int(cell)) < 10**15:
                page.write_number(number, column, float(cell), money if isinstance(cell, Money) else None)
                widths[column] = max(widths[column], 13 * isinstance(cell, Money))
            else:
                page.write_string(number, column, text := str(cell), wrapped if len(text) > _WIDEST else None)
                widths[column] = max(widths[column], len(text) + 2)
    for column, width in enumerate(widths):
        page.set_column(column, column, min(width, _WIDEST))
    page.freeze_panes(1, 0)
    page.autofilter(0, 0, len(sheet.rows), len(sheet.header) - 1)
    page.repeat_rows(0)
    page.fit_to_pages(1, 0)
    if "No." in sheet.header:
        starts = [number for number, row in enumerate(sheet.rows, 1) if row[sheet.header.index("No.")] == 1]
        if len(sheet.rows) > _LARGE_GROUP * len(starts):
            page.set_h_pagebreaks(starts[1:_MOST_BREAKS])  # a page for each register


def workbook(setting: Setting, finding: Finding) -> bytes:
    from xlsxwriter import Workbook

    with Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        book.set_properties({"comments": mark_of(setting)})
        for sheet in Sheets(setting, finding):
            _write(book, sheet, setting.style.currency)
    return file.getvalue()
