"""A table of cells with names on both sides. Only the cells that the file has are held."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

from fairdiv_checker.names import Name, key, quoted

from .numbers import EMPTY
from .options import Reading
from .remarks import remedy

REPEATS = remedy("lets the last answer count", repeated="last"), remedy("lets the first count", repeated="first")


class Line(NamedTuple):
    """One row: the columns in which it has a cell, and those cells."""

    places: Sequence[int]
    cells: Sequence[Any]


def full_lines(rows: Iterable[Sequence[Any]]) -> list[Line]:
    return [Line(range(len(cells)), cells) for cells in rows]


@dataclass
class Table:
    rows: Sequence[Name]
    columns: Sequence[Name]
    lines: Sequence[Line]
    place: Callable[[int, int], str]  # where a cell is in the file
    roles: dict[int, str] = field(default_factory=dict)  # of the columns that were given one by heading or number
    periods: Sequence[str] = ()  # if the answers are for each period, which the objects' names then end in

    @cached_property
    def is_full(self) -> bool:
        return all(isinstance(line.places, range) for line in self.lines)

    @cached_property
    def distinct(self) -> Collection[str]:
        return dict.fromkeys(chain.from_iterable(line.cells for line in self.lines))

    def row(self, i: int) -> Sequence[str]:
        """With "" where it has no cell."""
        places, cells = self.lines[i]
        if isinstance(places, range):
            return cells
        given = dict(zip(places, cells, strict=True))
        return [given.get(k, "") for k in range(len(self.columns))]

    def column(self, k: int) -> list[str]:
        return [cells[places.index(k)] if k in places else "" for places, cells in self.lines]

    def locate(self, cell: str) -> str:
        """Where it first stands."""
        i, line = next((i, line) for i, line in enumerate(self.lines) if cell in line.cells)
        return self.place(i, line.places[line.cells.index(cell)])

    def transposed(self) -> "Table":
        if self.is_full and self.lines:
            lines = full_lines(zip(*(line.cells for line in self.lines), strict=True))
        else:
            places, cells = [list[int]() for _ in self.columns], [list[str]() for _ in self.columns]
            for i, line in enumerate(self.lines):
                for k, cell in zip(*line, strict=True):
                    places[k].append(i)
                    cells[k].append(cell)
            lines = list(map(Line, places, cells))
        return Table(self.columns, self.rows, lines, lambda i, k: self.place(k, i))

    def without(self, rows: Collection[int], columns: Collection[int]) -> "Table":
        if not (rows or columns):
            return self
        down = [i for i in range(len(self.rows)) if i not in rows]
        across = [k for k in range(len(self.columns)) if k not in columns]
        lines, renumbered = [self.lines[i] for i in down], {k: place for place, k in enumerate(across)}
        if columns and self.is_full:
            lines = full_lines(list(map(line.cells.__getitem__, across)) for line in lines)
        elif columns:
            kept = ({renumbered[k]: cell for k, cell in zip(*line, strict=True) if k in renumbered} for line in lines)
            lines = [Line(list(each), list(each.values())) for each in kept]
        return replace(
            self,
            rows=_chosen(self.rows, down),
            columns=_chosen(self.columns, across),
            lines=lines,
            place=lambda i, k: self.place(down[i], across[k]),
            roles={},
        )


@dataclass
class TermLine:
    """A cell for each of `names`, which are all agents or all objects: `kind` says which."""

    heading: str
    role: str
    kind: str
    names: Sequence[Name]
    cells: Sequence[str]
    place: Callable[[int], str]


def _chosen(names: Sequence[Name], places: Sequence[int]) -> Sequence[Name]:
    return range(len(places)) if isinstance(names, range) else [names[place] for place in places]


class _Spellings:
    """Names in the order of their first use. Spellings that differ in case or spacing are one name."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names, self.by_key, self.by_text = list[str](), dict[str, int](), dict[str, int]()
        for name in names:
            self.index(name)

    def index(self, name: str) -> int:
        if (found := self.by_text.get(name)) is None:
            found = self.by_text[name] = self.by_key.setdefault(key(name), len(self.names))
            if found == len(self.names):
                self.names.append(name)
        return found


def from_triples(triples: Iterable[tuple[int, str, str, str]], reading: Reading, agents: Iterable[str] = ()) -> Table:
    """From (the row's number or 0, agent, object, cell)."""
    down, across = _Spellings(agents), _Spellings(())
    found: list[dict[int, tuple[int, str]]] = [{} for _ in down.names]
    for number, agent, name, cell in triples:
        place = f"row {number}" if number else ""
        if not (agent and name) or (number and (agent in EMPTY or name in EMPTY)):
            raise reading.error("names", f"the {'agent' if agent in EMPTY else 'object'} has no name", place)
        if (i := down.index(agent)) == len(found):
            found.append({})
        first = found[i].setdefault(across.index(name), entry := (number, cell))
        if first is entry or reading.listed:
            continue
        if reading.repeated not in ("first", "last"):
            raise reading.error(
                "names", f"agent {quoted(agent)} has a second value for {quoted(name)}", place, *REPEATS
            )
        found[i][across.index(name)] = first if reading.repeated == "first" else entry
        reading.note(f"given more than once, so the {reading.repeated} counts", f"{quoted(name)} for {quoted(agent)}")

    def where(i: int, k: int) -> str:
        row = f"row {found[i][k][0]}, " if k in found[i] and found[i][k][0] else ""
        return f"{reading.source}, {row}agent {quoted(down.names[i])}, object {quoted(across.names[k])}"

    lines = [Line(list(each), [cell for _, cell in each.values()]) for each in found]
    return Table(down.names, across.names, lines, where)
