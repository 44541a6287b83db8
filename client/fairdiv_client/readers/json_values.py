"""Values in JSON: a dict of dicts or of rows, a list of rows or of records, or fairpyx's `valuations`."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import Name, key, quoted, tidy

from . import fairpyx
from .drafting.scales import is_graded
from .grids import Grid, grid
from .numbers import is_blank, is_number
from .options import Reading
from .remarks import remedy
from .tables import Table, from_triples, full_lines

_SAMPLE = 300


def _cell(value: Any) -> str:
    if isinstance(value, Plain):
        return value
    if type(value) is int:
        return Plain(value)
    if isinstance(value, bool):
        return f"JSON's {json.dumps(value)}"  # no word on a scale
    return "" if value is None else tidy(value) if isinstance(value, str) else json.dumps(value)


def _wrapped(data: dict[str, Any], reading: Reading) -> Table | Grid:
    """Under "values", perhaps with the names beside them."""
    table = _table(data["values"], reading)
    for name, setting in data.items():
        listed = (
            None
            if isinstance(table, Grid)
            else {"agents": table.rows, "items": table.columns, "objects": table.columns}.get(name)
        )
        if listed is not None and isinstance(setting, list) and len(setting) == len(listed):
            if isinstance(listed, range):
                setattr(table, "rows" if name == "agents" else "columns", list(map(str, setting)))
        elif name != "values" and isinstance(setting, str):
            reading.note(f"the text under {quoted(name)} is left out")
        elif name != "values" and setting:
            raise reading.error(
                "layout",
                f'{quoted(name)} is not read beside "values"; terms go in a file of their own, named by --terms',
            )
    return table


def _rows(agents: Sequence[Name], rows: list[Any], reading: Reading) -> Table:
    for agent, row in zip(agents, rows, strict=True):
        if not isinstance(row, list):
            raise reading.error("layout", "expected a row of values like the other agents'", f"agent {quoted(agent)}")
        if len(row) != len(rows[0]):
            raise reading.error(
                "layout",
                f"has {len(row)} values, but the first agent has {len(rows[0])}",
                f"agent {quoted(agent)}",
                remedy("reads each list as objects, from the best", layout="choices"),
            )
    cells = full_lines(list(map(_cell, row)) for row in rows)
    return Table(
        agents, range(len(rows[0])), cells, lambda i, k: f"{reading.source}, agent {quoted(agents[i])}, object {k}"
    )


def _wraps(data: Any, wrapper: str) -> bool:
    inner = data.get(wrapper) if isinstance(data, dict) else None
    entries = list(inner.values()) if isinstance(inner, dict) else inner
    return (
        isinstance(entries, list)
        and all(isinstance(entry, dict | list) for entry in entries)
        and bool(entries or len(data) == 1)
    )


def json_table(data: Any, reading: Reading) -> tuple[Table | Grid, dict[str, Any] | None]:
    """Records are a grid like any other. Only fairpyx's files come with terms."""
    if not _wraps(data, "valuations"):
        return (_wrapped if _wraps(data, "values") else _table)(data, reading), None
    if isinstance(everything := _table(data["valuations"], reading), Grid):
        raise reading.error("layout", '"valuations" must hold {agent: {item: value}} or a list of rows')
    table = fairpyx.select(everything, data, reading)
    reading.unlisted = reading.unlisted or "0"
    return table, fairpyx.terms(data, table, everything.columns, reading)


def _places(ranking: list[Any]) -> Iterator[tuple[str, int]]:
    """An inner list holds objects that tie."""
    for rank, entry in enumerate(ranking, 1):
        yield from ((_cell(name), rank) for name in (entry if isinstance(entry, list) else [entry]))


def _are_rankings(lists: list[Any], reading: Reading) -> bool:
    """Names tell them from rows of values. Where objects are numbered, the reading must say so."""
    if reading.layout or not all(isinstance(each, list) for each in lists):
        return reading.layout == "choices" and all(isinstance(each, list) for each in lists)
    names = {name for each in lists[:_SAMPLE] for name, _ in _places(each) if not isinstance(name, Plain)}
    is_named = any(not (is_number(name) or is_blank(name) or is_graded(name, reading)) for name in names)
    return is_named and not any(isinstance(name, Plain) for each in lists for name, _ in _places(each))


def _rankings(data: dict[str, Any], reading: Reading) -> Table:
    """Each agent's objects from the best, as matching libraries take them."""
    reading.layout, reading.numbers = "choices", reading.numbers or "ranks"
    spelled = {key(old): new for old, new in reading.rename.items()}
    triples = (
        (0, spelled.get(key(agent), tidy(agent)), spelled.get(key(name), str(name)), str(rank))
        for agent, ranking in data.items()
        for name, rank in _places(ranking)
    )
    return from_triples(triples, reading, (spelled.get(key(agent), tidy(agent)) for agent in data))


def _table(data: Any, reading: Reading) -> Table | Grid:
    if not isinstance(data, dict | list) or not data:
        raise reading.error("layout", "there are no agents; expected {agent: {object: value}} or a list of rows")
    if isinstance(data, dict):
        if _are_rankings(list(data.values()), reading):
            return _rankings(data, reading)
        if not all(isinstance(row, dict) for row in data.values()):
            return _rows(list(map(tidy, data)), list(data.values()), reading)
        triples = (
            (0, tidy(agent), tidy(name), _cell(value)) for agent, row in data.items() for name, value in row.items()
        )
        table = from_triples(triples, reading, map(tidy, data))
        if len(table.rows) < len(data):
            raise reading.error("layout", "an agent is named twice, in different spellings")
        return table
    if all(isinstance(record, dict) for record in data):
        header = list({name: None for record in data for name in record})
        data = [header, *([record.get(name) for name in header] for record in data)]
    if all(isinstance(row, list) for row in data) and any(type(cell) is str and cell[:1].isalpha() for cell in data[0]):
        return grid(enumerate((list(map(_cell, row)) for row in data), 1), reading.source)
    return _rows(range(len(data)), data, reading)
