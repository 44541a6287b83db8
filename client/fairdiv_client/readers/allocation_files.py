"""Allocations in files: JSON, a table of object and owner, or a table of agent and objects."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..errors import InputError
from ..model.allocations import Gift, as_bundles, collect
from ..model.names import quoted
from ..model.values import Values
from .grids import Grid, grid
from .numbers import EMPTY
from .options import Reading
from .tables import AGENT_WORDS, OBJECT_WORDS, means

Bundles = list[list[int]]


def _saved_allocation(data: Any, reading: Reading) -> dict[Any, list[Any]]:
    """The allocation that a saved certificate ends with."""
    from pathlib import Path

    from ..storage.audit import audit_one

    found = audit_one(Path(reading.source), lambda: data)
    allocations = [allocation for result in found.results if (allocation := getattr(result, "allocation", None))]
    if not allocations:
        raise reading.error(found.error or "this certificate holds no allocation")
    return dict(allocations[-1])


def json_bundles(data: Any, values: Values, reading: Reading) -> Bundles:
    if isinstance(data, dict) and {"format_version", "records"} <= data.keys():
        data = _saved_allocation(data, reading)
    if (
        isinstance(data, dict)
        and isinstance(data.get("allocation"), dict | list)
        and values._agents.find("allocation") is None
    ):
        data = data["allocation"]
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        header = list({name: None for record in data for name in record})
        spread = [[cell for name in header for cell in _cells(record.get(name))] for record in data]
        return grid_bundles(grid(enumerate([header, *spread])), values, reading)
    if isinstance(data, dict):
        owners = not any(isinstance(each, list | dict) for each in data.values())
        if owners and _known(list(data), values._objects) > _known(list(data), values._agents):
            return collect(
                values,
                [(reading.source, agent, [name]) for name, agent in data.items() if agent is not None],
                reading.source,
            )
        data = {
            agent: bundle if isinstance(bundle, list | dict) else _objects(_cells(bundle), values)
            for agent, bundle in data.items()
        }
    return as_bundles(values, data, reading.source)


def _cells(value: Any) -> list[str]:
    return list(map(str, value)) if isinstance(value, list) else ["" if value is None else str(value)]


def _known(cells: Sequence[str], names: Any) -> int:
    return sum(names.find(cell) is not None for cell in cells)


def _objects(cells: Sequence[str], values: Values) -> list[str]:
    """A cell may list several objects. A name that itself holds a comma stays whole."""
    names: list[str] = []
    for cell in cells:
        if values._objects.find(cell) is not None:
            names.append(cell)
        elif cell not in EMPTY and cell.lower() not in ("nothing", "none", "(none)"):
            splits = (
                [part.strip(" '\"[]") for part in re.split(mark, cell)]
                for mark in (r"[;|\n]", r"[;|\n,]", r"[;|\n,+&]| and ", r"\s+")
            )
            names += max(
                ([part for part in parts if part] for parts in splits), key=lambda parts: _known(parts, values._objects)
            )
    return names


def _gifts(rows: list[tuple[int, list[str]]], values: Values, reading: Reading) -> Iterator[Gift]:
    agents, objects = values._agents, values._objects
    start = next(
        (place for place, (_, cells) in enumerate(rows) if _known(cells, agents) or _known(cells, objects)), None
    )
    if start is None:
        if not rows:
            return
        first = rows[-1][1][0]
        raise reading.error(f"no name in it, such as {quoted(first)}, is an agent or an object of the values")
    header = [*rows[start - 1][1], ""] if start else ["", ""]
    # Rows above the first known name are titles, and a misspelt entry among them leaves an object unowned.
    body = [(f"{reading.source}, row {number}", cells) for number, cells in rows[start:]]
    while (
        len(body) > 1
        and sum(map(bool, body[-1][1])) == 1
        and not any(_known(body[-1][1], n) for n in (agents, objects))
    ):
        reading.note(f"the last row ({quoted(next(filter(None, body[-1][1])))}) is a remark, and is left out")
        body.pop()
    top = body[0][1]
    if len(top) > 1 and _known(top, agents) == len(top) and not _known(top, objects):  # a column for each agent
        for place, cells in body[1:]:
            if len(cells) > len(top) and any(cells[len(top) :]):
                raise InputError(f"{place}: has more cells than there are agents in the header")
            yield from ((place, agent, _objects([cell], values)) for agent, cell in zip(top, cells, strict=False))
        return
    width = max(len(cells) for _, cells in body)
    columns = [[cells[column] if column < len(cells) else "" for _, cells in body] for column in range(width)]
    header += [""] * width
    scores = [
        (_known(cells, agents) / len(cells) - _known(cells, objects) / len(cells), -c)
        for c, cells in enumerate(columns)
    ]
    said = [c for c in range(width) if means(header[c], AGENT_WORDS - {"name"})]
    owner = said[0] if len(said) == 1 else -max(scores)[1]
    if (
        not said
        and width == 2
        and all(_known(cells, names) == len(cells) for cells in columns for names in (agents, objects))
    ):
        raise reading.error('both columns could be the agents; add a header row, such as "object,agent"')
    others = [c for c in range(width) if c != owner]
    if named := [c for c in others if means(header[c], OBJECT_WORDS | {"bundle"})]:
        others = [c for c in others if c in named or (c > named[0] and (not header[c] or _known(columns[c], objects)))]
    for row, (place, _) in enumerate(body):
        given = _objects([columns[c][row] for c in others], values)
        if not columns[owner][row]:
            raise InputError(f"{place}: {quoted(given[0] if given else '')} has no owner")
        yield place, columns[owner][row], given


def grid_bundles(table: Grid, values: Values, reading: Reading) -> Bundles:
    rows = [row for row in table.rows if not row[1][0].startswith("# ")]
    return collect(values, _gifts(rows, values, reading), reading.source)
