"""Carries out the first half of a reading: from a grid to a table of agents and objects. Nothing is guessed here."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from fairdiv_checker.names import Name, key, printable, quoted

from ..model.catalogue import in_period
from ..model.names import counted, listing
from .frames import Frame
from .grids import extent, first_text
from .lists import Roster
from .numbers import is_blank
from .options import AGENT_TERMS, OBJECT_TERMS, Reading
from .remarks import Remedy, remedy
from .respondents import counting_rows, names_in
from .tables import REPEATS, Line, Table, from_triples, full_lines
from .term_lines import values_only

_NO_CHOICE = (
    "no preference",
    "no choice",
    "nothing",
    "(none)",
    "no answer",
    "not answered yet",
    "noch nicht beantwortet",
)
_NO_CONFLICT = ("no", "n", "false", "0")
_APART = ("id", "time", "ignore")
_ALLOWED = {
    "grid": {*_APART, "value", "attribute", *AGENT_TERMS, *OBJECT_TERMS},
    "choices": {*_APART, "choice", "period", "attribute", *AGENT_TERMS},
    "long": {"id", "ignore", "object", "value", "conflict", "period"},
}
_ROLES = remedy("says what a column holds", role=None)
_LONGEST_NAME = 8  # parts, in an object's name that itself holds the separator


def is_choice(cell: str) -> bool:
    return not is_blank(cell) and key(cell) not in _NO_CHOICE


def parts_of(cell: str, separator: str | None, objects: Roster | None) -> list[str]:
    """What a cell lists. A listed name that holds the separator stays whole."""
    if not separator:
        return [cell] if is_choice(cell) else []
    mark = {"space": " ", "line": "\n"}.get(separator, separator)
    pieces, parts = cell.split(mark), []
    while pieces:
        lengths = range(min(len(pieces), _LONGEST_NAME), 1, -1) if objects else ()
        length = next((n for n in lengths if objects and objects.knows(mark.join(pieces[:n]).strip())), 1)
        parts.append(mark.join(pieces[:length]).strip())
        del pieces[:length]
    return list(filter(is_choice, parts))


def remark_on_rows(frame: Frame, reading: Reading) -> None:
    for number, cells in (*frame.titles, *frame.skipped):
        reading.note("left out", f"row {number} ({quoted(first_text(cells))})")
    for label, wanted in reading.where.items():
        reading.note(f"only the rows with {quoted(wanted)} under {quoted(label)} are read")
    if not frame.body:
        raise reading.error(
            "layout", "there are no agents: the file has only a header" if frame.header else "there are no agents"
        )


def _leaving_out(frame: Frame, c: int) -> Remedy:
    return remedy("leaves it out", role={frame.label(c): "ignore"})


def _roles(frame: Frame, layout: str, reading: Reading) -> dict[int, str]:
    """Of the columns that do not name the rows."""
    naming = frame.naming()
    roles = {c: role for c, role in frame.roles().items() if c not in naming}
    for c in (c for c in range(frame.width) if c not in naming):
        if c not in roles and layout != "grid":
            raise reading.error("layout", f"the column {frame.title(c)} has no role", "", _leaving_out(frame, c))
        if roles.get(c, "value") not in _ALLOWED[layout]:
            text = f"in the layout {quoted(layout)}, the column {frame.title(c)} cannot be {roles[c]}"
            text += "; give it in a list of people or things" * (layout == "long")
            raise reading.error(
                "option", text, "", *(remedy(layout=each) for each in _ALLOWED if roles[c] in _ALLOWED[each])
            )
        if roles.get(c) == "ignore" and any(frame.columns[c]):
            reading.note("left out", f"column {frame.title(c)}")
    return roles


def _require_width(frame: Frame, kept: Sequence[int], reading: Reading) -> None:
    """In a text file, a row with more or fewer cells than the first has slipped."""
    grid, (top, first) = frame.grid, (frame.header or frame.body)[0]
    may_stop_early = reading.empty or reading.unlisted or reading.numbers == "ranks"
    unheaded = [c for c in kept if not (frame.names[c] if frame.header else c < max(extent(first), 1))]
    last = grid.columns[max((c for c in kept if c not in unheaded), default=0)]
    for number, cells in frame.body:
        count, expected = grid.widths.get(number, last), grid.widths.get(top, last)
        stray, remedies = next((c for c in unheaded if cells[c]), None), []
        if stray is not None and count > expected:
            commas = "; a number or a name with a comma in it needs quotation marks" if grid.delimiter == "," else ""
            cause = f"has {counted(count, 'cell')}, but row {top} has {expected}{commas}"
        elif stray is not None and frame.header:
            cause = (
                f"column {grid.columns[stray]} holds {quoted(cells[stray])}, but has no heading in row {top}; name it"
            )
            remedies = [_leaving_out(frame, stray)]
        elif count < last and not may_stop_early:
            cause = f"has {counted(count, 'cell')}, but row {top} has {expected}; fill it up"
            remedies = [remedy("counts the rest as 0", empty="zero")]
        else:
            continue
        who = " ".join(cells[c] for c in frame.naming())
        raise reading.error(
            "layout", cause, f"row {number} ({printable(who)[:60]})" if who else f"row {number}", *remedies
        )


def _grid(frame: Frame, roles: dict[int, str], reading: Reading) -> Table:
    naming = frame.naming()
    kept = [c for c in range(frame.width) if c not in naming and roles.get(c) not in _APART]
    _require_width(frame, kept, reading)
    names = [reading.agent] * len(frame.body) if reading.agent else names_in(frame, roles)
    rows = counting_rows(frame, roles, names, reading)
    down: Sequence[Name] = [names[row] for row in rows] if naming or reading.agent else range(len(rows))
    across: Sequence[Name] = [str(frame.names[c]) for c in kept] if frame.header else range(len(kept))
    if kept and kept[-1] - kept[0] == len(kept) - 1:
        lines = full_lines(frame.body[row][1][kept[0] : kept[-1] + 1] for row in rows)
    else:
        lines = full_lines([frame.body[row][1][c] for c in kept] for row in rows)

    def place(i: int, k: int) -> str:
        who = f" ({printable(down[i])})" if naming and down[i] else ""
        return f"{reading.source}, row {frame.body[rows[i]][0]}{who}, column {frame.title(kept[k])}"

    return Table(down, across, lines, place, {k: roles[c] for k, c in enumerate(kept) if c in roles})


def _distinct(periods: Iterable[str]) -> list[str]:
    first: dict[str, str] = {}
    for period in filter(None, periods):
        first.setdefault(key(period), period)
    return list(first.values())


def _periods_down(frame: Frame, roles: dict[int, str]) -> list[str]:
    """Each row's period, or "" if no column gives one."""
    if not (columns := [c for c in roles if roles[c] == "period"]):
        return [""] * len(frame.body)
    periods = frame.joined(columns)
    for (number, _), period in zip(frame.body, periods, strict=True):
        if not period or set(period) & set("()"):
            raise frame.reading.error("layout", "this row needs a period, without brackets", f"row {number}")
    return periods


