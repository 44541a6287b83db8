"""Reads a list that was uploaded or pasted, so that the organiser can see it before it is applied."""

from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

from fairdiv_checker.names import key
from fairdiv_client.errors import InputError
from fairdiv_client.model.names import counted
from fairdiv_client.readers.division_files import overlaid
from fairdiv_client.readers.drafting.headings import label_kind
from fairdiv_client.readers.drafting.term_headings import term_roles
from fairdiv_client.readers.frames import header_rows
from fairdiv_client.readers.grids import Grid
from fairdiv_client.readers.lists import Roster
from fairdiv_client.readers.numbers import is_number
from fairdiv_client.readers.options import OPTIONS, Reading
from fairdiv_client.readers.remarks import ReadingError
from fairdiv_client.readers.value_files import cells_in, list_in

from ..jobs import JobContext
from ..lists import MOST, NEW, SIDES, Column, Entry, Table, one_line
from ..reading_fields import in_fields
from ..rounds import Round, Upload
from .messages import in_own_words, text_of

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_LENGTH = 4, 200, 60


class ShownColumn(NamedTuple):
    number: int
    cells: list[str]  # the first few
    role: str | None  # that it was taken for


def options_of(upload: Upload) -> dict[str, Any]:
    """What the organiser has stated, as far as it is for the library's reader."""
    return {name: each for name, each in upload.reading.items() if name in OPTIONS}


def grid_of(upload: Upload, reading: Reading | None) -> Grid | None:
    with suppress(InputError):
        trial = reading.trial() if reading else Reading(upload.name, **options_of(upload))
        return cells_in(upload.data, PurePath(upload.name).suffix.lower(), trial)
    return None


def shown_columns(upload: Upload, reading: Reading | None) -> list[ShownColumn]:
    """A file that could not be read has its cells too."""
    grid = grid_of(upload, reading)
    if grid is None:
        return []
    roles = {each.number: each.role for each in reading.columns} if reading else {}
    return [
        ShownColumn(number, [row[c][:_SHOWN_LENGTH] for _, row in grid.rows[:_SHOWN_ROWS]], roles.get(number))
        for c, number in enumerate(grid.columns[:_SHOWN_COLUMNS])
    ]


def typed_delimiter(data: bytes) -> str:
    """A comma belongs to the name, as in "Smith, Ann", unless it stands between headings."""
    if b"\t" in data:
        return "tab"
    first = data.decode().partition("\n")[0].split(",")
    return "," if len(first) > 1 and b";" not in data and all(map(_is_heading, first)) else ";"


def _is_heading(cell: str) -> bool:
    return bool(label_kind(cell.strip()) or any(term_roles(cell.strip())))


def _has_headings(grid: Grid, old: Table, noun: str) -> bool:
    """A paste often has none, and a row of names must not be taken for them."""
    (_, first), *rest = grid.rows
    known = {key(noun), *(key(column.heading) for column in old.columns)}
    if any(_is_heading(cell) or key(cell) in known for cell in first):
        return True
    is_above_numbers = (
        rest and not is_number(cell) and all(is_number(row[c]) for _, row in rest) for c, cell in enumerate(first)
    )
    return any(is_above_numbers)


def _is_first_and_last_name(grid: Grid) -> bool:
    """Surnames are words that mostly differ, which classes and years do not."""
    if len(grid.columns) < 2:
        return False
    second = [row[1] for _, row in grid.rows]
    are_words = all(cell and not any(each.isdigit() or each == "@" for each in cell) for cell in second)
    return are_words and 2 * len(set(second)) > len(second)


def _options(upload: Upload, old: Table, round: Round) -> dict[str, Any]:
    options = options_of(upload)
    grid = grid_of(upload, None)
    if not grid or not grid.rows:
        return options
    if upload.is_typed and "header" not in options and not _has_headings(grid, old, round.noun(upload.role)):
        options["header"] = "no"
    fits_old_columns = len(grid.columns) == len(old.columns) + 1 > 1
    if options.get("header") == "no" and not options.keys() & {"name", "role"}:
        is_split = upload.role == "people" and not fits_old_columns and _is_first_and_last_name(grid)
        options["name"] = [f"{number}..{number}" for number in grid.columns[: 2 if is_split else 1]]
    return options


