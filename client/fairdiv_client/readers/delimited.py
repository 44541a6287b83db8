"""Text whose cells are set apart by a delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from fairdiv_checker.names import quoted

from .grids import MAX_CELLS, Grid, grid
from .options import Reading

DELIMITERS = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";", "\\t": "\t"}
_ANNOUNCED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)')
_SAMPLE = 100_000  # characters from which the delimiter is judged


def _records(text: str, delimiter: str, reading: Reading, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its row in a spreadsheet, where a cell of several lines is still one row."""
    if delimiter == "|":  # Markdown: without the rule under the header and the outer bars, and with \| as text
        text = re.sub(r"(?m)^[ |:]*-[ |:-]*$", "", text).replace("\\|", "\0")
        text = re.sub(r"(?m)^ *\|(.*)\| *$", r"\1", text)
    number = 0
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict):
            number += 1
            yield number, [cell.replace("\0", "|") for cell in cells] if delimiter == "|" else cells
    except csv.Error as error:
        raise reading.error("file", f"is a quotation mark left open? ({error})", f"row {number + 1}") from None


def _require_closed_quotes(text: str, table: Grid, reading: Reading) -> None:
    """An open quotation mark makes one cell of the rows that follow it."""
    mark = table.delimiter
    swollen = [(number, cell) for number, cells in table.rows for cell in cells if "\n" in cell and mark in cell]
    if swollen:
        list(_records(text, mark, reading, strict=True))
    for number, cell in swollen:
        if len(table.columns) > 2 and cell.split("\n")[0].count(mark) >= len(table.columns) - 1:
            reading.warn("a cell seems to hold whole rows, as if a quotation mark were left open", f"row {number}")


def _stray_marks(text: str) -> set[str]:
    """Separators that end most lines and stand nowhere else, as when a spreadsheet saves a file that it misread."""
    lines = [line.rstrip() for line in text[:_SAMPLE].split("\n") if line.strip()]
    return {
        mark
        for mark in ";,"
        if 2 * sum(line.endswith(mark) for line in lines) > len(lines)
        and not any(mark in line.rstrip(mark) for line in lines)
    }


def text_grid(text: str, delimiter: str, reading: Reading) -> Grid:
    mark = DELIMITERS.get(delimiter, delimiter)
    if len(mark) != 1 or mark in '"\n\r':
        raise reading.error("option", f"the delimiter is one character, tab or space, not {quoted(delimiter)}")
    text = _ANNOUNCED.sub("", text, count=1) if _ANNOUNCED.match(text) else text
    if text.count(mark) + text.count("\n") > MAX_CELLS + 1:
        raise reading.error("file", f"it has more than the limit of {MAX_CELLS:,} cells")
    for stray in _stray_marks(text).difference(mark):
        text = re.sub(f"(?m){stray}+ *$", "", text)
    table = grid(_records(text, mark, reading), reading.source, mark)
    if '"' in text:
        _require_closed_quotes(text, table, reading)
    return table


def delimiters(text: str, reading: Reading) -> list[str]:
    """Those that the text has, from the one that gives the most rows of one width."""
    if announced := _ANNOUNCED.match(text):
        return [announced[1].replace('"', ",")]

    def regularity(delimiter: str) -> int:
        widths = Counter(len(cells) for _, cells in _records(text[:_SAMPLE], delimiter, reading) if len(cells) > 1)
        return sum(widths.values()) + max(widths.values(), default=0)

    stray = _stray_marks(text)
    scores = {mark: regularity(mark) for mark in "\t;|," if mark in text and mark not in stray}
    found = sorted(filter(scores.__getitem__, scores), key=lambda delimiter: -scores[delimiter])
    # A decimal comma on every line must not outvote the real delimiter because of a title's comma.
    # A mark that the first line lacks, while it has commas, only divides lists within cells.
    if len(found) > 1 and found[0] == "," and scores[found[1]] >= 0.7 * scores[","] > 2:
        first = text.lstrip().partition("\n")[0]
        if found[1] in first or first.count(",") != text.strip().rpartition("\n")[2].count(","):
            found.append(found.pop(0))
    return ["tab" if each == "\t" else each for each in found]