def _periods_across(frame: Frame, choices: Sequence[int]) -> dict[str, list[int]]:
    """The columns of choices for each period: by their headings if those name the periods, and otherwise in turn."""
    if not (periods := [each.strip() for each in (frame.reading.periods or "").split(",") if each.strip()]):
        return {"": list(choices)}
    named = {
        period: [c for c in choices if key(period) in key(frame.names[c]) and not period.isdigit()]
        for period in periods
    }
    if all(named.values()) and sorted(c for own in named.values() for c in own) == sorted(choices):
        return named
    if len(choices) % len(periods):
        raise frame.reading.error(
            "layout",
            f"--periods: {len(choices)} columns of choices cannot be shared evenly among {len(periods)} periods",
        )
    each = len(choices) // len(periods)
    found = {period: list(choices[place * each : (place + 1) * each]) for place, period in enumerate(periods)}
    for period, own in found.items():
        frame.reading.note(
            "the choices for each period are under", f"{listing(map(frame.title, own))} for {quoted(period)}"
        )
    return found


def _ticked_periods(table: Table, reading: Reading) -> Table:
    """A cell such as "EL" ticks its object in the periods E and L."""
    if not reading.agents_in:
        raise reading.error(
            "layout",
            "where cells tick periods, say where the people are",
            "",
            remedy(agents_in="rows"),
            remedy(agents_in="columns"),
        )
    periods, turned = [each.strip() for each in str(reading.periods).split(",")], reading.agents_in == "columns"
    values, pattern = values_only(table, reading), "|".join(map(re.escape, sorted(map(key, periods), key=len)[::-1]))
    side = values.transposed() if turned else values
    for cell in (cell for cell in side.distinct if not is_blank(cell) and re.sub(f"{pattern}|[ ,;/+]", "", key(cell))):
        text = f"{quoted(cell)} does not list some of the periods {listing(map(quoted, periods))}"
        column = next(str(name) for k, name in enumerate(values.columns) if cell in values.column(k))
        raise reading.error_at(
            "values", values.locate(cell), text, remedy("leaves a column out", role={column: "ignore"})
        )
    lines = full_lines(
        [str(int(key(period) in re.findall(pattern, key(cell)))) for cell in side.row(i) for period in periods]
        for i in range(len(side.rows))
    )
    names = [in_period(name, period) for name in side.columns for period in periods]
    ticks = Table(side.rows, names, lines, lambda i, k: side.place(i, k // len(periods)))
    reading.note("each object is on offer once in each period; the term periods would give everybody one in each")
    return ticks.transposed() if turned else ticks


def _long(frame: Frame, roles: dict[int, str], reading: Reading) -> Table:
    objects, values, conflicts = ([c for c in roles if roles[c] == role] for role in ("object", "value", "conflict"))
    if not objects or not (frame.naming() or reading.agent):
        raise reading.error("layout", "a long table needs a column of agents and one of objects", "", _ROLES)
    if len(values) != (0 if reading.listed else 1):
        raise reading.error(
            "layout",
            "a long table needs one column of values",
            "",
            _ROLES,
            remedy("says what every row is worth", listed=None),
        )
    agents = [reading.agent] * len(frame.body) if reading.agent else names_in(frame, roles)
    cells = list(frame.columns[values[0]]) if values else [reading.listed or ""] * len(agents)
    for c in conflicts:
        for row, mark in enumerate(frame.columns[c]):
            if not is_blank(mark) and key(mark) not in _NO_CONFLICT:
                cells[row] = "forbidden"
    numbers = (number for number, _ in frame.body)
    periods = _periods_down(frame, roles)
    named = [
        in_period(name, period) if period and name else name
        for name, period in zip(frame.joined(objects), periods, strict=True)
    ]
    return replace(from_triples(zip(numbers, agents, named, cells, strict=True), reading), periods=_distinct(periods))


def _ranked(frame: Frame, row: int, choices: Sequence[int], objects: Roster | None) -> Iterator[tuple[str, int]]:
    """An empty column keeps its rank."""
    rank, reading = 0, frame.reading
    cells, width = frame.body[row][1], int(reading.parts or 1)
    for start in range(0, len(choices), width):
        cell = (
            " ".join(filter(is_choice, (cells[c] for c in choices[start : start + width])))
            if width > 1
            else cells[choices[start]]
        )
        parts = parts_of(cell, reading.separator, objects)
        for place, name in enumerate(parts, rank + 1):
            yield frame.spelled(str(name)), 1 if reading.numbers == "ticks" else place
        rank += len(parts) or 1


def _for_repeats(frame: Frame, roles: dict[int, str], one: int, other: int) -> list[Remedy]:
    """Two rows under one name may be two answers, two people, or two periods."""
    first, second = frame.body[one][1], frame.body[other][1]
    remedies = []
    for c in [c for c in roles if roles[c] in ("attribute", "ignore") and first[c] != second[c] and first[c]][:1]:
        label = frame.label(c)
        remedies += [
            remedy("reads a row for each period", role={label: "period"}),
            remedy("tells two people apart", role={label: "id"}),
            remedy("reads only some rows", where={label: first[c]}),
        ]
    remedies += REPEATS
    if list(roles.values()).count("choice") == 1:
        remedies.append(remedy("takes each row for a tick", repeated="all", numbers="ticks"))
    return remedies


def _choices(frame: Frame, roles: dict[int, str], objects: Roster | None, reading: Reading) -> Table:
    choices = [c for c in roles if roles[c] == "choice"]
    if not choices:
        raise reading.error("layout", "a list of choices needs columns of choices", "", _ROLES)
    if len(choices) % int(reading.parts or 1):
        raise reading.error("option", f"{len(choices)} columns cannot make choices of {reading.parts} parts each")
    if reading.numbers not in (None, "ranks", "ticks"):
        raise reading.error(
            "layout",
            f"a list of choices holds ranks or ticks, not {reading.numbers}",
            "",
            remedy("gives each rank a score", scoring=None),
        )
    names = names_in(frame, roles) if frame.naming() else [reading.agent or f"row {n}" for n, _ in frame.body]
    down, across = _periods_down(frame, roles), _periods_across(frame, choices)
    answers = [in_period(name, period) if period and name else name for name, period in zip(names, down, strict=True)]
    seen, rows, chosen_by = dict[str, int](), dict[str, int](), dict[str, dict[str, tuple[str, int, int]]]()
    for row in counting_rows(frame, roles, answers, reading):
        number, name = frame.body[row][0], names[row]
        if not name:
            raise reading.error("layout", "this row has no name", f"row {number}")
        if seen.setdefault(key(answers[row]), row) != row and reading.repeated != "all":
            text = f"{quoted(name)} answers a second time, and no time stamp says which answer counts"
            remedies = _for_repeats(frame, roles, seen[key(answers[row])], row)
            raise reading.error("names", text, f"row {number}", *remedies)
        ranks = chosen_by.setdefault(key(name), {})
        rows.setdefault(key(name), row)
        for period, columns in across.items():
            for chosen, rank in _ranked(frame, row, columns, objects):
                offer = in_period(chosen, period or down[row]) if period or down[row] else chosen
                if ranks.setdefault(key(offer), (offer, rank, number))[1] != rank:
                    reading.note("chosen twice, so the better place counts", f"{quoted(offer)} in row {number}")
    triples = (
        (number, names[rows[person]], chosen, str(rank))
        for person, ranks in chosen_by.items()
        for chosen, rank, number in ranks.values()
    )
    table = replace(
        from_triples(triples, reading, [names[row] for row in rows.values()]), periods=_distinct([*across, *down])
    )
    margins = {c: role for c, role in roles.items() if role not in (*_APART, "choice", "period")}
    return _with_margins(table, frame, list(rows.values()), margins)


def _with_margins(table: Table, frame: Frame, rows: Sequence[int], margins: dict[int, str]) -> Table:
    """The columns of terms and attributes follow those of the objects."""
    m, extra = len(table.columns), list(margins)

    def place(i: int, k: int) -> str:
        if k < m:
            return table.place(i, k)
        return f"{frame.reading.source}, row {frame.body[rows[i]][0]}, column {frame.title(extra[k - m])}"

    lines = [
        Line([*line.places, *range(m, m + len(extra))], [*line.cells, *(frame.body[row][1][c] for c in extra)])
        for line, row in zip(table.lines, rows, strict=True)
    ]
    columns = [*table.columns, *(frame.names[c] or f"column {frame.grid.columns[c]}" for c in extra)]
    roles = dict(enumerate(["value"] * m + list(margins.values())))
    return replace(table, columns=columns, lines=lines, place=place, roles=roles)


def tabulate(frame: Frame, objects: Roster | None) -> Table:
    """`objects` is the list of them, if there is one."""
    reading = frame.reading
    remark_on_rows(frame, reading)
    roles = _roles(frame, layout := reading.layout or "grid", reading)
    if layout == "choices":
        return _choices(frame, roles, objects, reading)
    if layout == "long":
        return _long(frame, roles, reading)
    table = _grid(frame, roles, reading)
    return _ticked_periods(table, reading) if reading.periods else table
