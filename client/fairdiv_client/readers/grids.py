"""Delimited text and spreadsheets, as rows of trimmed cells."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import compress, dropwhile

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import key, tidy

from ..errors import InputError
from ..model.names import listing
from .options import Reading
from .remarks import remedy

MAX_CELLS = 25_000_000
UNCOMPUTED = "#UNCOMPUTED!"
_UNAVAILABLE = {"#N/A", "#NV"}
_WRAPPED = re.compile(r'="(.*)"')
_ERROR = re.compile(
    r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!|CALC!|ERROR!|UNCOMPUTED!|BEZUG!|WERT!|NV|###+)|Err:\d{3}"
)
Rows = list[tuple[int, list[str]]]


@dataclass
class Grid:
    """`rows` holds each row's number in the file and a cell for each column. Empty rows and columns are left out."""

    rows: Rows
    delimiter: str = ""
    sheet: str = ""
    columns: Sequence[int] = ()  # the number that each has in the file, from 1
    widths: dict[int, int] = field(default_factory=dict)  # how many cells each row of a text file has


def filled(cells: Sequence[str]) -> int:
    return len(cells) - cells.count("")


def extent(cells: Sequence[str]) -> int:
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell), 0)


def first_text(cells: Sequence[str]) -> str:
    return next(filter(None, cells), "")


def column_of(rows: Rows, column: int) -> list[str]:
    return [cells[column] if column < len(cells) else "" for _, cells in rows]


def letters(column: int) -> str:
    return letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def _clear_unavailable(table: Grid, reading: Reading) -> None:
    """#N/A is a lookup that found nothing. It is an empty cell where the reading says what those are worth."""
    for _, cells in table.rows if reading.empty or reading.unlisted else ():
        if not _UNAVAILABLE.isdisjoint(cells):
            cells[:] = ["" if cell in _UNAVAILABLE else cell for cell in cells]


def require_sound(table: Grid, reading: Reading) -> None:
    """No cell is a spreadsheet's error, unless the reading says what it stands for."""
    _clear_unavailable(table, reading)
    faults = [
        (number, c, cell)
        for number, cells in table.rows
        if "#" in (text := "".join(cells)) or "Err:" in text
        for c, cell in enumerate(cells)
        if _ERROR.fullmatch(cell) and key(cell) not in map(key, reading.words)
    ]
    if not faults:
        return
    number, _, first = faults[0]
    alike = [f"{letters(table.columns[c])}{row}" for row, c, cell in faults if cell == first]
    cause = f"the error {first}; mend or clear every such cell"
    if first == UNCOMPUTED:
        cause = "a formula that was never computed; open the file in a spreadsheet program and save it"
    remedies = [remedy("takes it for an empty cell", empty="zero")] if first in _UNAVAILABLE else []
    text = f"{listing(alike)} {'holds' if len(alike) == 1 else 'hold'} {cause}"
    raise reading.error("values", text, f"row {number}", *remedies)


def require_size(rows: int, columns: int, source: str) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(f"{source}: {rows:,} rows of {columns:,} columns pass the limit of {MAX_CELLS:,} cells")


def trimmed(cell: str) -> str:
    if isinstance(cell, Plain):
        return cell
    cell = tidy(cell)
    return match[1] if cell.startswith("=") and (match := _WRAPPED.fullmatch(cell)) else cell


def _trimmed_row(cells: list[str]) -> list[str]:
    """Most rows of a large table are bare words, or a name and then only digits."""
    if (text := "".join(cells)).isascii() and text.isalnum():
        return cells[:]
    digits = "".join(cells[1:])
    return [trimmed(cells[0]), *cells[1:]] if digits.isascii() and digits.isdigit() else list(map(trimmed, cells))


def grid(numbered: Iterable[tuple[int, list[str]]], source: str, delimiter: str = "") -> Grid:
    rows, known = Rows(), dict[str, str]()
    for number, given in numbered:
        if any(cells := _trimmed_row(given)):
            # A row for each pair repeats a few names very often, and one copy of each will do.
            rows.append((number, list(map(known.setdefault, cells, cells)) if delimiter and len(cells) < 5 else cells))
    widths = {number: len(cells) for number, cells in rows}
    widest, used = max(widths.values(), default=0), set[int]()
    for _, cells in rows:
        used.update(compress(range(len(cells)), cells))
        if len(used) == widest:
            break
    require_size(len(rows), len(used), source)
    if len(used) < widest:
        rows = [(number, [cell for column, cell in enumerate(cells) if column in used]) for number, cells in rows]
    for _, cells in rows:
        cells.extend([""] * (len(used) - len(cells)))
    return Grid(rows, delimiter, "", [column + 1 for column in sorted(used)], widths)


def turned(table: Grid) -> Grid:
    """With its rows and columns exchanged. A lone cell at the top is a title, and has no place in it."""
    rows = list(dropwhile(lambda row: filled(row[1]) == 1 < len(row[1]) and row[1][0], table.rows))
    lines = zip(table.columns, zip(*(cells for _, cells in rows), strict=True), strict=False)
    return Grid([(number, list(cells)) for number, cells in lines], "", table.sheet, range(1, len(rows) + 1))
