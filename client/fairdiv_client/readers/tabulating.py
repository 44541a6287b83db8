"""Carries out the first half of a reading: from a grid to a table of agents and objects. Nothing is guessed here."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ..errors import InputError
from ..model.catalogue import in_period
from ..model.names import Name, counted, key, listing, printable, quoted
from .frames import Frame
from .grids import extent, first_text
from .lists import Roster
from .numbers import is_blank
from .options import AGENT_TERMS, OBJECT_TERMS, Reading, flag
from .respondents import last_answers, names_in
from .tables import Line, Table, from_triples, full_lines
from .term_lines import values_only

_NO_CHOICE = ("no preference", "no choice", "nothing", "(none)", "no answer")
_NO_CONFLICT = ("no", "n", "false", "0")
_APART = ("id", "time", "ignore")
_ALLOWED = {
    "grid": {*_APART, "value", "attribute", *AGENT_TERMS, *OBJECT_TERMS},
    "choices": {*_APART, "choice", "period", "attribute", *AGENT_TERMS},
    "long": {"id", "ignore", "object", "value", "conflict", "period"},
}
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
            "there are no agents: the file has only a header" if frame.header else "there are no agents"
        )


def _roles(frame: Frame, layout: str, reading: Reading) -> dict[int, str]:
    """Of the columns that do not name the rows."""
    naming = frame.naming()
    roles = {c: role for c, role in frame.roles().items() if c not in naming}
    for c in (c for c in range(frame.width) if c not in naming):
        if c not in roles and layout != "grid":
            raise reading.error(
                f"the column {frame.title(c)} has no role; use {flag('role', frame.label(c), 'ignore')}"
            )
        if roles.get(c, "value") not in _ALLOWED[layout]:
            mend = "give it in a list, with --agent-list or --object-list" if layout == "long" else "see --layout"
            raise reading.error(f"with --layout {layout}, the column {frame.title(c)} cannot be {roles[c]}; {mend}")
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
        stray = next((c for c in unheaded if cells[c]), None)
        if stray is not None and count > expected:
            commas = "; a number or a name with a comma in it needs quotation marks" if grid.delimiter == "," else ""
            cause = f"has {counted(count, 'cell')}, but row {top} has {expected}{commas}"
        elif stray is not None and frame.header:
            cause = (
                f"column {grid.columns[stray]} holds {quoted(cells[stray])}, but has no heading in row {top};"
                f" name it, or use {flag('role', frame.label(stray), 'ignore')}"
            )
        elif count < last and not may_stop_early:
            cause = f"has {counted(count, 'cell')}, but row {top} has {expected}; fill it up, or use --empty zero"
        else:
            continue
        who = " ".join(cells[c] for c in frame.naming())
        raise reading.error(cause, f"row {number} ({printable(who)[:60]})" if who else f"row {number}")


def _grid(frame: Frame, roles: dict[int, str], reading: Reading) -> Table:
    naming = frame.naming()
    kept = [c for c in range(frame.width) if c not in naming and roles.get(c) not in _APART]
    _require_width(frame, kept, reading)
    names = [reading.agent] * len(frame.body) if reading.agent else names_in(frame, roles)
    rows = last_answers(frame, roles, names, reading)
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
            raise frame.reading.error("this row needs a period, without brackets", f"row {number}")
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
            f"--periods: {len(choices)} columns of choices cannot be shared evenly among {len(periods)} periods"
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
            "where cells tick periods, say where the people are: --agents-in rows or --agents-in columns"
        )
    periods, turned = [each.strip() for each in str(reading.periods).split(",")], reading.agents_in == "columns"
    side, pattern = (
        values_only(table, reading),
        "|".join(map(re.escape, sorted(map(key, periods), key=len, reverse=True))),
    )
    side = side.transposed() if turned else side
    for cell in (cell for cell in side.distinct if not is_blank(cell) and re.sub(f"{pattern}|[ ,;/+]", "", key(cell))):
        raise InputError(
            f"{side.locate(cell)}: {quoted(cell)} does not list some of the periods {listing(map(quoted, periods))};"
            " --role COLUMN=ignore leaves a column out"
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
        raise reading.error("a long table needs --role COLUMN=agent and --role COLUMN=object")
    if len(values) != (0 if reading.listed else 1):
        raise reading.error("a long table needs one --role COLUMN=value, or else --listed for what every row is worth")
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
    for c in choices:
        parts = parts_of(frame.body[row][1][c], reading.separator, objects)
        for place, name in enumerate(parts, rank + 1):
            yield frame.spelled(str(name)), 1 if reading.numbers == "ticks" else place
        rank += len(parts) or 1


def _choices(frame: Frame, roles: dict[int, str], objects: Roster | None, reading: Reading) -> Table:
    choices = [c for c in roles if roles[c] == "choice"]
    if not choices:
        raise reading.error("a list of choices needs --role COLUMN=choice")
    if reading.numbers not in (None, "ranks", "ticks"):
        raise reading.error(f"a list of choices holds ranks or ticks, not {reading.numbers}; see --scoring")
    names = names_in(frame, roles) if frame.naming() else [reading.agent or f"row {n}" for n, _ in frame.body]
    down, across = _periods_down(frame, roles), _periods_across(frame, choices)
    answers = [in_period(name, period) if period and name else name for name, period in zip(names, down, strict=True)]
    triples, seen, rows = [], set(), dict[str, int]()
    for row in last_answers(frame, roles, answers, reading):
        number, name, ranks = frame.body[row][0], names[row], dict[str, tuple[str, int]]()
        if not name:
            raise reading.error("this row has no name", f"row {number}")
        if key(answers[row]) in seen:
            raise reading.error(
                f"{quoted(name)} answers a second time, and no time stamp says which answer counts; --name adds a"
                " column to the names, --role COLUMN=period reads a row for each period, and --where COLUMN=TEXT"
                " reads only some rows",
                f"row {number}",
            )
        seen.add(key(answers[row]))
        rows.setdefault(key(name), row)
        for period, columns in across.items():
            for chosen, rank in _ranked(frame, row, columns, objects):
                offer = in_period(chosen, period or down[row]) if period or down[row] else chosen
                if ranks.setdefault(key(offer), (offer, rank))[1] != rank:
                    reading.note("chosen twice, so the better place counts", f"{quoted(offer)} in row {number}")
        triples += [(number, name, chosen, str(rank)) for chosen, rank in ranks.values()]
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
