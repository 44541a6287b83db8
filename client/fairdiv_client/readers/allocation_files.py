"""Allocations in files: JSON, a table of object and owner, or a table of agent and objects."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from fairdiv_checker.names import key, quoted
from fairdiv_checker.quotas import Bundles

from ..errors import InputError
from ..model.allocations import Gift, as_bundles, collect
from ..model.json_text import parse_json
from ..model.setting import Setting
from ..storage.allocation_files import HEADERS
from .delimited import delimiters, text_grid
from .drafting.headings import AGENT_WORDS, OBJECT_WORDS, means
from .grids import Grid, Rows, column_of, extent, grid, require_sound
from .numbers import EMPTY
from .options import Reading
from .text import is_json, text_in
from .workbooks.sheets import is_workbook, one_sheet, sheets_in

_COUNT_WORDS = {"copies", "quantity", "qty", "count"}


class AllocationFile:
    """Parsed once, and then matched with the names of any values."""

    def __init__(self, data: bytes, suffix: str, reading: Reading, encoding: str | None) -> None:
        """`encoding` is that of the values, which a file that is not Unicode presumably shares."""
        self.reading, self.data, self.grids = reading, None, []
        self.sheets = sheets_in(data, reading) if is_workbook(data) else []
        if self.sheets:
            return
        text = text_in(data, reading, encoding)
        if is_json(text, suffix):
            self.data = parse_json(text, reading.source)
        else:
            variants = dict.fromkeys([text, re.sub(r"(?m)^([^:,;\t\n]*):", "\\1\t", text)])  # also "Ana: piano, desk"
            self.grids = [
                text_grid(each, mark, reading) for each in variants for mark in delimiters(each, reading) or [" "]
            ]

    def named(self, setting: Setting) -> Any:
        """Whatever the terms say of it. In JSON, or in a table of agent and object, it may have other names too."""
        if isinstance(self.data, dict) and all(
            isinstance(each, list | dict) for each in self.data.get("allocation", self.data).values()
        ):
            return self.data
        for table in [*self.grids, *(sheet for sheet, _ in self.sheets[:1])]:
            if table.rows and [key(cell) for cell in table.rows[0][1] if cell] in HEADERS:
                held: dict[str, list[str]] = {}
                for _, cells in table.rows[1:]:
                    agent, name = (cell.removeprefix("'") if table.delimiter else cell for cell in cells[:2])
                    held.setdefault(agent, []).extend(filter(None, [name]))
                return held
        free = Setting.of(setting.stated).with_terms({"seats": {"min": 0}})
        return free.named(self.bundles(free)[0])

    def bundles(self, setting: Setting) -> tuple[Bundles, Reading]:
        """With the notes on this reading."""
        reading, errors = self.reading.trial(), []
        reading.adopt(self.reading)
        if self.sheets:
            return one_sheet(
                self.sheets, lambda each, trial: _grid_bundles(each, setting, trial), reading, "allocation"
            ), reading
        for each in self.grids:
            try:
                bundles = _grid_bundles(each, setting, trial := reading.trial())
            except InputError as error:
                errors.append(error)
            else:
                reading.adopt(trial)
                return bundles, reading
        if errors:
            raise next((error for error in errors if "no name in it" not in str(error)), errors[0])
        return _json_bundles(self.data, setting, reading), reading


def _json_bundles(data: Any, values: Setting, reading: Reading) -> Bundles:
    if (
        isinstance(data, dict)
        and isinstance(data.get("allocation"), dict | list)
        and values.agents.find("allocation") is None
    ):
        if data.get("cash") is not None:
            return as_bundles(values, data, reading.source)
        data = data["allocation"]
    if isinstance(data, list) and data and all(isinstance(record, dict) for record in data):
        header = list({name: None for record in data for name in record})
        spread = [[cell for name in header for cell in _cells(record.get(name))] for record in data]
        return _grid_bundles(grid(enumerate([header, *spread]), reading.source), values, reading)
    if isinstance(data, dict):
        owners = not any(isinstance(each, list | dict) for each in data.values())
        if owners and _known(list(data), values.objects) > _known(list(data), values.agents):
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


def _objects(cells: Sequence[str], values: Setting) -> list[str]:
    """A cell may list several objects. A name that itself holds a comma stays whole."""
    names: list[str] = []
    for cell in cells:
        if values.objects.find(cell) is not None:
            names.append(cell)
        elif cell not in EMPTY and cell.lower() not in ("nothing", "none", "(none)"):
            splits = (
                [part.strip(" '\"[]") for part in re.split(mark, cell)]
                for mark in (r"[;|\n]", r"[;|\n,]", r"[;|\n,+&]| and ", r"\s+")
            )
            names += max(
                ([part for part in parts if part] for parts in splits), key=lambda parts: _known(parts, values.objects)
            )
    return names


def _gifts(rows: list[tuple[int, list[str]]], values: Setting, reading: Reading) -> Iterator[Gift]:
    agents, objects = values.agents, values.objects
    start = next(
        (place for place, (_, cells) in enumerate(rows) if _known(cells, agents) or _known(cells, objects)), None
    )
    if start is None:
        if not rows:
            return
        first = rows[-1][1][0]
        raise reading.error("layout", f"no name in it, such as {quoted(first)}, is an agent or an object of the values")
    header = [*rows[start - 1][1], ""] if start else ["", ""]
    for number, cells in rows[:start]:
        if not any(means(cell, {*AGENT_WORDS, *OBJECT_WORDS, "name"}) for cell in cells):
            reading.note(
                f"row {number} ({quoted(next(filter(None, cells)))}) names no agent or object, and is left out"
            )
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
    said = [c for c in range(width) if means(header[c], AGENT_WORDS)]
    owner = said[0] if len(said) == 1 else -max(scores)[1]
    if (
        not said
        and width == 2
        and all(_known(cells, names) == len(cells) for cells in columns for names in (agents, objects))
    ):
        raise reading.error("layout", 'both columns could be the agents; add a header row, such as "object,agent"')
    others = [c for c in range(width) if c != owner]
    if named := [c for c in others if means(header[c], OBJECT_WORDS | {"bundle"})]:
        others = [c for c in others if c in named or (c > named[0] and (not header[c] or _known(columns[c], objects)))]
    counts = next((columns[c] for c in range(width) if key(header[c]) in _COUNT_WORDS), None)
    others = [c for c in others if columns[c] is not counts]
    for row, (place, _) in enumerate(body):
        given = _objects([columns[c][row] for c in others], values)
        if columns[owner][row] and (
            agents.find(columns[owner][row]) is not None or key(columns[owner][row]) not in (*EMPTY, "nobody")
        ):
            yield place, columns[owner][row], dict.fromkeys(given, counts[row] or 1) if counts else given
        elif not given or any(values.terms.supplies[objects.index(name, f"{place}: ")].low for name in given):
            raise InputError(f"{place}: {quoted(given[0] if given else '')} has no owner")


def _own_format(rows: Rows, values: Setting, reading: Reading, marked: bool) -> Bundles:
    """As fairdiv writes it. In text, an apostrophe marks a cell that a spreadsheet would run."""
    header, body = [key(cell) for cell in rows[0][1]], rows[1:]
    agents, objects, copies, cash = (
        column_of(body, header.index(name) if name in header else len(header)) for name in HEADERS[-1]
    )

    def name(cell: str, names: Any) -> str:
        return cell[1:] if marked and cell.startswith("'") and names.find(cell[1:]) is not None else cell

    owners = [name(cell, values.agents) for cell in agents]
    gifts = [
        (f"{reading.source}, row {number}", owner, {name(each, values.objects): count or 1} if each else {})
        for (number, _), owner, each, count in zip(body, owners, objects, copies, strict=True)
    ]
    return collect(
        values, gifts, reading.source, [(owner, amount) for owner, amount in zip(owners, cash, strict=True) if amount]
    )


def _grid_bundles(table: Grid, values: Setting, reading: Reading) -> Bundles:
    require_sound(table, reading)
    if table.rows and (header := [key(cell) for cell in table.rows[0][1] if cell]) in HEADERS:
        cells = [(cell.removeprefix("'"), cell) for cell in column_of(table.rows[1:], 1) if cell]
        whole = all(any(values.objects.find(each) is not None for each in cell) for cell in cells) and all(
            column_of(table.rows, 0)
        )
        if (whole or len(header) > 2) and all(extent(row) <= len(header) for _, row in table.rows):
            return _own_format(table.rows, values, reading, bool(table.delimiter))
    rows = [(number, cells[: extent(cells)]) for number, cells in table.rows if not cells[0].startswith("# ")]
    return collect(values, _gifts(rows, values, reading), reading.source)
