"""OpenDocument spreadsheets. A cell's value stands beside its format, so one pass over the XML gives both."""

import io
import re
from datetime import datetime
from zipfile import ZipFile

from ..grids import MAX_CELLS, UNCOMPUTED
from ..options import Reading
from .cells import LAST_COLUMN, Look, Sheet, shown
from .markup import Attributes, local, stream

_LAST_ROW, _MOST_SPACES = 1 << 24, 1000
_MARKS = {"tab": "\t", "line-break": "\n"}


def _count(about: Attributes, what: str) -> int:
    return int(about.get(f"number-{what}", 1))


def _is_hidden(about: Attributes) -> bool:
    return about.get("visibility", "visible") != "visible"


def _look(about: Attributes, text: str) -> Look:
    if about["value-type"] != "float":
        return Look("%" if about["value-type"] == "percentage" else about.get("currency", ""))
    zeros = re.fullmatch(r"([0-9]+)(?:\.([0-9]+))?", text)
    return Look("", len(zeros[1]), len(zeros[2] or "")) if zeros else Look()


def _cell(about: Attributes, lines: list[str]) -> str:
    text, kind = "\n".join(lines), about.get("value-type")
    if kind == "error" or ("formula" in about and text.startswith(("#", "Err:"))):
        return text if text.startswith("#") else "#ERROR!"
    if kind in ("float", "currency", "percentage") and "value" in about:
        return shown(float(about["value"]), _look(about, text))
    if kind == "date" and "date-value" in about:
        return shown(datetime.fromisoformat(about["date-value"]))
    if kind == "boolean":
        return str(about.get("boolean-value", "").lower() == "true")
    if "formula" in about and not lines and "string-value" not in about:
        return UNCOMPUTED
    return about.get("string-value") or text


class Book:
    def __init__(self, data: bytes) -> None:
        self.sheets, self.visible = dict[str, Sheet](), dict[str, bool]()
        self._sheet, self._style, self._unseen = Sheet(""), "", set[str]()
        self._row, self._column, self._count = 1, 1, 0
        self._of_row, self._of_cell, self._lines = Attributes(), Attributes(), list[str]()
        self._open: list[str] = []  # the elements around the present one
        self._paragraph = 0  # how deep the cell's own paragraph is, while it is open; a comment's lie deeper
        with ZipFile(io.BytesIO(data)).open("content.xml") as xml:
            stream(xml, self._start, self._end, self._text)

    def sheet(self, name: str, _reading: Reading) -> Sheet:
        return self.sheets[name]

    def _start(self, name: str, given: Attributes) -> None:
        self._open.append(name := local(name))
        about = {local(each): value for each, value in given.items()}
        if name in ("table-cell", "covered-table-cell"):
            self._of_cell, self._lines = about, []
        elif name == "p" and self._open[-2] == "table-cell":
            self._lines.append("")
            self._paragraph = len(self._open)
        elif self._paragraph:
            self._text(" " * min(int(about.get("c", 1)), _MOST_SPACES) if name == "s" else _MARKS.get(name, ""))
        elif name == "table-row":
            self._of_row, self._column = about, 1
        elif name == "table-column":
            end = min(self._column + _count(about, "columns-repeated"), LAST_COLUMN + 1)
            self._sheet.hidden_columns.update(range(self._column, end) if _is_hidden(about) else ())
            self._column = end
        elif name == "table" and self._open[-2] == "spreadsheet":
            self._sheet = self.sheets[about["name"]] = Sheet(about["name"])
            self.visible[about["name"]], self._row, self._column = about.get("style-name") not in self._unseen, 1, 1
        elif name == "style":
            self._style = about.get("name", "")
        elif name == "table-properties" and about.get("display") == "false":
            self._unseen.add(self._style)

    def _text(self, text: str) -> None:
        if self._paragraph:
            self._lines[-1] += text

    def _end(self, _name: str) -> None:
        if len(self._open) == self._paragraph:
            self._paragraph = 0
        if (name := self._open.pop()) == "table-row":
            self._row = self._down().stop
        elif name in ("table-cell", "covered-table-cell"):
            across = range(self._column, self._column + _count(self._of_cell, "columns-repeated"))
            if across.start > LAST_COLUMN + 1:
                raise ValueError(f"row {self._row} has more than the limit of {LAST_COLUMN:,} cells")
            if name == "table-cell" and (text := _cell(self._of_cell, self._lines)).strip():
                self._put(text, self._down(), across)
            self._column = across.stop

    def _down(self) -> range:
        return range(self._row, min(self._row + _count(self._of_row, "rows-repeated"), _LAST_ROW))

    def _put(self, text: str, down: range, across: range) -> None:
        self._count += len(down) * len(across)
        if self._count > MAX_CELLS:
            raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
        for place in ((row, column) for row in down for column in across):
            self._sheet.put(*place, text)
        self._sheet.hidden_rows.update(down if _is_hidden(self._of_row) else ())
        height, width = _count(self._of_cell, "rows-spanned"), _count(self._of_cell, "columns-spanned")
        if height * width > 1:
            self._sheet.merged.append(
                (range(down.start, down.start + height), range(across.start, across.start + width))
            )
