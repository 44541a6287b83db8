"""A sheet as its library gives it, and the grid that it shows on the screen."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime, time
from typing import Any, NamedTuple

from fairdiv_checker.json_text import Plain

from ..grids import Grid, letters, require_size, trimmed
from ..numbers import Formatted
from ..options import Reading
from ..remarks import remedy

LAST_COLUMN = 16_384


@dataclass
class Sheet:
    """Rows and columns count from 1. Only filled cells are held, so one in a far corner costs nothing."""

    name: str
    cells: dict[int, dict[int, str]] = field(default_factory=dict)
    merged: list[tuple[range, range]] = field(default_factory=list)  # rows and columns
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)

    def put(self, row: int, column: int, cell: str) -> None:
        if cell := trimmed(cell):
            self.cells.setdefault(row, {})[column] = cell


class Look(NamedTuple):
    """What a cell's format adds to a number: a currency or percent sign, or zeros up to so many digits."""

    unit: str = ""
    whole_digits: int = 0
    decimals: int = 0


def _padded(text: str, look: Look) -> str:
    """00123 and 1.10 may be names. A format that would round is not followed."""
    whole, _, decimals = text.partition(".")
    if not (whole + decimals).isdigit():
        return text
    return f"{whole.zfill(look.whole_digits)}.{decimals.ljust(look.decimals, '0')}".removesuffix(".")


def shown(value: Any, look: Look | None = None) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet shows 15 digits; the rest is noise from its formulas.
        text = str(int(value)) if abs(value) < 2**53 and float(value).is_integer() else f"{value:.15g}"
        return Formatted.of(_padded(text, look), look.unit, text) if look else Plain(text)
    if isinstance(value, datetime):
        return str(value.date() if value.time() == time() else value.replace(microsecond=0))
    return "" if value is None else str(value)


def _spread_merged(sheet: Sheet, columns: list[int]) -> None:
    """A merged cell stands in each place that it covers. Alone in its row, it is a title and stays one cell."""
    rows, alone = sorted(sheet.cells), Counter(row for row, cells in sheet.cells.items() if len(cells) == 1)
    for down, across in sheet.merged:
        cell = sheet.cells.get(down[0], {}).get(across[0])
        if cell and not alone[down[0]]:
            for row in (row for row in (down if len(down) < len(rows) else rows) if row in down and row in sheet.cells):
                covered = across if len(across) < len(columns) else [c for c in columns if c in across]
                sheet.cells[row] |= dict.fromkeys(covered, cell)


def on_screen(sheet: Sheet, reading: Reading) -> Grid:
    columns = sorted({column for cells in sheet.cells.values() for column in cells})
    require_size(len(sheet.cells), len(columns), reading.source)
    _spread_merged(sheet, columns)
    rows = sorted(sheet.cells)
    hidden = [f"row {row}" for row in rows if row in sheet.hidden_rows]
    hidden += [f"column {letters(column)}" for column in columns if column in sheet.hidden_columns]
    if hidden and reading.hidden != "keep":
        remark = reading.note if reading.hidden else reading.warn
        for each in hidden:
            remark("hidden in the sheet, and so left out", each, remedy("reads them", hidden="keep"))
        reading.hidden = "drop"
        rows = [row for row in rows if row not in sheet.hidden_rows]
        columns = sorted({column for row in rows for column in sheet.cells[row]} - sheet.hidden_columns)
    listed = [(row, [sheet.cells[row].get(column, "") for column in columns]) for row in rows]
    return Grid([(row, cells) for row, cells in listed if any(cells)], "", sheet.name, columns)
