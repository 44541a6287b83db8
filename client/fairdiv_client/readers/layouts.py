"""Finds the table of values in a grid: choices, long, wide or bare, between its titles and its footnotes."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..model.names import Name, counted, printable, quoted
from .choices import choices_in
from .grids import Grid, Rows, column_of, extent, filled, require_sound
from .headings import OBJECT_WORDS, is_corner, kind_of_numbers, means, role_flag
from .labels import label_kind, latest_answers, names_in, without_questions
from .long_tables import long_table_in
from .numbers import is_blank, is_number
from .options import Reading
from .scales import is_graded
from .tables import Table


def _without_comments(grid: Grid, reading: Reading) -> Grid:
    rows = []
    for number, cells in grid.rows:
        if cells[0].startswith("#") and not any(map(is_number, cells[1:])) and filled(cells) < 3:
            reading.note(f"row {number} ({quoted(cells[0])}) is a comment, and is left out")
        else:
            rows.append((number, cells))
    if not rows:
        raise reading.error("there are no agents: the file is empty")
    return replace(grid, rows=rows)


def _body(rows: Rows, reading: Reading) -> Rows:
    """Without titles, footnotes and repeats of the header. Whatever is left out is noted."""
    numeric = [cells for _, cells in rows if any(map(is_number, cells[1:]))] or [cells for _, cells in rows]
    width = max(Counter(map(extent, numeric)).items(), key=lambda pair: (pair[1], pair[0]))[0]

    def is_title(place: int) -> bool:
        (number, cells), (following, below) = rows[place], rows[place + 1]
        if filled(cells) == 1 and cells[0]:
            return (
                (width > 1 or not is_number(cells[0]))
                and filled(below) > 1
                and not (is_number(cells[0]) and is_number(below[0]))
            )
        if is_corner(cells[0]) and (
            not cells[0].endswith(":") if cells[0] else filled(cells) == width - 1 == extent(cells) - 1
        ):
            return False
        if (
            not any(map(is_number, below[1:]))
            and not any(map(is_blank, below[1 : extent(below)]))
            and filled(below) > filled(cells)
        ):
            return filled(cells) <= 2 or not any(map(is_number, cells))
        return (
            filled(cells) <= 2 < width
            and (following > number + 1 or cells[0].endswith(":") or filled(below) < width - 1)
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
        and filled(rows[lone - 1][1]) <= 2
        and not any(is_number(cell) or is_graded(cell, reading) or label_kind("", [cell]) for cell in rows[lone - 1][1])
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
    repeats = [
        number for number, cells in rows[start + 1 : end] if cells == header and not all(map(is_number, header[1:]))
    ]
    for number in repeats:
        reading.note(f"row {number} repeats the header, and is left out")
    return [row for row in rows[start:end] if row[0] not in repeats]


def _kinds(grid: Grid, header: Sequence[str], body: Rows, reading: Reading) -> dict[int, str]:
    """The columns that hold labels, and no values."""
    kinds, counters = {}, [[str(number) for number in range(first, first + len(body))] for first in (0, 1)]
    for c in range(len(grid.columns)):
        heading, cells = header[c] if c < len(header) else "", column_of(body, c)
        role, textual = reading.role_of(heading, grid.columns[c]), not any(map(is_number, cells))
        if role:
            kind = (
                "remark"
                if role == "ignore"
                else "stated"
                if role in ("agent", "object") and (textual or not c or label_kind(heading, cells))
                else None
            )
            kind = None if kind == "stated" and c and all(is_graded(cell, reading) for cell in cells) else kind
        elif not (heading or any(cells)) or (
            c
            and not heading
            and textual
            and len(header) > 2
            and not any(is_graded(cell, reading) for cell in set(cells))
        ):
            kind = "remark"
        elif (
            c == 0
            and not heading
            and cells in counters
            and all(each and not is_number(each) for each in column_of(body, 1))
        ):
            kind = "id"
        else:
            kind = label_kind(heading, cells)
            # An object may be called "Room no. 2" or "Paper", and be valued in words.
            kind = (
                None
                if c
                and kind in ("name", "first", "last")
                and all(is_blank(cell) or is_graded(cell, reading) for cell in set(cells))
                else kind
            )
        if kind:
            kinds[c] = kind
    return kinds


def _without_labels(grid: Grid, rows: Rows, reading: Reading) -> tuple[Rows, list[int]]:
    """With one column of names in front of the values, if a header says which that is; and each column's number."""
    (top, header), body = rows[0], rows[1:]
    kinds = _kinds(grid, header, body, reading) if body and reading.header != "no" else {}
    if not kinds or (kinds in ({0: "name"}, {0: "id"}, {0: "stated"}) and not _names_follow(body, reading)):
        return rows, list(grid.columns)
    plain = next((c for c in range(len(header)) if c not in kinds), None)
    if (
        plain is not None
        and not {"name", "stated", "first"} & set(kinds.values())
        and (plain == 0 or _names_follow(body, reading, plain))
    ):
        textual = not any(map(is_number, column_of(body, plain)))
        kinds = dict(sorted(({plain: "name"} | kinds).items())) if textual else kinds
    elif "id" in kinds.values() and not {"name", "stated", "first", "email"} & set(kinds.values()) and plain == 0:
        kinds = {c: kind for c, kind in kinds.items() if kind != "id"}
    naming, names = names_in(body, kinds, reading) or ([], [""] * len(body))
    others = [c for c in range(len(grid.columns)) if c not in kinds]
    for c in (c for c in kinds if c not in naming and any(column_of(body, c))):
        label = (header[c] if c < len(header) else "") or grid.columns[c]
        keep = f"; {role_flag(label, 'value')} reads it as values" * any(map(is_number, column_of(body, c)))
        reading.note(f"the column {quoted(label)} holds no values, and is left out{keep}")
    kept = []
    for row in latest_answers(body, names, kinds, reading):
        number, cells = body[row]
        values = [cells[c] for c in others if c < len(cells)]
        if any(values) or (naming and any(cells[c] for c in naming if c < len(cells))):
            kept.append((number, [names[row]] * bool(naming) + values))
        else:
            reading.note(
                f"row {number} ({quoted(next(filter(None, cells)))}) is a heading or a remark, and is left out"
            )
    corner = [header[c] if is_corner(header[c]) else "" for c in naming[:1]]
    return [(top, corner + [header[c] for c in others if c < len(header)]), *kept], [
        grid.columns[c] for c in (*naming[:1], *others)
    ]


