"""Finds the table of values in a grid: wide, long or bare, between its titles and its footnotes."""

from collections import Counter
from collections.abc import Sequence

from ..model.names import Name, key, printable, quoted
from .grids import Grid
from .numbers import is_blank, is_number
from .options import Reading
from .tables import AGENT_WORDS, OBJECT_WORDS, VALUE_WORDS, Table, from_triples, means

Rows = list[tuple[int, list[str]]]
_REMARKS = {"note", "comment", "remark", "description", "email", "e-mail", "timestamp"}


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _is_corner(cell: str) -> bool:
    return not cell or means(cell, AGENT_WORDS | OBJECT_WORDS | {"id", "no.", "nr", "nr.", "#", "unnamed"})


def _extent(cells: Sequence[str]) -> int:
    return max(column for column, cell in enumerate(cells) if cell) + 1


def _body(grid: Grid, reading: Reading) -> Rows:
    """Without titles, footnotes and repeats of the header. Whatever is left out is noted."""
    rows = [
        row
        for row in grid.rows
        if not (row[1][0].startswith("#") and not any(map(is_number, row[1][1:])) and _filled(row[1]) < 3)
    ]
    if not rows:
        raise reading.error("there are no agents: the file is empty")
    numeric = [cells for _, cells in rows if any(map(is_number, cells[1:]))] or [cells for _, cells in rows]
    width = max(Counter(map(_extent, numeric)).items(), key=lambda pair: (pair[1], pair[0]))[0]

    def is_title(place: int) -> bool:
        (number, cells), (following, below) = rows[place], rows[place + 1]
        if _filled(cells) == 1 and cells[0]:
            return (
                (width > 1 or not is_number(cells[0]))
                and _filled(below) > 1
                and not (is_number(cells[0]) and is_number(below[0]))
            )
        if _is_corner(cells[0]) and (
            not cells[0].endswith(":") if cells[0] else _filled(cells) == width - 1 == _extent(cells) - 1
        ):
            return False
        if (
            not any(map(is_number, below[1:]))
            and not any(map(is_blank, below[1 : _extent(below)]))
            and _filled(below) > _filled(cells)
        ):
            return _filled(cells) <= 2 or not any(map(is_number, cells))
        return (
            _filled(cells) <= 2 < width
            and (following > number + 1 or cells[0].endswith(":") or _filled(below) < width - 1)
            and not is_number(cells[0])
        )

    start, end = 0, len(rows)
    while start + 1 < end and is_title(start):
        start += 1
    # Lone text at the end is a footnote if it is set apart or reads like one; otherwise it is an agent with no values.
    lone = end
    while (
        width > 1
        and lone > start + 2
        and _filled(rows[lone - 1][1]) <= 2
        and not any(map(is_number, rows[lone - 1][1]))
    ):
        lone -= 1
    for place in range(lone, end):
        text = " ".join(rows[place][1])
        if rows[place][0] > rows[place - 1][0] + 1 or ":" in text or len(text.split()) > 3 or text[0] in "*(":
            end = place
            break
    for number, cells in rows[:start] + rows[end:]:
        reading.note(f"row {number} ({quoted(next(filter(None, cells)))}) is a title or a remark, and is left out")
    header = rows[start][1]
    return [rows[start]] + [row for row in rows[start + 1 : end] if row[1] != header or all(map(is_number, header[1:]))]


def _drop_side_columns(rows: Rows, reading: Reading) -> Rows:
    """Row numbers before the names, and columns of remarks."""
    header, body = rows[0][1], [cells for _, cells in rows[1:]]
    used = {column for _, cells in rows for column, cell in enumerate(cells) if cell}
    dropped = set(range(max(len(cells) for _, cells in rows))) - used
    counters = [[str(number) for number in range(first, first + len(body))] for first in (0, 1)]
    numbered = [cells[0] for cells in body] in counters and key(header[0]).rstrip(".") in (
        "",
        "#",
        "no",
        "nr",
        "id",
        "index",
        "unnamed: 0",
    )
    if numbered and body and all(len(cells) > 2 and cells[1] and not is_number(cells[1]) for cells in body):
        dropped.add(0)
    for column, name in enumerate(header):
        if (
            means(name, _REMARKS)
            and body
            and not any(is_number(cells[column]) for cells in body if column < len(cells))
        ):
            reading.note(f"the column {quoted(name)} holds no values, and is left out")
            dropped.add(column)
    kept = [(number, [cell for column, cell in enumerate(cells) if column not in dropped]) for number, cells in rows]
    return [row for row in kept if any(row[1])] if dropped else rows


