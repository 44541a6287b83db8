"""What an edit, an upload or a paste does to a list."""

import re
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from fairdiv_checker.names import key

from .lists import NEW, Column, Entry, Table

_ALIKE = 0.8  # the least ratio of matching letters, for two names to be taken for one
_MOST_COMPARED = 250_000  # pairs of names
_FACTS = ("attribute", "id")  # several columns can have these roles


class Difference(NamedTuple):
    added: list[Entry]
    back: list[Entry]  # were taken off before
    renamed: list[tuple[Entry, Entry]]
    changed: list[tuple[Entry, Entry]]  # in their cells
    removed: list[Entry]
    removed_columns: list[Column]


def with_returns(old: Table, new: Table) -> Table:
    """A new entry under the name of one that was taken off is that one again, with its link and its answers."""
    in_use = {entry.id for entry in new.listed}

    def returned(entry: Entry) -> Entry:
        earlier = old.by_name.get(key(entry.name))
        if entry.id != NEW or earlier is None or earlier.id in in_use:
            return entry
        return replace(entry, id=earlier.id, cells={**earlier.cells, **entry.cells})

    return replace(new, entries=list(map(returned, new.listed)))


def difference(old: Table, new: Table) -> Difference:
    new = with_returns(old, new)
    known = [(old.by_id[entry.id], entry) for entry in new.listed if entry.id != NEW]
    staying = [(before, after) for before, after in known if before.is_listed]
    headings = {column.heading for column in new.columns}

    def has_other_cells(before: Entry, after: Entry) -> bool:
        return any(before.cells.get(heading, "") != after.cells.get(heading, "") for heading in headings)

    return Difference(
        added=[entry for entry in new.listed if entry.id == NEW],
        back=[after for before, after in known if not before.is_listed],
        renamed=[(before, after) for before, after in staying if before.name != after.name],
        changed=[pair for pair in staying if has_other_cells(*pair)],
        removed=[entry for entry in old.listed if entry.id not in new.by_id],
        removed_columns=[column for column in old.columns if column.heading not in headings],
    )


class Unmatched(NamedTuple):
    """What a new list and the old one do not have under the same name."""

    rows: list[int]  # of the new list
    entries: list[Entry]  # of the old


def unmatched(old: Table, incoming: Table) -> Unmatched:
    rows = [row for row, entry in enumerate(incoming.entries) if key(entry.name) not in old.by_name]
    return Unmatched(rows, [entry for entry in old.listed if key(entry.name) not in incoming.by_name])


def _lasting_ids(table: Table, entry: Entry) -> list[str]:
    """A short number may just count the rows."""
    return [key(each) for each in table.spellings(entry)[1:] if not re.fullmatch("[0-9]{1,4}", each)]


def likely_renames(old: Table, incoming: Table) -> dict[int, Entry]:
    """For rows of the new list, the old entry with the same address or ID, or with nearly the same name."""
    rows, entries = unmatched(old, incoming)
    by_id = {each: entry for entry in entries for each in _lasting_ids(old, entry)}
    left = {key(entry.name): entry for entry in entries}
    renames = {}
    for row in rows:
        for each in _lasting_ids(incoming, incoming.entries[row]):
            if row not in renames and each in by_id and key(by_id[each].name) in left:
                renames[row] = left.pop(key(by_id[each].name))
    if len(rows) * len(left) > _MOST_COMPARED:
        return renames
    for row in rows:
        name = key(incoming.entries[row].name)
        # "Room 12" is not a slip for "Room 13".
        numbered_alike = [each for each in left if re.findall("[0-9]+", each) == re.findall("[0-9]+", name)]
        near = get_close_matches(name, numbered_alike, 1, _ALIKE)
        if near and row not in renames:
            renames[row] = left.pop(near[0])
    return renames


def _columns(old: Table, incoming: Table) -> list[Column]:
    """An old column stays, unless a new one gives the same term."""
    new = {key(column.heading): column for column in incoming.columns}
    terms = {column.role for column in incoming.columns}.difference(_FACTS)
    columns = []
    for column in old.columns:
        if key(column.heading) in new:
            columns.append(column._replace(role=new.pop(key(column.heading)).role))
        elif column.role not in terms:
            columns.append(column)
    return [*columns, *new.values()]


def merged(old: Table, incoming: Table, replaces: bool, renames: Mapping[int, Entry]) -> Table:
    """The list after an upload. Unless that `replaces` it, those whom the upload leaves out stay."""
    columns = _columns(old, incoming)
    headings = {key(column.heading): column.heading for column in columns}
    arrived = []
    for row, entry in enumerate(incoming.entries):
        cells = {headings[key(column.heading)]: entry.cells.get(column.heading, "") for column in incoming.columns}
        earlier = renames.get(row) or old.by_name.get(key(entry.name))
        if earlier:
            arrived.append(Entry(earlier.id, entry.name, {**earlier.cells, **cells}))
        else:
            arrived.append(Entry(NEW, entry.name, cells))
    if not replaces:
        updated = {entry.id: entry for entry in arrived}
        was_listed = {entry.id for entry in old.listed}
        staying = [updated.get(entry.id, entry) for entry in old.listed]
        arrived = staying + [entry for entry in arrived if entry.id not in was_listed]
    return Table(columns, arrived, incoming.decimal or old.decimal)
