"""Values in JSON: a dict of dicts or of rows, a list of rows or of records, or fairpyx's `valuations`."""

import json
from collections.abc import Sequence
from typing import Any

from ..model.names import Name, quoted, tidy
from .grids import Plain, grid
from .layouts import table_in
from .options import Reading
from .tables import Table, from_triples


def _cell(value: Any) -> str:
    if isinstance(value, Plain):
        return value
    if type(value) is int:
        return Plain(value)
    return "" if value is None else tidy(value) if isinstance(value, str) else json.dumps(value)


def _constrains(name: str, setting: Any, objects: int) -> bool:
    """Does one of fairpyx's other settings say anything?"""
    entries = (
        list(setting.values()) if isinstance(setting, dict) else setting if isinstance(setting, list) else [setting]
    )
    if name == "item_capacities":
        return any(entry not in (1, None) for entry in entries)
    if name == "agent_capacities":
        return any(entry is not None and (type(entry) is not int or entry < objects) for entry in entries)
    return any(entries)


def _inner(data: dict[str, Any], wrapper: str, reading: Reading) -> Table:
    table = json_table(data[wrapper], reading)
    for name, setting in data.items():
        listed = {"agents": table.rows, "items": table.columns, "objects": table.columns}.get(name)
        if listed is not None and isinstance(setting, list) and len(setting) == len(listed):
            if isinstance(listed, range):
                setattr(table, "rows" if name == "agents" else "columns", list(map(str, setting)))
        elif name != wrapper and isinstance(setting, str):
            reading.note(f"the text under {quoted(name)} is left out")
        elif name != wrapper and _constrains(name, setting, len(table.columns)):
            raise reading.error(
                f"{quoted(name)} is outside the model, which has values only: no capacities, conflicts or entitlements"
            )
    return table


def _rows(agents: Sequence[Name], rows: list[Any], reading: Reading) -> Table:
    for agent, row in zip(agents, rows, strict=True):
        if not isinstance(row, list):
            raise reading.error("expected a row of values like the other agents'", f"agent {quoted(agent)}")
        if len(row) != len(rows[0]):
            raise reading.error(
                f"has {len(row)} values, but the first agent has {len(rows[0])}", f"agent {quoted(agent)}"
            )
    cells = [list(map(_cell, row)) for row in rows]
    return Table(
        agents, range(len(rows[0])), cells, lambda i, k: f"{reading.source}, agent {quoted(agents[i])}, object {k}"
    )


def json_table(data: Any, reading: Reading) -> Table:
    if not isinstance(data, dict | list) or not data:
        raise reading.error("there are no agents; expected {agent: {object: value}} or a list of rows")
    if isinstance(data, dict):
        for wrapper in ("valuations", "values"):
            inner = data.get(wrapper)
            entries = list(inner.values()) if isinstance(inner, dict) else inner
            if (
                isinstance(entries, list)
                and all(isinstance(entry, dict | list) for entry in entries)
                and (entries or len(data) == 1)
            ):
                return _inner(data, wrapper, reading)
        if not all(isinstance(row, dict) for row in data.values()):
            return _rows(list(map(tidy, data)), list(data.values()), reading)
        triples = (
            ("", tidy(agent), tidy(name), _cell(value)) for agent, row in data.items() for name, value in row.items()
        )
        table = from_triples(triples, "", reading, map(tidy, data))
        if len(table.rows) < len(data):
            raise reading.error("an agent is named twice, in different spellings")
        table.agents_in = None
        return table
    if all(isinstance(record, dict) for record in data):
        header = list({name: None for record in data for name in record})
        data = [header, *([record.get(name) for name in header] for record in data)]
    if all(isinstance(row, list) for row in data) and any(type(cell) is str and cell[:1].isalpha() for cell in data[0]):
        return table_in(grid(enumerate(list(map(_cell, row)) for row in data)), reading)
    return _rows(range(len(data)), data, reading)
