"""Reads the files that people have. What is inferred is noted; what is ambiguous is refused, naming a flag."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from ..errors import InputError
from ..model.names import Name, UnknownNameError, listing_of, printable
from ..model.values import Values
from ..storage.disk import PathLike, parse_json, read_bytes
from .allocation_files import grid_bundles, json_bundles
from .grids import Grid, Plain, is_workbook, sheet_grids, text_grids
from .json_values import json_table
from .layouts import table_in
from .options import Reading
from .preflib import is_preflib, preflib_values
from .tables import Table, finish
from .text import decode

T = TypeVar("T")


def _is_json(text: str, path: PathLike) -> bool:
    suffix = Path(path).suffix.lower()
    return suffix == ".json" or (suffix not in (".csv", ".tsv") and text.lstrip().startswith(("{", "[")))


def _one_sheet(grids: Iterable[Grid], attempt: Callable[[Grid, Reading], T], reading: Reading, flag: str) -> T:
    """What the only sheet that can be read gives."""
    sheets, found = list(grids), {}
    errors: list[tuple[int, int, InputError]] = []
    for grid in sheets:
        trial = replace(
            reading,
            notes=[],
            source=f"{reading.source}, sheet {listing_of([grid.sheet])}" if len(sheets) > 1 else reading.source,
        )
        try:
            found[grid.sheet] = attempt(grid, trial), trial
        except InputError as error:
            errors.append((-sum(len(cells) for _, cells in grid.rows), len(errors), error))
    if len(found) > 1:
        raise reading.error(f"the sheets {listing_of(found)} could each be meant; choose one with {flag}")
    # A faulty main sheet must not be passed over for a small one that happens to be readable.
    readable = [sum(len(cells) for _, cells in grid.rows) for grid in sheets if grid.sheet in found]
    if not found or (flag == "--sheet" and errors and -min(errors)[0] > readable[0]):
        raise InputError(f"{min(errors)[2]}{f' (or choose another sheet with {flag})' if len(sheets) > 1 else ''}")
    ((name, (result, trial)),) = found.items()
    reading.notes += trial.notes
    if len(sheets) > 1:
        reading.note(f"read the sheet {listing_of([name])}")
    return result


def _oriented(table: Table, reading: Reading, flipped: bool) -> Values:
    agents_in = reading.agents_in or table.agents_in or "rows"
    if flipped:
        agents_in = "rows" if agents_in == "columns" else "columns"
        reading.note(f"the allocation's names show that the agents are in the {agents_in}, so it is read that way")
    elif agents_in == "columns" and not reading.agents_in:
        reading.note(
            "the first column lists objects, so the agents are read from the columns; --agents-in rows overrides"
        )
    return finish(table, agents_in, reading)


def _values(path: PathLike, data: bytes, options: dict[str, Any], flipped: bool = False) -> Values:
    try:
        reading = Reading(printable(path), **options)
    except TypeError:
        raise InputError(f"unknown reading option among {listing_of(options)}") from None

    def from_sheet(grid: Grid, trial: Reading) -> Values:
        values = _oriented(table_in(grid, trial), trial, flipped)
        if not values.objects and len(sheets) > 1:
            raise trial.error("there are no values")
        return values

    if is_workbook(data):
        values = _one_sheet(sheets := sheet_grids(data, reading), from_sheet, reading, "--sheet")
    elif is_preflib(text := decode(data, reading), suffix := Path(path).suffix.lower()):
        values = preflib_values(text, suffix, reading)
    elif _is_json(text, path):
        values = _oriented(json_table(parse_json(text, reading.source, Plain), reading), reading, flipped)
    else:
        values = _oriented(table_in(next(text_grids(text, reading)), reading), reading, flipped)
    values.notes = tuple(reading.notes)
    return values


def read_values(path: PathLike, **options: Any) -> Values:
    """Values from CSV, TSV, xlsx, ods, JSON or PrefLib. `notes` of the result says what was inferred.

    The options are the command's reading flags: decimal, empty, agents_in, header, totals, sheet, encoding,
    scoring and unlisted.
    """
    return _values(path, read_bytes(path), options)


def _allocation(
    path: PathLike, data: bytes, values: Values, sheet: str | None, encoding: str | None
) -> dict[Name, list[Name]]:
    reading = Reading(printable(path), sheet=sheet)
    if is_workbook(data):
        bundles = _one_sheet(
            sheet_grids(data, reading),
            lambda grid, trial: grid_bundles(grid, values, trial),
            reading,
            "--allocation-sheet",
        )
        return values._name_bundles(bundles)
    text = decode(data, reading)
    if reading.notes and encoding:  # not Unicode, so presumably saved like the values
        text = decode(data, reading := replace(reading, encoding=encoding, notes=[]))
    if _is_json(text, path):
        return values._name_bundles(json_bundles(parse_json(text, reading.source), values, reading))
    errors = []
    for variant in dict.fromkeys([text, re.sub(r"(?m)^([^:,;\t\n]*):", "\\1\t", text)]):  # also "Ana: piano, desk"
        for grid in text_grids(variant, reading):
            try:
                return values._name_bundles(grid_bundles(grid, values, reading))
            except InputError as error:
                errors.append(error)
    raise next((error for error in errors if "no name in it" not in str(error)), errors[0])


def read_allocation(path: PathLike, values: Values) -> dict[Name, list[Name]]:
    return _allocation(path, read_bytes(path), values, None, None)


def _misfits(path: PathLike, data: bytes, values: Values, sheet: str | None) -> tuple[int, int]:
    """How badly the allocation fits the values as read, and transposed. A misspelt name counts for little."""

    def misfit(candidate: Values) -> int:
        try:
            _allocation(path, data, candidate, sheet, None)
        except InputError as error:
            return 2 if isinstance(error, UnknownNameError) and not error.near else 1
        return 0

    straight, n, m = misfit(values), len(values.agents), len(values.objects)
    if not straight and n != m:
        return 0, 1
    return straight, misfit(Values._of(values.objects, values.agents, [[0] * n] * m))


def read(
    values_path: PathLike, allocation_path: PathLike, *, allocation_sheet: str | None = None, **options: Any
) -> tuple[Values, dict[Name, list[Name]]]:
    """Values and an allocation. If the allocation's names fit only the transposed values, those are read."""
    table, gifts = read_bytes(values_path), read_bytes(allocation_path)
    values = _values(values_path, table, options)
    named = not (isinstance(values.agents, range) or isinstance(values.objects, range))
    if named and values.objects and not options.get("agents_in"):
        straight, turned = _misfits(allocation_path, gifts, values, allocation_sheet)
        if turned < straight:
            values = _values(values_path, table, options, flipped=True)
        elif turned == straight == 0:
            agents = listing_of(values.agents)
            values.notes += (f"the allocation fits either way round; the agents are {agents} (see --agents-in)",)
    try:
        return values, _allocation(allocation_path, gifts, values, allocation_sheet, options.get("encoding"))
    except UnknownNameError as error:  # how the values were read may be the cause
        raise InputError("; ".join([str(error), *values.notes[:3]])) from None
