"""A grid as a reading divides it: the headings, the rows that count, and the role of each column."""

import re
from collections.abc import Sequence
from functools import cached_property

from fairdiv_checker.names import key, quoted

from ..model.names import suggestion
from .grids import Grid, Rows, first_text
from .options import Column, Reading

_RANGE = re.compile(r"(.*?) ?\.\. ?(.*)")


def header_rows(reading: Reading) -> range:
    first, _, last = (reading.header or "1").replace("yes", "1").replace("no", "0").partition("..")
    return range(int(first), int(last or first) + 1)


def _headings(rows: Rows, width: int) -> list[str]:
    """Several rows are joined downwards. In all but the last, a heading spans the empty cells to its right."""
    parts = [list(cells) for _, cells in rows]
    for cells in parts[:-1]:
        for c in range(1, width):
            cells[c] = cells[c] or (cells[c - 1] if parts[-1][c] else "")
    if len(parts) == 1:
        return parts[0]
    return [" ".join(dict.fromkeys(filter(None, (cells[c] for cells in parts)))) for c in range(width)]


class Frame:
    """Columns are counted from 0 among those that are not empty. A label is what a flag calls a column."""

    def __init__(self, grid: Grid, reading: Reading) -> None:
        self.grid, self.reading, self.width = grid, reading, len(grid.columns)
        top = header_rows(reading)
        if reading.header in (None, "yes") and grid.rows:
            top = range(grid.rows[0][0], grid.rows[0][0] + 1)
        self.header = [row for row in grid.rows[: top.stop] if row[0] in top]
        if not self.header and reading.header != "no":
            raise reading.error("option", f"--header: row {top.start} is empty")
        self.headings = _headings(self.header, self.width)
        self.names = list(self.headings)
        self._by_heading = self._places(self.headings)
        self._by_name = self._by_heading
        self.spellings: dict[str, str] = {}  # what `rename` says of the names within cells
        for label, name in reading.rename.items():
            if found := self.find(label):
                self.names[found[0]] = name
            else:
                self.spellings[key(label)] = name
        self._by_name = self._places(self.names) if reading.rename else self._by_heading
        self.titles = [row for row in grid.rows[: top.start] if row[0] < top.start]
        self.body, self.skipped = self._rows(grid.rows[len(self.titles) + len(self.header) :])

    @staticmethod
    def _places(names: Sequence[str]) -> dict[str, list[int]]:
        places: dict[str, list[int]] = {}
        for c, name in enumerate(names):
            places.setdefault(key(name), []).append(c)
        return places

    def _rows(self, rows: Rows) -> tuple[Rows, Rows]:
        """Those that count, and those that the reading leaves out: "row 7", or "row" and its first text."""
        ignored = {key(label) for label, role in self.reading.role.items() if role == "ignore"}
        skipped = set()
        for number, cells in rows if any(label.startswith("row ") for label in ignored) else ():
            text = key(first_text(cells))
            if met := ignored & {f"row {number}", f"row {text}" if not text.isdigit() else ""}:
                self.reading.used |= met
                skipped.add(number)
        for label, wanted in self.reading.where.items():
            c = self.require(label, "--where")[0]
            rows = [row for row in rows if key(row[1][c]) == key(wanted)]
        return [row for row in rows if row[0] not in skipped], [row for row in rows if row[0] in skipped]

    def _single(self, label: str) -> list[int]:
        if label and (found := self._by_heading.get(key(label)) or self._by_name.get(key(label))):
            return found
        return self._numbered(label)

    @cached_property
    def _by_number(self) -> dict[str, int]:
        return {str(number): c for c, number in enumerate(self.grid.columns)}

    def _numbered(self, label: str) -> list[int]:
        return [self._by_number[label]] if label in self._by_number else []

    def find(self, label: str) -> list[int]:
        """By heading, by number, or as a range such as 3..8, 3.. or Bees..Tides, where a number is never a heading."""
        if (found := self._single(label)) or not (ends := _RANGE.fullmatch(label)):
            return found
        numbers = []
        for end, otherwise in zip(ends.groups(), (1, self.grid.columns[-1]), strict=True):
            if end.isascii() and end.isdigit() and len(end) < 9:
                numbers.append(int(end))
            elif end and not self._single(end):
                return []
            else:
                numbers.append(self.grid.columns[self._single(end)[0]] if end else otherwise)
        return [c for c, number in enumerate(self.grid.columns) if numbers[0] <= number <= numbers[1]]

    def require(self, label: str, flag: str) -> list[int]:
        if not (found := self.find(label)):
            raise self.reading.error(
                "option", f"{flag}: there is no column {quoted(label)}{suggestion(label, self.headings)}"
            )
        return found

    def label(self, c: int) -> str:
        """The shortest safe way to name the column."""
        heading, number = self.headings[c], str(self.grid.columns[c])
        if heading.isprintable() and "=" not in heading and len(heading) <= 60 and self._single(heading) == [c]:
            return heading
        return number if self._single(number) == [c] else f"{number}..{number}"

    def title(self, c: int) -> str:
        """For a message."""
        return quoted(self.names[c]) if self.names[c] else str(self.grid.columns[c])

    def roles(self) -> dict[int, str]:
        """In the order in which they are stated. A later entry replaces an earlier one."""
        roles: dict[int, str] = {}
        for label, role in self.reading.role.items():
            if found := self.find(label):
                self.reading.used.add(key(label))
                roles |= dict.fromkeys(found, role)
        return roles

    def naming(self) -> list[int]:
        """The columns that are joined to name a row."""
        return [c for label in self.reading.name or () for c in self.require(label, "--name")]

    @cached_property
    def columns(self) -> list[Sequence[str]]:
        return list(zip(*(cells for _, cells in self.body), strict=True)) if self.body else [()] * self.width

    def joined(self, columns: Sequence[int]) -> list[str]:
        """Each row's name in these columns, as `rename` spells it."""
        if len(columns) == 1:
            names = list(map(str, self.columns[columns[0]]))
        else:
            names = [" ".join(filter(None, (cells[c] for c in columns))) for _, cells in self.body]
        return list(map(self.spelled, names)) if self.spellings else names

    def spelled(self, name: str) -> str:
        return self.spellings.get(key(name), name) if self.spellings else name

    def account(self, otherwise: str) -> list[Column]:
        """What each column is taken for. One with no role is taken for `otherwise`."""
        roles = self.roles() | dict.fromkeys(self.naming(), "name")
        return [
            Column(number, self.names[c], self.label(c), roles.get(c, otherwise))
            for c, number in enumerate(self.grid.columns)
        ]
