"""Values in a file of any kind."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..model.json_text import Plain, parse_json
from ..model.setting import Setting
from .grids import Grid, text_grids
from .json_values import json_table
from .layouts import table_in
from .options import Reading
from .preflib import is_preflib, preflib_problem
from .scoring import finish
from .sheets import one_sheet
from .tables import Table
from .term_lines import agents_by_terms
from .text import decode, is_json
from .workbooks import is_workbook, sheet_grids


def _oriented(table: Table, reading: Reading, flipped: bool, terms: Mapping[str, Any]) -> Setting:
    agents_in = reading.agents_in or table.agents_in or agents_by_terms(table, reading) or "rows"
    if flipped:
        agents_in = "rows" if agents_in == "columns" else "columns"
        reading.note(f"the allocation's names show that the agents are in the {agents_in}, so it is read that way")
    elif agents_in == "columns" and not reading.agents_in:
        reading.note(
            "the first column lists objects, so the agents are read from the columns; --agents-in rows overrides"
        )
    return finish(table, agents_in, reading, terms)


def values_in(data: bytes, suffix: str, reading: Reading, flipped: bool = False) -> Setting:
    def from_sheet(grid: Grid, trial: Reading) -> Setting:
        setting = _oriented(table_in(grid, trial), trial, flipped, {})
        if not setting.objects and len(sheets) > 1:
            raise trial.error("there are no values")
        return setting

    if is_workbook(data):
        setting = one_sheet(sheets := sheet_grids(data, reading), from_sheet, reading, "--sheet")
    elif is_preflib(text := decode(data, reading), suffix):
        setting = preflib_problem(text, suffix, reading)
    elif is_json(text, suffix):
        table, terms = json_table(parse_json(text, reading.source, Plain), reading)
        setting = _oriented(table, reading, flipped, terms)
    else:
        setting = _oriented(table_in(next(text_grids(text, reading)), reading), reading, flipped, {})
    return replace(setting, notes=tuple(reading.notes), warnings=tuple(reading.warnings))
