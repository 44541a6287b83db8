"""Which rows are the header, and which are titles, comments and footnotes."""

from collections import Counter
from collections.abc import Sequence

from fairdiv_checker.names import key

from ..frames import header_rows
from ..grids import Grid, Rows, column_of, extent, filled, first_text
from ..lists import Lists
from ..numbers import is_blank, is_number
from ..options import Reading
from ..remarks import remedy
from ..respondents import STAMP
from .headings import VALUE_WORDS, choice_rank, is_corner, label_kind, means
from .scales import is_graded

_MOST_TITLES, _MOST_HEADER_ROWS, _SAMPLE = 10, 3, 500


def leave_out(row: tuple[int, list[str]], rows: Rows, reading: Reading) -> None:
    """By its text if that is safe, so that the reading still fits when rows are added."""
    number, text = row[0], first_text(row[1])
    is_safe = text.isprintable() and "=" not in text and not text.isdigit() and len(text) <= 60
    is_safe = is_safe and sum(key(first_text(cells)) == key(text) for _, cells in rows) == 1
    if not {f"row {number}", f"row {key(text)}"} & set(map(key, reading.role)):
        reading.role[f"row {text if is_safe else number}"] = "ignore"


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith("#") and cells[0] != "#" and filled(cells) < 3 and not any(map(is_number, cells[1:]))


def _usual_width(rows: Rows) -> int:
    sample = [cells for _, cells in rows[:_SAMPLE]]
    numeric = [cells for cells in sample if any(map(is_number, cells[1:]))] or sample
    return max(Counter(map(extent, numeric)).items(), key=lambda pair: (pair[1], pair[0]))[0]


def _recurs(cells: Sequence[str], rows: Rows) -> bool:
    """Whether its texts are met again below, as objects' names are and headings are not."""
    later = {key(cell) for _, row in rows[:_SAMPLE] for cell in row[1:] if cell and not is_number(cell)}
    texts = [key(cell) for cell in cells[1:] if not is_blank(cell) and not is_number(cell)]
    return bool(texts) and 2 * sum(text in later for text in texts) >= min(len(texts), 2)


def _is_title(rows: Rows, place: int, width: int) -> bool:
    (number, cells), (following, below) = rows[place], rows[place + 1]
    if filled(cells) == 1 and cells[0]:
        wider = any(filled(row) > 1 for _, row in rows[place + 1 : place + _MOST_TITLES])
        return wider and not (is_number(cells[0]) and (width == 1 or is_number(below[0])))
    if is_corner(cells[0]) and (
        not cells[0].endswith(":") if cells[0] else filled(cells) == width - 1 == extent(cells) - 1
    ):
        return False
    if sum(choice_rank(cell) is not None for cell in cells) or _recurs(cells, rows[place + 1 :]):
        return False
    # A merged cell fills every column that it covers, and counts once above headings that all differ.
    texts = len(set(cells) - {""}) if cells[0] != below[0] != "" and len(set(below)) == len(below) else filled(cells)
    if not any(map(is_number, below[1:])) and all(below[1 : extent(below)]) and filled(below) > texts:
        return filled(cells) <= 2 or not any(map(is_number, cells))
    is_apart = following > number + 1 or cells[0].endswith(":") or filled(below) < width - 1
    return filled(cells) <= 2 < width and is_apart and not is_number(cells[0])


def _mostly_numbers(cells: Sequence[str]) -> bool:
    given = [cell for cell in cells if not is_blank(cell)]
    return 2 * sum(map(is_number, given)) >= max(len(given), 1)


def _is_header(rows: Rows, lists: Lists, reading: Reading) -> bool:
    (number, first), body = rows[0], rows[1 : _SAMPLE + 1]
    first = first[: extent(first)]
    if lists.agents and lists.agents.knows(first[0]) and not all(map(lists.agents.knows, first)):
        return False
    texts = [c for c, cell in enumerate(first) if not is_number(cell) and not is_blank(cell)]
    numeric = [_mostly_numbers(column_of(body, c)) for c in range(min(len(first), _SAMPLE))]
    if (is_corner(first[0]) and (first[0] or texts or not numeric[0])) or not body:
        return is_corner(first[0]) or (len(texts) > 1 and len(texts) == len(first))
    graded = [c for c in texts if c and is_graded(first[c], reading)]
    above_numbers = [c for c in texts if c < len(numeric) and numeric[c] and c not in graded]
    if above_numbers and (above_numbers != [0] or len(texts) > 1 or len(first) == 1):
        return True
    if STAMP.fullmatch(first[0]) or _recurs(first, body):
        return False
    if any(label_kind(first[c]) or means(first[c], VALUE_WORDS) or choice_rank(first[c]) for c in texts):
        return True
    if graded or len(texts) > 1:
        return not graded and (len(texts) == len(first) or not any(numeric))
    named = texts == [0] and not numeric[0]
    if named and not any(numeric) and len(first) > 1:
        return True  # numbered objects, valued in words
    names = first[1:] if named else first
    counts = [[str(k) for k in range(start, start + len(names))] for start in (0, 1)]
    if len(names) > 2 and names in counts and (named or names[0] == "0"):
        remedies = remedy("takes them for names", header="yes"), remedy("for values", header="no")
        raise reading.error(
            "layout", f"the numbers {', '.join(names[:3])}, … are ambiguous", f"row {number}", *remedies
        )
    return False