def _names_follow(body: Rows, reading: Reading, column: int = 1) -> bool:
    cells = [cell for cell in column_of(body, column) if not is_blank(cell)]
    return len(set(cells)) > len(body) / 2 and not any(is_number(cell) or is_graded(cell, reading) for cell in cells)


def _names_first(rows: Rows) -> Rows:
    """If the only column of text is not the first, and is headed like names, move it to the front."""
    header, body = rows[0][1], [cells for _, cells in rows[1:]]
    if not body or any(len(cells) != len(header) for cells in body):
        return rows
    text = [c for c in range(len(header)) if not any(is_number(cells[c]) or is_blank(cells[c]) for cells in body)]
    if len(text) != 1 or not (is_corner(header[text[0]]) or len(body) > 1):
        return rows
    return [(number, [cells[text[0]], *cells[: text[0]], *cells[text[0] + 1 :]]) for number, cells in rows]


def _has_header(rows: Rows, named: bool, reading: Reading) -> bool:
    if reading.header:
        return reading.header == "yes"
    first = rows[0][1]
    names = first[1:] if named else first
    if (
        (named and is_corner(first[0]))
        or not any(map(is_number, names))
        or sum(not is_number(c) and not is_blank(c) for c in names) > 1
    ):
        return True
    counting = len(names) > 2 and names in ([str(k) for k in range(start, start + len(names))] for start in (0, 1))
    if counting and len(rows) > 1 and (named or names[0] == "0"):
        settle = "use --header yes if they name the columns, or --header no if they are values"
        raise reading.error(f"the numbers {', '.join(names[:3])}, … are ambiguous; {settle}", f"row {rows[0][0]}")
    return named and any(not is_number(cell) and not is_blank(cell) for cell in names)


