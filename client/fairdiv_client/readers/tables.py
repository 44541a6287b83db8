"""A table of cells with names on both sides, and the last steps from it to Values."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..errors import InputError
from ..model.names import Name, key, quoted
from ..model.values import Values
from . import numbers
from .options import Reading

AGENT_WORDS = {
    *("agent", "person", "people", "heir", "student", "player", "participant", "bidder", "reviewer", "voter"),
    *("owner", "member", "who", "user", "recipient", "beneficiary", "assignee", "assigned to", "name"),
}
OBJECT_WORDS = {"object", "item", "good", "asset", "project", "topic", "course", "paper", "lot", "thing", "resource"}
VALUE_WORDS = {"value", "valuation", "utility", "score", "point", "bid", "weight", "amount", "worth", "rating"}
_TOTAL = re.compile(
    r"(grand |row |column |sub-? ?)?"
    r"(totals?|sums?|summe|gesamt|gesamtsumme|insgesamt|totaal|totale|somme|suma|soma|σ|合計|合计|итого|average|mean)"
    r"( (value|points|all|of .*|per .*|général))?( ?\(.*\))?[:.]?"
)
_UNMODELLED = re.compile(r"((agent|item|object)[ _])?(capacity|capacities|quotas?|conflicts?|entitlements?)")


def means(cell: str, words: set[str]) -> bool:
    word = re.sub(r"[ _](name|id)s?$", "", re.split(r"[\\/(:]", key(cell))[0].strip())
    return word in words or word.removesuffix("s") in words


@dataclass
class Table:
    """`cells[i][k]` is in row i and column k; `place` says where that is in the file."""

    rows: Sequence[Name]
    columns: Sequence[Name]
    cells: Sequence[Sequence[str]]
    place: Callable[[int, int], str]
    delimiter: str = ""
    agents_in: str | None = None  # where the file itself says that the agents are

    def transposed(self) -> "Table":
        cells = [[row[k] for row in self.cells] for k in range(len(self.columns))]
        return Table(self.columns, self.rows, cells, lambda i, k: self.place(k, i), self.delimiter)

    def without(self, row: int) -> "Table":
        names, cells = [*self.rows[:row], *self.rows[row + 1 :]], [*self.cells[:row], *self.cells[row + 1 :]]
        kept = range(len(names)) if isinstance(self.rows, range) else names
        return Table(kept, self.columns, cells, lambda i, k: self.place(i + (i >= row), k), self.delimiter)


def from_triples(
    triples: Iterable[tuple[str, str, str, str]], delimiter: str, reading: Reading, agents: Iterable[str] = ()
) -> Table:
    """From (place, agent, object, cell). Spellings that differ in case or spacing are one name."""
    rows = {key(agent): agent for agent in agents}
    columns: dict[str, str] = {}
    found: dict[tuple[str, str], tuple[str, str]] = {}
    for place, agent, name, cell in triples:
        if not (agent and name) and _TOTAL.fullmatch(key(agent or name)):
            reading.note(f"{place} holds a total, and is left out")
            continue
        if not (agent and name):
            raise reading.error(f"the {'object' if agent else 'agent'} has no name", place)
        pair = rows.setdefault(key(agent), agent), columns.setdefault(key(name), name)
        if pair in found:
            raise reading.error(f"agent {quoted(agent)} has a second value for {quoted(name)}", place)
        found[pair] = place, cell
    down, across = list(rows.values()), list(columns.values())
    if len(down) * len(across) > 25_000_000:
        raise reading.error("there are more than 25,000,000 pairs of an agent and an object")

    def where(i: int, k: int) -> str:
        place = found.get((down[i], across[k]), ("",))[0]
        return f"{reading.source}, {place + ', ' if place else ''}agent {quoted(down[i])}, object {quoted(across[k])}"

    return Table(
        down, across, [[found.get((a, k), ("", ""))[1] for k in across] for a in down], where, delimiter, "rows"
    )


def _without_totals(table: Table, what: str, reading: Reading) -> Table:
    """Drop the rows that are labelled as totals."""
    if reading.totals == "keep" or len(table.rows) < 2 or not table.columns:
        return table
    labelled = [i for i, name in enumerate(table.rows) if _TOTAL.fullmatch(key(name))]
    for row in reversed(labelled):
        reading.note(f"the {what} {quoted(table.rows[row])} holds totals and is left out; --totals keep keeps it")
        table = table.without(row)
    return table


def _drop_unlabelled_total(table: Table, rows: list[list[int | Fraction]], what: str, reading: Reading) -> bool:
    """Is the last row the sum of the others, by more than chance? Without a name it is dropped; with one, ask."""
    if reading.totals == "keep" or len(rows) < 3 or not rows[0]:
        return False
    if any(sum(column[:-1]) != column[-1] for column in zip(*rows, strict=True)):
        return False
    name = table.rows[-1]
    if name != "" and reading.totals != "drop":
        mixed = [column[-1] for column in zip(*rows, strict=True) if sum(map(bool, column)) > 2]
        if len(mixed) < 3 or sum(max(each.numerator, 1).bit_length() for each in mixed) < 16:
            return False
        settle = "use --totals drop if it holds totals, or --totals keep"
        raise reading.error(f"the last {what}, {quoted(name)}, is exactly the sum of the others; {settle}")
    reading.note(f"the last {what} holds totals and is left out")
    return True


def _require_names(names: Sequence[Name], what: str, place: Callable[[int, int], str]) -> None:
    seen = set()
    for index, name in enumerate(names):
        if name == "":
            raise InputError(f"{place(index, 0)}: this {what} has no name")
        if key(name) in seen:
            raise InputError(f"{place(index, 0)}: the name {quoted(name)} is repeated")
        seen.add(key(name))


def finish(table: Table, agents_in: str, reading: Reading) -> Values:
    for name in (*table.rows, *table.columns):
        if _UNMODELLED.fullmatch(key(name)):
            reason = "is outside the model, which has no capacities, conflicts or entitlements"
            raise reading.error(f"{quoted(name)} {reason}; remove or rename it")
    table = _without_totals(_without_totals(table, "row", reading).transposed(), "column", reading).transposed()
    rows = numbers.parse(table.cells, table.place, table.delimiter, reading)
    for what in ("row", "column"):
        if _drop_unlabelled_total(table, rows, what, reading):
            table, rows = table.without(len(rows) - 1), rows[:-1]
        _require_names(table.rows, what, table.place if table.columns else lambda *_: reading.source)
        table, rows = table.transposed(), [[row[k] for row in rows] for k in range(len(table.columns))]
    if agents_in == "columns":
        table, rows = table.transposed(), [[row[k] for row in rows] for k in range(len(table.columns))]
    if not table.rows:
        raise reading.error("there are no agents")
    numbers.require_one_unit(table.cells, table.place)
    return Values._of(table.rows, table.columns, rows, table.place)
