"""Choices down the columns: a column for each person, with her name at the top."""

from collections import Counter

from fairdiv_checker.names import key

from ..grids import Grid, turned
from ..numbers import is_blank, is_number
from ..options import Reading
from ..remarks import remedy
from .headings import choice_rank, is_corner
from .scales import is_graded

_WIDEST, _LONGEST = 20_000, 200


def _may_be_choices(columns: list[list[str]]) -> bool:
    """Nobody chooses a thing twice, each shares some with the others, and no name at the top is among them."""
    below = [[key(cell) for cell in cells[1:] if not is_blank(cell)] for cells in columns]
    counts = Counter(name for names in below for name in names)
    return all(len(set(names)) == len(names) for names in below) and any(counts[name] > 1 for name in below[0])


def draft_choices_down(grid: Grid, reading: Reading) -> None:
    """Ranks down the side settle it. With less evidence, the reading must say which way it is."""
    if reading.agents_in or reading.layout not in (None, "choices") or reading.role or reading.header:
        return
    if not (1 < len(grid.rows) <= _LONGEST and 2 < len(grid.columns) <= _WIDEST):
        return
    columns = [cells for _, cells in turned(grid).rows]
    if not columns or len(columns[0]) < 2:
        return
    top, down = [cells[0] for cells in columns], remedy(layout="choices", agents_in="columns")
    chosen = {key(cell) for cells in columns[1:] for cell in cells[1:] if not is_blank(cell)}
    are_names = not any(is_number(name) or is_graded(name, reading) for name in chosen)
    if are_names and [choice_rank(cell) for cell in columns[0][1:]] == list(range(1, len(columns[0]))):
        reading.layout, reading.agents_in = "choices", "columns"
    elif not _may_be_choices(columns):
        return
    elif (
        are_names and not any(is_corner(name) or choice_rank(name) for name in top) and chosen.isdisjoint(map(key, top))
    ):
        text = "the first column names what the others do, so each column may be one person's choices"
        raise reading.error("layout", text, "", down, remedy("takes each row for a person", agents_in="rows"))
    elif len(top) > 3 and top == [str(number) for number in range(1, len(top) + 1)] and all(map(str.isdigit, chosen)):
        rows = (sorted(cells) for _, cells in grid.rows)
        if any(cells != sorted(top) for cells in rows):
            text = "the first row counts 1, 2, 3, …, but is read as somebody's values"
            headings = remedy("takes it for the objects' names", header="yes")
            reading.warn(text, "", down, headings, remedy("confirms it", header="no"))
