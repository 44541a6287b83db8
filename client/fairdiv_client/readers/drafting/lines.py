"""Which rows and columns of a table hold totals, terms or attributes; and on which side the agents are."""

import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from fairdiv_checker.names import key, quoted

from ..lists import Lists, Roster
from ..numbers import is_number, number_in, unit_of
from ..options import AGENT_TERMS, OBJECT_TERMS, ROLES, Reading
from ..remarks import Remedy, remedy
from ..respondents import STAMP
from ..tables import Table
from ..term_lines import line_roles, values_only
from .headings import is_corner, label_kind, side_of
from .term_headings import TOTAL, TOTAL_OR_NAME, term_roles

_SHARE = re.compile(r"shares?|share (of|in) .*|weights?|stakes?|portion|percent(age)?|%")  # each could be an object
_UNREAD = re.compile(r"((agent|item|object)[ _])?conflicts?")
_NO_PERSON = re.compile(
    r"\b(values?|valuation|prices?|costs?|worth|estimates?|total|average|number|size|weight|per|wert)\b"
)
_SLOT = re.compile(r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b.*|.*\b\d\d?:\d\d\b.*")
AGENTS_IN_ROWS = remedy("takes the rows for the agents", agents_in="rows")
_KEEP_TOTALS = remedy("keeps it", totals="keep")
SAMPLE = 300  # rows and columns from which a table is judged


def peek(cells: Sequence[str], reading: Reading) -> list[int | Fraction | None]:
    """None for what is no number."""

    def number(cell: str) -> int | Fraction | None:
        try:
            return number_in(cell, reading.decimal)
        except ValueError:
            return None

    return list(map(number, cells))


def is_ranking(numbers: Sequence[int | Fraction | None]) -> bool:
    given = sorted(filter(None, numbers))
    return given == list(range(1, len(given) + 1))


class Side:
    """The rows of a table, or its columns."""

    def __init__(self, table: Table, what: str, reading: Reading) -> None:
        self.table, self.what, self.reading = table, what, reading
        self.names = table.rows if what == "row" else table.columns
        self.cells = table.row if what == "row" else table.column

    @property
    def free(self) -> list[int]:
        """The lines that have a name and no role yet."""
        settled = line_roles(self.table, self.reading)[self.what == "column"]
        return [] if isinstance(self.names, range) else [p for p in range(len(self.names)) if p not in settled]

    def label(self, place: int) -> str:
        return f"row {self.names[place]}" if self.what == "row" else str(self.names[place])

    def remedy(self, place: int, role: str, purpose: str) -> Remedy:
        return remedy(purpose, role={self.label(place): role})

    def title(self, place: int) -> str:
        return f"the {self.what} {quoted(self.names[place])}"

    @cached_property
    def numbers(self) -> list[list[int | Fraction | None]]:
        return [peek(self.cells(place)[:SAMPLE], self.reading) for place in range(min(len(self.names), SAMPLE))]


def _sums_the_rest(side: Side, place: int) -> bool:
    crossing = side.table.column if side.what == "row" else side.table.row
    count = len(side.table.columns if side.what == "row" else side.table.rows)
    lines = (peek(crossing(other), side.reading) for other in range(count))
    return count > 0 and all(line[place] is None or sum(filter(None, line)) == 2 * (line[place] or 0) for line in lines)


def draft_totals(table: Table, lists: Lists, reading: Reading) -> None:
    if reading.totals == "keep":
        return
    for side in (Side(table, "row", reading), Side(table, "column", reading)):
        for place in side.free if len(side.names) > 1 else ():
            name = key(side.names[place])
            if any(roster and roster.knows(name) for roster in lists):
                continue
            if TOTAL.fullmatch(name) or (TOTAL_OR_NAME.fullmatch(name) and _sums_the_rest(side, place)):
                reading.role[side.label(place)] = "ignore"
                is_sure = reading.totals or " " in name or name.startswith("total") or _sums_the_rest(side, place)
                (reading.note if is_sure else reading.warn)(f"{side.title(place)} holds totals", "", _KEEP_TOTALS)


def draft_last_total(table: Table, reading: Reading) -> None:
    """A last line that is the sum of the others by more than chance: without a name it is dropped; with one, ask."""
    for what in ("row", "column"):
        side = Side(values_only(table, reading), what, reading)
        if reading.totals == "keep" or len(side.names) < 3 or not table.is_full:
            continue
        last = len(side.names) - 1
        totals = peek(side.cells(last), reading)
        if (
            None in totals
            or not _sums_the_rest(side, last)
            or (side.names[last] and isinstance(side.names[last], str) and last not in side.free)
        ):
            continue
        if side.names[last] != "" and reading.totals != "drop":
            crossing = side.table.column if what == "row" else side.table.row
            mixed = [
                total or 0 for p, total in enumerate(totals[:SAMPLE]) if sum(map(bool, peek(crossing(p), reading))) > 2
            ]
            if len(mixed) < 3 or sum(max(each.numerator, 1).bit_length() for each in mixed) < 16:
                continue
            raise reading.error(
                "layout",
                f"the last {what}, {quoted(side.names[last])}, is exactly the sum of the others",
                "",
                remedy("leaves it out", totals="drop"),
                _KEEP_TOTALS,
            )
        reading.note(f"the last {what} holds totals")
        reading.role[f"last {what}"] = "ignore"


def _by_terms(table: Table, reading: Reading) -> str | None:
    """A column of quantities has a cell for each object, so the objects are down the side; and likewise."""
    rows, columns = line_roles(table, reading)
    for names, roles, same, other in (
        (table.columns, columns, "rows", "columns"),
        (table.rows, rows, "columns", "rows"),
    ):
        for place, name in (
            enumerate(names)
            if not isinstance(names, range)
            else enumerate(map(str, names[: max(roles, default=-1) + 1]))
        ):
            role = roles.get(place)
            down, across = (role in AGENT_TERMS, role in OBJECT_TERMS) if role else term_roles(name)
            if bool(down) != bool(across) and "ignore" not in (down, across):
                return same if down else other
    return None


def _is_alike(side: Side) -> bool:
    """Whether each line hands out the same number of points, or ranks, as people are asked to."""
    sums = {sum(filter(None, line)) for line in side.numbers}
    return len(side.numbers) > 1 and len(sums) == 1 and len(side.numbers[0]) > 2 and sums != {0}


def draft_side(table: Table, corner: str, lists: Lists, reading: Reading) -> None:
    """Fills in `agents_in`. With no evidence, it is the documented default."""
    if reading.agents_in:
        return
    rows, columns = (list(map(str, names[:SAMPLE])) for names in (table.rows, table.columns))
    are_slots = [
        all(STAMP.fullmatch(name) or _SLOT.fullmatch(key(name)) for name in names) for names in (rows, columns)
    ]
    if lists.agents and sum(map(lists.agents.knows, columns)) > sum(map(lists.agents.knows, rows)):
        reading.agents_in = "columns"
    else:
        reading.agents_in = _by_terms(table, reading) or ("columns" if are_slots == [True, False] else None)
    if reading.agents_in == "columns":
        remark = reading.warn if corner and not lists.agents and not are_slots[0] else reading.note
        remark("the rows are objects, so the agents are read from the columns", "", AGENTS_IN_ROWS)
    if reading.agents_in or isinstance(table.rows, range) or isinstance(table.columns, range) or not table.columns:
        reading.agents_in = reading.agents_in or "rows"
        return
    reading.agents_in, values = "rows", values_only(table, reading)
    down, across = Side(values, "row", reading), Side(values, "column", reading)
    is_odd = (
        not is_corner(corner)
        or (table.is_full and _is_alike(across))
        or 2 * sum(side_of(name) == "agent" or side_of(name.rstrip("0123456789 ")) == "agent" for name in columns)
        > len(columns)
    )
    if is_odd and not (table.is_full and _is_alike(down)) and not are_slots[1]:
        reading.warn(
            f"the rows, such as {quoted(rows[0])}, are read as the agents",
            "",
            remedy("confirms it", agents_in="rows"),
            remedy("takes them for the objects", agents_in="columns"),
        )


def _share_role(side: Side, place: int) -> str | None:
    """Shares of the division are percentages or fractions; other numbers may be the value of some company's shares."""
    name, cells = key(side.names[place]), side.cells(place)
    numbers = peek(cells, side.reading)
    are_parts = all(unit_of(cell) == "%" or "/" in cell for cell in cells) or sum(filter(None, numbers)) == 1
    if name == "share" or are_parts:
        remark = side.reading.note if are_parts and name.startswith("share") and name != "shares" else side.reading.warn
        remark(
            f"{side.title(place)} is read as the entitlements", "", side.remedy(place, "object", "makes it an object")
        )
        return "entitlement"
    if not name.startswith("share ") or max(filter(None, numbers), default=0) <= 100:
        shares = side.remedy(place, "entitlement", "takes it for the agents' shares")
        side.reading.warn(f"{side.title(place)} is read as an object", "", shares)
    return None


def _term_role(side: Side, place: int, kind: str) -> str | None:
    """`kind` is what the line would be if it held values."""
    name, reading = side.names[place], side.reading
    if _UNREAD.fullmatch(key(name)):
        raise reading.error(
            "layout",
            f'{side.title(place)} cannot be read; write "conflict" in each cell that is forbidden',
            "",
            side.remedy(place, "ignore", "leaves it out"),
        )
    if kind == "object" and _SHARE.fullmatch(key(name)) and not term_roles(name)[0]:
        return _share_role(side, place)
    if role := term_roles(name)[kind == "agent"]:
        meaning = "is a label" if role == "ignore" else f"gives {ROLES[role]}"
        reading.note(f"{side.title(place)} {meaning}", "", side.remedy(place, kind, "reads it as values"))
    elif term_roles(name)[kind == "object"] and side.what == "column":
        term = "size" if kind == "object" else "seats"
        reading.warn(
            f"{side.title(place)} is read as an {kind}",
            "",
            side.remedy(place, kind, "confirms it"),
            side.remedy(place, term, "makes it a term"),
        )
    return role


def _is_odd_one(side: Side, place: int) -> bool:
    """Whether the other lines share a short scale, or rank the objects, and this one does not belong."""
    if place >= SAMPLE or len(side.names) < 4 or len(side.numbers[0]) < 4 or not side.table.is_full:
        return False
    tops = [max(filter(None, line), default=0) for line in side.numbers]
    own, others = list(filter(None, side.numbers[place])), tops[:place] + tops[place + 1 :]
    return bool(own) and max(others) <= 10 and sorted(others)[len(others) // 2] == max(others) < min(own) / 2


def _stray_role(side: Side, place: int, kind: str, roster: Roster | None, wordy: Sequence[int]) -> str | None:
    """For a line that may hold facts about the others, and be no agent or object itself."""
    name, reading = str(side.names[place]), side.reading
    label = label_kind(name) if side.what == "column" or kind == "agent" else None
    is_fact = label == "attribute" and (side.what == "column" or not name.istitle() or " " in name)
    is_fact = is_fact or (place in wordy and 2 * len(wordy) < len(side.names))
    if label == "id" and all(len(cell) > 3 or not is_number(cell) for cell in side.cells(place)):
        return "ignore"
    if roster:
        return "attribute" if is_fact or label == "attribute" else None
    if is_fact or (side.what == "column" and place in (0, len(side.names) - 1) and _is_odd_one(side, place)):
        reading.warn(
            f"{side.title(place)} is taken for an attribute, and not for an {kind}",
            "",
            side.remedy(place, "attribute", "confirms it"),
            side.remedy(place, kind, "reads it as values"),
        )
        return "attribute"
    return None


def draft_terms(table: Table, lists: Lists, reading: Reading) -> None:
    kinds = ("object", "agent") if reading.agents_in == "columns" else ("agent", "object")
    for what, kind in zip(("row", "column"), kinds, strict=True):
        side, roster = Side(table, what, reading), lists.agents if kind == "agent" else lists.objects
        free = [place for place in side.free if not (roster and roster.knows(side.names[place]))]
        wordy = [place for place in free if kind == "agent" and _NO_PERSON.search(key(side.names[place]))]
        if wordy and len(side.names) == 1:
            reading.warn(
                f"{side.title(0)} is read as the only agent", "", remedy("says whose own sheet it is", agent=None)
            )
        for place in free if table.rows and table.columns else ():
            role = _term_role(side, place, kind)
            if not role and reading.layout == "grid":
                role = _stray_role(side, place, kind, roster, wordy)
            if role:
                reading.role[side.label(place)] = role
