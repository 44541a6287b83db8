"""Rows and columns that hold terms or attributes, and no values."""

import re
from fractions import Fraction
from typing import Any

from fairdiv_checker.names import key, quoted

from ..model.terms import Ends
from .group_lines import GROUPINGS, friends, priorities
from .numbers import is_blank, is_number, number_in, unit_of
from .options import AGENT_TERMS, OBJECT_TERMS, ROLES, Reading
from .remarks import remedy
from .tables import Table, TermLine

Terms = dict[str, Any]
_ENDS = {"min-size": "min", "max-size": "max", "seats": "max", "min-seats": "min"}
_RANGE = re.compile(r"\d* ?\.\. ?\d*|\d+ ?[-–] ?\d+")
_DATA = ("agent", "object", "value")


def _amount(cell: str, role: str, decimal: str | None) -> Any:
    """Raises ValueError."""
    if role != "entitlement" and _RANGE.fullmatch(cell):
        return re.sub("[-–]", "..", cell.replace(" ", ""))
    if (amount := number_in(cell, decimal)) is None:
        raise ValueError(f"this cell of {ROLES[role]} is empty; fill it in")
    if amount < 0 or (amount == 0 if role == "entitlement" else amount.denominator > 1):
        raise ValueError(f"{quoted(cell)} is not {'above 0' if role == 'entitlement' else 'a count'}")
    return Ends({_ENDS[role]: amount}) if role in _ENDS else amount


def _attribute(cell: str) -> int | str:
    return int(key(cell)) if is_number(cell) and re.fullmatch("0|[1-9][0-9]{0,14}", key(cell)) else str(cell)


def _add_attributes(terms: Terms, line: TermLine) -> None:
    for name, cell in zip(line.names, line.cells, strict=True):
        if cell:
            terms.setdefault(f"{line.kind}_attributes", {}).setdefault(name, {})[line.heading] = _attribute(cell)


def add_line(terms: Terms, line: TermLine, reading: Reading) -> None:
    if line.role in ("attribute", "id"):
        return _add_attributes(terms, line)
    if (term := (AGENT_TERMS if line.kind == "agent" else OBJECT_TERMS).get(line.role)) is None:
        raise reading.error(
            "layout",
            f"{quoted(line.heading)} has a cell for each {line.kind}, so it cannot be {line.role}",
            "",
            remedy(agents_in="rows" if reading.has_objects_down else "columns"),
        )
    if term == "priorities":
        if term in terms:
            raise reading.error("layout", f"{quoted(line.heading)} gives priorities a second time; only one column can")
        order, numbers = priorities(line, reading)
        terms |= {term: order} if numbers else {}
        for name, number in numbers.items():
            terms.setdefault("agent_attributes", {}).setdefault(name, {})[line.heading] = number
        return None
    if term == "friends":
        for name, cell in friends(line).items():
            terms.setdefault(term, {}).setdefault(name, []).append(cell)
        return None
    if line.role in GROUPINGS:
        terms[term] = [*terms.get(term, ()), *GROUPINGS[line.role](line, reading)]
        return None
    entries = terms.setdefault(term, {})
    for place, (name, cell) in enumerate(zip(line.names, line.cells, strict=True)):
        if line.role.startswith("min-") and is_blank(cell):
            continue
        try:
            entry, old = _amount(cell, line.role, reading.decimal), entries.get(name)
        except ValueError as fault:
            raise reading.error_at("values", line.place(place), str(fault)) from None
        if old is not None and not (isinstance(old, Ends) and isinstance(entry, Ends) and old.keys().isdisjoint(entry)):
            mend = remedy("leaves it out", role={line.heading: "ignore"})
            raise reading.error("layout", f"{quoted(line.heading)} gives {term} a second time", "", mend)
        entries[name] = Ends(old | entry) if old else entry
    are_percentages = line.role == "entitlement" and all(unit_of(cell) == "%" for cell in line.cells)
    if are_percentages and (total := sum(entries.values(), Fraction(0))) != 1:
        reading.warn(f"the shares add up to {float(100 * total):.6g}%; only their ratios count")
    return None


def line_roles(table: Table, reading: Reading) -> tuple[dict[int, str], dict[int, str]]:
    """The roles that the reading gives to rows and to columns. "row NAME" is a row; a bare name is first a column."""
    stated = {key(label): role for label, role in reading.role.items() if not label.isdigit()}
    rows, columns = {}, dict(table.roles)
    names = [key(name) for name in table.columns] if stated else []
    for k, name in enumerate(names):
        if name in stated and k not in columns:
            columns[k] = stated[name]
            reading.used.add(name)
    taken = {*names, *(key(column.heading) for column in reading.columns)}
    wanted = {*stated, *(label.removeprefix("row ") for label in stated)}
    for i, name in enumerate(map(key, table.rows) if stated else ()):
        if name not in wanted:
            continue
        labels = [f"row {name}"] if not name.isdigit() else []
        for label in (*([] if name in taken else [name]), *labels):
            if label in stated:
                rows[i] = stated[label]
                reading.used.add(label)
    for what, roles, count in (("last row", rows, len(table.rows)), ("last column", columns, len(table.columns))):
        if what in stated:
            roles[max(set(range(count)).difference(p for p in roles if roles[p] not in _DATA), default=0)] = stated[
                what
            ]
            reading.used.add(what)
    return rows, columns


def values_only(table: Table, reading: Reading) -> Table:
    rows, columns = ({place for place in side if side[place] not in _DATA} for side in line_roles(table, reading))
    # In a long table, a row of totals may sum the objects' numbers, and that sum is no object.
    stray = {k for i in rows for k, cell in zip(*table.lines[i], strict=True) if not cell}
    if stray and not table.is_full:
        columns |= stray.difference(*(line.places for i, line in enumerate(table.lines) if i not in rows))
    return table.without(rows, columns)


def terms_in(table: Table, reading: Reading) -> Terms:
    rows, columns = ({p: role for p, role in side.items() if role not in _DATA} for side in line_roles(table, reading))
    down, across = ("object", "agent") if reading.has_objects_down else ("agent", "object")
    terms: Terms = {}

    def add(side: Table, roles: dict[int, str], crossing: dict[int, str], kind: str, what: str) -> None:
        kept = [i for i in range(len(side.rows)) if i not in crossing]
        for k, role in roles.items():
            heading, cells = str(side.columns[k]), side.column(k)
            if role in ("ignore", "id", "time"):
                reading.note("left out", f"{what} {quoted(heading)}")
                continue
            names = [side.rows[i] for i in kept]
            line = TermLine(heading, role, kind, names, [cells[i] for i in kept], lambda i, k=k: side.place(kept[i], k))  # type: ignore[misc]
            add_line(terms, line, reading)

    add(table, columns, rows, down, "column")
    if rows:
        add(table.transposed(), rows, columns, across, "row")
    return terms
