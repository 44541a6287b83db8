"""Tables with a row for each agent and object, as conference systems export them."""

import re
from dataclasses import replace

from ..model.names import key, quoted
from .grids import Grid, Rows, column_of, extent
from .headings import AGENT_WORDS, OBJECT_WORDS, VALUE_WORDS, kind_of_numbers, means, role_flag
from .labels import label_kind, names_in
from .numbers import is_blank, is_number
from .options import Reading
from .scales import is_graded
from .tables import Table, from_triples
from .term_lines import roles_by_heading

_AGENTS = AGENT_WORDS | {"tail", "profile", "signature", "pc member", "email", "first", "last"}
_OBJECTS = OBJECT_WORDS | {"head", "forum", "pid"}
_FIRST_AMONG_VALUES = {"bid", "preference", "label", "rank", "choice", "cost", "value"}
_NO_CONFLICT = ("no", "n", "false", "0")


def _unheaded(rows: Rows, reading: Reading) -> tuple[tuple[int, int, int], bool] | None:
    """Three columns whose content shows that they are agent, object and value; and whether there is a header."""
    header = [*rows[0][1], "", ""]
    titled = not any(map(is_number, header)) and not is_graded(header[2], reading)
    first, second, third = (column_of(rows[titled:], column) for column in range(3))
    textual = all(not is_number(cell) and not is_blank(cell) and not is_graded(cell, reading) for cell in set(second))
    repeats = (
        len(first) >= 4
        and len(set(first)) * len(set(second)) == len(first)
        and titled
        and 1 < len(set(first)) < len(first)
    )
    if not any(map(is_number, third)) and (len(set(first)) == len(first) or set(second) & set(third)):
        return None  # two objects, valued in words
    if (
        not first
        or not (textual or repeats)
        or not any(is_number(cell) or is_graded(cell, reading) for cell in set(third))
    ):
        return None
    return ((1, 0, 2) if means(header[0], OBJECT_WORDS) or means(header[1], AGENT_WORDS) else (0, 1, 2)), titled


def long_table_in(grid: Grid, rows: Rows, reading: Reading) -> Table | None:
    width, body = max(extent(cells) for _, cells in rows), rows[1:]
    header = [*rows[0][1], *[""] * width][:width]
    stated = [reading.role_of(cell, grid.columns[c]) for c, cell in enumerate(header)]
    agent, name, value = (
        [c for c in range(width) if stated[c] == role]
        or [c for c in range(width) if not stated[c] and means(header[c], words)]
        for role, words in (("agent", _AGENTS), ("object", _OBJECTS), ("value", VALUE_WORDS))
    )
    if not name and any(key(cell) in ("note", "note id", "note_id", "title") for cell in header) and width > 2:
        name = [next(c for c in range(width) if key(header[c]) in ("note", "note id", "note_id", "title"))]
    if agent and name and value:
        value.sort(key=lambda c: not means(header[c], _FIRST_AMONG_VALUES))
        objects, spare = column_of(body, name[0]), [c for c in range(width) if c not in (*agent, name[0], *value)]
        # A wide table can have such headings too; but there each object has one row, and the other columns are values.
        wide = any(
            not label_kind(header[c], column_of(body, c)) and all(map(is_number, column_of(body, c))) for c in spare
        )
        if not wide or "value" in stated or len(set(objects)) < len(objects):
            return _headed(grid, header, body, agent, name[0], value[0], reading)
    if rows and width == 3 and not any(stated) and (found := _unheaded(rows, reading)):
        order, titled = found
        reading.note("read as a long table of agent, object and value")
        triples = zip(
            (f"row {number}" for number, _ in rows[titled:]), *(column_of(rows[titled:], c) for c in order), strict=True
        )
        kind = kind_of_numbers(header[2:]) if titled else None
        table = from_triples(triples, grid.delimiter, reading)
        return replace(
            table,
            agents_in="rows" if agent or name else None,
            numbers=(kind, header[2]) if kind else None,
            headings=" ".join(header) * titled,
        )
    return None


def _headed(
    grid: Grid, header: list[str], body: Rows, agent: list[int], name: int, value: int, reading: Reading
) -> Table:
    kinds = {c: label_kind(header[c], column_of(body, c)) or "id" for c in agent}
    naming, agents = (names_in(body, kinds, reading) if len(agent) > 1 else None) or (
        agent[:1],
        column_of(body, agent[0]),
    )
    cells, used = column_of(body, value), {*agent, name, value}
    for c in (c for c in range(len(header)) if c not in used):
        label, column = header[c] or grid.columns[c], column_of(body, c)
        if role := reading.role_of(header[c], grid.columns[c]):
            if role != "ignore":
                raise reading.error(
                    "a long table has one agent, one object and one value in each row;"
                    f" give {quoted(label)} with --terms"
                )
        elif re.fullmatch(r"(has |is )?conflict(s|ed)?\??|coi", key(label)):
            reading.note(f"the pairs marked in the column {quoted(label)} are forbidden")
            cells = [
                cell if is_blank(mark) or key(mark) in _NO_CONFLICT else "conflict"
                for cell, mark in zip(cells, column, strict=True)
            ]
            used.add(-1)
        elif set(roles_by_heading(label)) - {None, "ignore"}:
            reading.warn(
                f"the column {quoted(label)} looks like a term, but is left out; give it with --terms,"
                f" or use {role_flag(label, 'ignore')}"
            )
        else:
            reading.note(f"the column {quoted(label)} is left out")
    said = (
        f"agent ({' and '.join(quoted(header[c]) for c in naming)}),"
        f" object ({quoted(header[name])}) and value ({quoted(header[value])})"
    )
    reading.note(f"read as a long table of {said}; --role names other columns")
    triples = zip((f"row {number}" for number, _ in body), agents, column_of(body, name), cells, strict=True)
    kind, bids = (
        kind_of_numbers([header[value]]),
        -1 in used or (means(header[value], {"preference", "bid"}) and len(header) > 3),
    )
    if bids and "-100" in cells and not reading.words:
        reading.warn("a preference of -100 is read as a number; where it marks a conflict, use --words=-100=forbidden")
    table = from_triples(triples, grid.delimiter, reading)
    return replace(
        table,
        numbers=(kind, header[value]) if kind else None,
        headings=" ".join([header[naming[0]], *header]),
        sparse=bids,
    )
