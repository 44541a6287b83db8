"""A table of cells with names on both sides."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..model.names import Name, key, quoted
from .headings import TOTAL
from .numbers import EMPTY
from .options import Reading

MAX_PAIRS = 25_000_000


@dataclass
class Table:
    """`cells[i][k]` is in row i and column k; `place` says where that is in the file."""

    rows: Sequence[Name]
    columns: Sequence[Name]
    cells: Sequence[Sequence[str]]
    place: Callable[[int, int], str]
    delimiter: str = ""
    agents_in: str | None = None  # where the file itself says that the agents are
    numbers: tuple[str, str] | None = None  # what the file says that its numbers are, and the heading that says so
    headings: str = ""  # whatever may say what the agents and objects are
    sparse: bool = False  # whether the layout itself leaves pairs unlisted
    stated: Mapping[Name, str] = field(default_factory=dict)  # roles that are settled, whatever a heading suggests

    def transposed(self) -> "Table":
        cells = list(zip(*self.cells, strict=True)) if self.cells else [() for _ in self.columns]
        return replace(self, rows=self.columns, columns=self.rows, cells=cells, place=lambda i, k: self.place(k, i))

    def without(self, dropped: Iterable[int]) -> "Table":
        """These rows."""
        if not (gone := set(dropped)):
            return self
        kept = [row for row in range(len(self.rows)) if row not in gone]
        names = range(len(kept)) if isinstance(self.rows, range) else [self.rows[row] for row in kept]
        return replace(
            self, rows=names, cells=[self.cells[row] for row in kept], place=lambda i, k: self.place(kept[i], k)
        )


def from_triples(
    triples: Iterable[tuple[str, str, str, str]],
    delimiter: str,
    reading: Reading,
    agents: Iterable[str] = (),
    objects: Iterable[str] = (),
) -> Table:
    """From (place, agent, object, cell). Spellings that differ in case or spacing are one name."""
    rows, columns = {key(agent): agent for agent in agents}, {key(name): name for name in objects}
    found: dict[tuple[str, str], tuple[str, str]] = {}
    for place, agent, name, cell in triples:
        agent, name = ("" if each in EMPTY else each for each in (agent, name)) if place else (agent, name)
        if not (agent and name) and TOTAL.fullmatch(key(agent or name)):
            reading.note(f"{place} holds a total, and is left out")
            continue
        if not (agent and name):
            raise reading.error(f"the {'object' if agent else 'agent'} has no name", place)
        pair = rows.setdefault(key(agent), agent), columns.setdefault(key(name), name)
        if pair in found:
            raise reading.error(f"agent {quoted(agent)} has a second value for {quoted(name)}", place)
        found[pair] = place, cell
    down, across = list(rows.values()), list(columns.values())
    for names in (down, across):
        letters: dict[str, str] = {}
        for name in names:
            if (other := letters.setdefault(key(name).strip(".,;:!?'\" "), name)) != name:
                reading.warn(
                    f"{quoted(other)} and {quoted(name)} are read as two names; if they are one, spell them alike"
                )
    if len(down) * len(across) > MAX_PAIRS:
        raise reading.error(f"there are more than {MAX_PAIRS:,} pairs of an agent and an object")

    def where(i: int, k: int) -> str:
        place = found.get((down[i], across[k]), ("",))[0]
        return f"{reading.source}, {place + ', ' if place else ''}agent {quoted(down[i])}, object {quoted(across[k])}"

    return Table(
        down, across, [[found.get((a, k), ("", ""))[1] for k in across] for a in down], where, delimiter, "rows"
    )
