"""What calamine does not tell of a sheet in xlsx: formats, errors, formulas, and what is hidden or merged."""

import re
from collections.abc import Mapping
from functools import cache
from typing import IO

from ..grids import UNCOMPUTED
from .cells import LAST_COLUMN, Look, Sheet
from .markup import Attributes, local, stream

TRUE = ("1", "true")
_AREA = re.compile(r"([A-Z]+)([0-9]+):([A-Z]+)([0-9]+)")

Place = tuple[int, int]


@cache
def _column(letters: str) -> int:
    return 26 * _column(letters[:-1]) + ord(letters[-1]) - ord("A") + 1 if letters else 0


class Survey:
    """Fills in the sheet's hidden and merged parts. `styles` has the looks that matter, by the number of the style."""

    def __init__(self, xml: IO[bytes], sheet: Sheet, styles: Mapping[str, Look]) -> None:
        self.sheet, self.styles = sheet, styles
        self.rows, self.columns = set[int](), set[int]()  # those that hold a value
        self.looks, self.faults, self.formulas = dict[Place, Look](), dict[Place, str](), set[Place]()
        self.are_all_placed = True  # a cell need not say where it is, and then follows the one before
        self._row, self._column, self._cell, self._is_value = 0, 0, Attributes(), False
        stream(xml, self._start, self._end, self._text)

    def _start(self, name: str, about: Attributes) -> None:
        name = local(name) if ":" in name else name
        if name == "c":
            self._start_cell(about)
        elif name in ("v", "is"):
            self._start_value(name)
        elif name == "f":
            self.formulas.add(place := (self._row, self._column))
            self.faults[place] = UNCOMPUTED
        elif name == "row":
            self._row, self._column = int(about.get("r", self._row + 1)), 0
            self.sheet.hidden_rows.update([self._row] if about.get("hidden") in TRUE else ())
        elif name == "col" and about.get("hidden") in TRUE:
            self.sheet.hidden_columns.update(range(int(about["min"]), min(int(about["max"]), LAST_COLUMN) + 1))
        elif name == "mergeCell" and (area := _AREA.fullmatch(about.get("ref", ""))):
            down, across = range(int(area[2]), int(area[4]) + 1), range(_column(area[1]), _column(area[3]) + 1)
            self.sheet.merged.append((down, across))

    def _start_cell(self, about: Attributes) -> None:
        self._cell = about
        if place := about.get("r"):
            letters = place.rstrip("0123456789")
            self._row, self._column = int(place[len(letters) :]), _column(letters[:4])
        else:
            self._column, self.are_all_placed = self._column + 1, False
        if self._column > LAST_COLUMN:
            raise ValueError(f"row {self._row} has more than the limit of {LAST_COLUMN:,} cells")

    def _start_value(self, name: str) -> None:
        self.rows.add(self._row)
        self.columns.add(self._column)
        self._is_value = name == "v"
        if look := self.styles.get(self._cell.get("s", "")):
            self.looks[self._row, self._column] = look
        if self.faults and (name == "is" or self._cell.get("t") == "str"):  # a formula may well give empty text
            self.faults.pop((self._row, self._column), None)

    def _text(self, text: str) -> None:
        if self._is_value and self._cell.get("t") == "e":
            self.faults[self._row, self._column] = text
        elif self._is_value and self.faults:
            self.faults.pop((self._row, self._column), None)

    def _end(self, _name: str) -> None:
        self._is_value = False