def _with_remedies(error: ReadingError, upload: Upload, options: dict[str, Any]) -> ReadingError:
    """Only those that are seen to work."""
    working = []
    for each in error.ideas:
        with suppress(InputError):
            if each.is_pointer:
                working.append(each)
            else:
                roster = list_in(upload.data, SIDES[upload.role], Reading("", **overlaid(options, each.options)), None)
                working.append(replace(each, gives=counted(len(roster.names), "name")))
    return ReadingError(error.kind, replace(error.remark, remedies=working))


def table_in(roster: Roster, old: Table, stated_roles: bool) -> Table:
    """A column that the list has already keeps its role. Without headings, the columns go by their places."""
    columns = [Column(one_line(line.heading), line.role) for line in roster.lines]
    if roster.reading.header == "no" and len(columns) == len(old.columns):
        columns = [known._replace(role=new.role) for known, new in zip(old.columns, columns, strict=True)]
    if not stated_roles:
        roles = {key(column.heading): column.role for column in old.columns}
        columns = [column._replace(role=roles.get(key(column.heading), column.role)) for column in columns]
    entries = [
        Entry(
            NEW,
            one_line(name),
            {column.heading: one_line(line.cells[row]) for column, line in zip(columns, roster.lines, strict=True)},
        )
        for row, name in enumerate(roster.names)
    ]
    return Table(columns, entries, roster.reading.decimal)


def stored_table(parsed: dict[str, Any]) -> Table:
    entries = [Entry(NEW, name, cells) for name, cells in parsed["rows"]]
    return Table([Column(*each) for each in parsed["headings"]], entries, parsed["decimal"])


def _roster(upload: Upload, options: dict[str, Any], reading: Reading, round: Round) -> Roster:
    try:
        roster = list_in(upload.data, SIDES[upload.role], reading, None)
    except ReadingError as error:
        raise _with_remedies(error, upload, options) from None
    if len(roster.names) > MOST[upload.role]:
        raise InputError(
            f"there are {len(roster.names):,} {round.nouns(upload.role)}, and a round can have {MOST[upload.role]:,}"
        )
    if len({key(line.heading) for line in roster.lines}) < len(roster.lines):
        raise InputError("two columns have the same heading; leave one of them out, or rename it")
    return roster


def read_list(_context: JobContext, upload: Upload, old: Table, round: Round) -> dict[str, Any]:
    labels = {upload.name: "this paste" if upload.is_typed else upload.name}
    parsed: dict[str, Any] = {"fault": None, "warnings": [], "has_headings": upload.reading.get("header") != "no"}
    reading = None
    try:
        options = _options(upload, old, round)
        reading = Reading(upload.name, **options)
        table = table_in(_roster(upload, options, reading, round), old, "role" in options)
        remarks = [*reading.warnings.listed(), *(each for each in reading.notes.listed() if each.text == "left out")]
        parsed |= {
            "rows": [(entry.name, entry.cells) for entry in table.entries],
            "headings": table.columns,
            "decimal": table.decimal,
            "warnings": [in_own_words(each.untried().worded(in_fields), round, labels) for each in remarks],
        }
    except InputError as error:
        parsed["fault"] = in_own_words(text_of(error), round, labels)
    grid = grid_of(upload, reading)
    rows = grid.rows if grid else []
    if reading:
        parsed["has_headings"] = reading.header != "no"
        rows = [row for row in rows if row[0] >= header_rows(reading).start] or rows
    first_row = [cell[:_SHOWN_LENGTH] for cell in rows[0][1] if cell] if rows else []
    return parsed | {"first_row": first_row, "columns": shown_columns(upload, reading)}