def _long(rows: Rows, delimiter: str, reading: Reading) -> Table | None:
    """Three columns: agent, object and value."""
    if max(_extent(cells) for _, cells in rows) != 3:
        return None
    rows = [(number, [*cells, "", ""][:3]) for number, cells in rows]
    header = rows[0][1]
    agent, name, value = (
        [c for c in range(3) if means(header[c], words)] for words in (AGENT_WORDS, OBJECT_WORDS, VALUE_WORDS)
    )
    titled = not any(map(is_number, header))
    if len(agent) == len(name) == len(value) == 1:
        order, said = (agent[0], name[0], value[0]), True
    else:
        body = [cells for _, cells in rows[titled:]]
        textual = all(not is_number(cells[1]) and not is_blank(cells[1]) for cells in body)
        repeats = len(body) >= 4 and len({cells[0] for cells in body}) * len({cells[1] for cells in body}) == len(body)
        repeats = repeats and titled and 1 < len({cells[0] for cells in body}) < len(body)
        if not body or not (textual or repeats) or not any(is_number(cells[2]) for cells in body):
            return None
        order, said = ((1, 0, 2) if name == [0] or agent == [1] else (0, 1, 2)), bool(agent or name)
    reading.note("read as a long table of agent, object and value")
    triples = ((f"row {number}", cells[order[0]], cells[order[1]], cells[order[2]]) for number, cells in rows[titled:])
    table = from_triples(triples, delimiter, reading)
    table.agents_in = "rows" if said else None
    return table


def _names_first(rows: Rows) -> Rows:
    """If the only column of text is not the first, and is headed like names, move it to the front."""
    header, body = rows[0][1], [cells for _, cells in rows[1:]]
    if not body or any(len(cells) != len(header) for cells in body):
        return rows
    text = [c for c in range(len(header)) if not any(is_number(cells[c]) or is_blank(cells[c]) for cells in body)]
    if len(text) != 1 or not (_is_corner(header[text[0]]) or len(body) > 1):
        return rows
    return [(number, [cells[text[0]], *cells[: text[0]], *cells[text[0] + 1 :]]) for number, cells in rows]


def _has_header(rows: Rows, named: bool, reading: Reading) -> bool:
    if reading.header:
        return reading.header == "yes"
    first = rows[0][1]
    names = first[1:] if named else first
    if (
        (named and _is_corner(first[0]))
        or not any(map(is_number, names))
        or sum(not is_number(c) and not is_blank(c) for c in names) > 1
    ):
        return True
    counting = len(names) > 2 and names in ([str(k) for k in range(start, start + len(names))] for start in (0, 1))
    if counting and len(rows) > 1 and (named or names[0] == "0"):
        settle = "use --header yes if they name the columns, or --header no if they are values"
        raise reading.error(f"the numbers {', '.join(names[:3])}, … are ambiguous; {settle}", f"row {rows[0][0]}")
    return named and any(not is_number(cell) and not is_blank(cell) for cell in names)


def table_in(grid: Grid, reading: Reading) -> Table:
    rows = _drop_side_columns(_body(grid, reading), reading)
    if not rows:
        raise reading.error("there are no agents")
    if long := _long(rows, grid.delimiter, reading):
        return long
    rows = _names_first(rows)
    first = rows[0][1]
    labels = [cells[0] for _, cells in rows[1:] or rows]
    named = _is_corner(first[0]) or 2 * sum(not is_number(cell) and not is_blank(cell) for cell in labels) >= len(
        labels
    )
    header = _has_header(rows, named, reading)
    body = rows[header:]
    if (
        header
        and named
        and body
        and not _is_corner(first[0])
        and all(_extent(cells) == len(first) + 1 for _, cells in body)
    ):
        reading.note("the header has no cell above the names")  # as R writes it
        first = ["", *first]
    width = _extent(first) if header else len(first)
    if header and body and all(_extent(cells) == width + 1 <= len(first) for _, cells in body):
        width += 1  # an unnamed last column, perhaps of totals
    for number, cells in body:
        if _extent(cells) > width or (len(cells) < width and not reading.empty):
            count = (_extent(cells) if len(cells) > width else len(cells)) - named
            who = f" ({printable(cells[0])})" if named else ""
            raise reading.error(
                f"has {count} values, but the first row has {width - named} columns", f"row {number}{who}"
            )
    if not header:
        reading.note(f"there is no header row, so the columns are numbered from 0 to {width - named - 1}")
        if grid.gaps:
            reading.note(f"column {grid.gaps[0]} is empty, and is left out")
    if not named:
        reading.note("there is no column of names, so the rows are numbered from 0")
    down: Sequence[Name] = [cells[0] for _, cells in body] if named else range(len(body))
    across: Sequence[Name] = first[named:width] if header else range(width - named)

    def place(i: int, k: int) -> str:
        who = f" ({printable(down[i])})" if named and down[i] else ""
        return (
            f"{reading.source}, row {body[i][0]}{who}, column"
            f" {quoted(across[k]) if header and across[k] else k + 1 + named}"
        )

    inner = [[*row[named:width], *[""] * (width - len(row))] for _, row in body]
    objects_down = header and named and means(first[0], OBJECT_WORDS)
    return Table(down, across, inner, place, grid.delimiter, "columns" if objects_down else None)
