"""Delimited text and spreadsheets, as rows of trimmed cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, compress

from ..model.json_text import Plain
from ..model.names import listing, tidy
from .options import Reading

UNCOMPUTED = "#UNCOMPUTED!"
_WRAPPED = re.compile(r'="(.*)"')
_ERROR = re.compile(
    r"#(REF!|N/A|NAME\?|VALUE!|DIV/0!|NUM!|NULL!|SPILL!|CALC!|ERROR!|UNCOMPUTED!|BEZUG!|WERT!|NV|###+)|Err:\d{3}"
)
Rows = list[tuple[int, list[str]]]


@dataclass
class Grid:
    """`rows` holds each row's number in the file and its cells. Empty rows and columns are left out."""

    rows: Rows
    delimiter: str = ""
    sheet: str = ""
    columns: Sequence[int] = ()  # the number that each has in the file, from 1
    widths: dict[int, int] = field(default_factory=dict)  # how many cells each row has in the file


def filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def extent(cells: Sequence[str]) -> int:
    return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell), 0)


def column_of(rows: Rows, column: int) -> list[str]:
    return [cells[column] if column < len(cells) else "" for _, cells in rows]


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""


def require_sound(table: Grid, reading: Reading) -> None:
    """No cell is a spreadsheet's error."""
    faults = [
        (number, c, cell)
        for number, cells in table.rows
        for c, cell in enumerate(cells)
        if cell[:1] in ("#", "E") and _ERROR.fullmatch(cell)
    ]
    if faults:
        (number, _, first), hold = (
            faults[0],
            "holds" if sum(each[2] == faults[0][2] for each in faults) == 1 else "hold",
        )
        where = listing(f"{_letters(table.columns[c])}{row}" for row, c, cell in faults if cell == first)
        if first == UNCOMPUTED:
            raise reading.error(
                f"{where} {hold} a formula that was never computed; open the file in a spreadsheet program and save it",
                f"row {number}",
            )
        raise reading.error(f"{where} {hold} the error {first}; mend or clear every such cell", f"row {number}")


def _cell(cell: str) -> str:
    if isinstance(cell, Plain):
        return cell
    cell = tidy(cell)
    return match[1] if cell.startswith("=") and (match := _WRAPPED.fullmatch(cell)) else cell


def _trimmed(cells: list[str]) -> list[str]:
    """Most rows of a large table are a name and then only digits."""
    digits = "".join(cells[1:])
    return [_cell(cells[0]), *cells[1:]] if digits.isascii() and digits.isdigit() else list(map(_cell, cells))


def grid(numbered: Iterable[tuple[int, list[str]]], delimiter: str = "", sheet: str = "") -> Grid:
    trimmed = ((number, _trimmed(cells)) for number, cells in numbered)
    rows = [(number, cells) for number, cells in trimmed if any(cells)]
    used = set(chain.from_iterable(compress(range(len(cells)), cells) for _, cells in rows))
    widths = {number: len(cells) for number, cells in rows}
    if len(used) < max(widths.values(), default=0):
        rows = [(number, [cell for column, cell in enumerate(cells) if column in used]) for number, cells in rows]
    return Grid(rows, delimiter, sheet, [column + 1 for column in sorted(used)], widths)


def _split(text: str, delimiter: str, reading: Reading) -> Iterator[tuple[int, list[str]]]:
    if delimiter == "|":  # Markdown: without the rule under the header and the outer bars, and with \| as text
        text = re.sub(r"(?m)^[ |:]*-[ |:-]*$", "", text).replace("\\|", "\0")
        text = re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.replace("\0", "|") for cell in cells] if delimiter == "|" else cells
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