def _continues(above: Sequence[str], cells: Sequence[str]) -> bool:
    """Whether a row with no name completes headings that span several columns."""
    spans = any(
        cell and (not top or top == before) for cell, top, before in zip(cells[1:], above[1:], above, strict=False)
    )
    return cells[0] in ("", above[0]) and list(cells) != list(above) and (spans or not above[0])


def _header_span(rows: Rows, start: int) -> tuple[int, int]:
    first = last = start
    if rows[start + 2 : start + 3] and rows[start + 2][1][0].startswith('{"ImportId"'):
        return start + 1, start + 1  # Qualtrics: codes, questions, and codes again
    while first and not rows[first][1][0] and not rows[first - 1][1][0] and rows[first - 1][0] + 1 == rows[first][0]:
        first -= 1
    while (
        last + 2 < len(rows) and last - first + 1 < _MOST_HEADER_ROWS and _continues(rows[last][1], rows[last + 1][1])
    ):
        if (
            not rows[last][1][0]
            and all(is_number(cell) for cell in rows[last + 1][1] if cell)
            and all(rows[last][1][1:])
        ):
            break  # values with no name
        last += 1
    return first, last


def _footnotes(body: Rows, reading: Reading) -> Rows:
    """Lone text at the end, if it is set apart or reads like a remark. Otherwise it is somebody with no values."""
    lone = len(body)
    while lone > 1 and filled(cells := body[lone - 1][1]) <= 2:
        is_data = any(
            is_number(cell) or is_graded(cell, reading) or "@" in cell or STAMP.fullmatch(cell) for cell in cells
        )
        if is_data or _recurs(cells, body[: lone - 1]) or (filled(cells) == 2 and filled(body[0][1]) <= 2):
            break
        lone -= 1
    for place in range(lone, len(body)):
        text = " ".join(filter(None, body[place][1]))
        if body[place][0] > body[place - 1][0] + 1 or ":" in text or len(text.split()) > 3 or text[0] in "*(":
            return body[place:]
    return []


def draft_frame(grid: Grid, lists: Lists, reading: Reading) -> None:
    """Fills in `header`, and gives the role ignore to rows that are no part of the table."""
    comments = [row for row in grid.rows if _is_comment(row[1])]
    rows = [row for row in grid.rows if not _is_comment(row[1])] if comments else grid.rows
    if not rows:
        raise reading.error("layout", "there are no agents: the file is empty")
    width, start = _usual_width(rows), 0
    if reading.header in (None, "yes", "no"):
        while start + 1 < len(rows) and _is_title(rows, start, width):
            start += 1
        if reading.header == "yes" or (reading.header is None and _is_header(rows[start:], lists, reading)):
            first, last = (rows[place][0] for place in _header_span(rows, start))
            reading.header = str(first) if first == last else f"{first}..{last}"
        else:
            reading.header = "no"
    top = header_rows(reading)
    header = [cells for number, cells in rows[: top.stop] if number in top]
    body = [row for row in rows[start:] if row[0] >= top.stop]
    strays = [row for row in (*comments, *rows[:start]) if row[0] >= top.stop]
    strays += [row for row in body if row[1][0].startswith('{"ImportId"')]
    if header and not all(map(is_number, header[-1][1:])):
        strays += [row for row in body if row[1] == header[-1]]
    for row in strays:
        leave_out(row, grid.rows, reading)
    for row in _footnotes(body, reading) if width > 1 else ():
        text = first_text(row[1])
        if not any(roster and roster.knows(text) for roster in lists):
            leave_out(row, grid.rows, reading)
            if filled(row[1]) == 1 and text.istitle() and text.replace(" ", "").isalpha():
                as_name = remedy("reads it as a name", role={f"row {row[0]}": "value"})
                reading.warn("taken for a footnote", f"row {row[0]}", as_name)