def _require_width(grid: Grid, rows: Rows, body: Rows, width: int, named: bool, reading: Reading) -> None:
    for number, cells in body:
        if extent(cells) > width or (
            len(cells) < width and not (reading.empty or reading.unlisted or reading.numbers == "ranks")
        ):
            count, expected = grid.widths[number], grid.widths[rows[0][0]]
            if count == expected:
                column = grid.columns[extent(next(cells for each, cells in grid.rows if each == number)) - 1]
                cause = (
                    f"column {column} holds {quoted(cells[extent(cells) - 1])},"
                    f" but has no heading in row {rows[0][0]}; name it, or use {role_flag(column, 'ignore')}"
                )
            else:
                commas = "; a number or a name with a comma in it needs quotation marks" * (grid.delimiter == ",")
                cause = (
                    f"has {counted(count, 'cell')}, but row {rows[0][0]} has {expected}"
                    f"{commas if count > expected else '; fill it up, or use --empty zero'}"
                )
            raise reading.error(cause, f"row {number}{f' ({printable(cells[0])[:60]})' if named else ''}")


def _without_sections(body: Rows, reading: Reading) -> Rows:
    """Where a list of objects starts with a lone heading, such rows divide it into sections."""
    if len(body) < 2 or any(body[0][1][1:]) or not any(body[-1][1][1:]) or reading.empty or reading.unlisted:
        return body
    for number, cells in (row for row in body if not any(row[1][1:])):
        reading.warn(
            f"row {number} ({quoted(cells[0])}) is taken for a heading, and is left out;"
            " --empty zero reads it as an object"
        )
    return [row for row in body if any(row[1][1:])]


def table_in(grid: Grid, reading: Reading) -> Table:
    require_sound(grid, reading)
    grid = _without_comments(grid, reading)
    if choices := choices_in(grid, reading):
        return choices
    rows = _body(grid.rows, reading)
    return long_table_in(grid, rows, reading) or _wide(grid, rows, reading)


def _wide(grid: Grid, rows: Rows, reading: Reading) -> Table:
    plain, question = without_questions(rows[0][1])
    rows, numbers = _without_labels(grid, [(rows[0][0], plain), *rows[1:]], reading)
    if not (rows := [row for row in rows if any(row[1])]):
        raise reading.error("there are no agents")
    rows = _names_first(rows)
    first = rows[0][1]
    labels = [cells[0] for _, cells in rows[1:] or rows]
    named = is_corner(first[0]) or 2 * sum(not is_number(cell) and not is_blank(cell) for cell in labels) >= len(labels)
    header = _has_header(rows, named, reading)
    body = rows[header:]
    if (
        header
        and named
        and body
        and not is_corner(first[0])
        and all(extent(cells) == len(first) + 1 for _, cells in body)
    ):
        reading.note("the header has no cell above the names")  # as R writes it
        first = ["", *first]
    width = extent(first) if header else len(first)
    if header and body and all(extent(cells) == width + 1 <= len(first) for _, cells in body):
        width += 1  # an unnamed last column, perhaps of totals
    objects_down = header and named and means(first[0], OBJECT_WORDS)
    body = _without_sections(body, reading) if objects_down else body
    _require_width(grid, rows, body, width, named, reading)
    if not header:
        reading.note(f"there is no header row, so the columns are numbered from 0 to {width - named - 1}")
        for gap in sorted(set(range(1, max(grid.widths.values()) + 1)).difference(grid.columns))[:1]:
            reading.note(f"column {gap} is empty, and is left out")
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
    corner = first[0] if header and named else ""
    titles = [cells[0] for number, cells in grid.rows if number < rows[0][0]]
    said = [
        (kind, each[0]) for each in ([corner], [question], list(map(str, across))) if (kind := kind_of_numbers(each))
    ]
    if not (said or reading.numbers) and (kind := kind_of_numbers([" ".join(titles)])):
        reading.warn(
            f"the title speaks of {kind}, but the numbers are read as values, where more is better;"
            f" see --numbers {kind}"
        )
    stated = {
        name: role
        for name, number in zip(across, numbers[named:], strict=False)
        if (role := reading.role_of(name, number))
    }
    agents_in = "columns" if objects_down else None
    return Table(
        down,
        across,
        inner,
        place,
        grid.delimiter,
        agents_in,
        said[0] if said else None,
        f"{corner} {question}",
        stated=stated,
    )
