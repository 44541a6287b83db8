"""Lists of choices, best first, as online forms export them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..model.names import counted, key, listing, listing_of, quoted
from .grids import Grid, Rows, column_of, filled
from .headings import ORDINALS, is_corner, role_flag
from .labels import label_kind, latest_answers, names_in
from .numbers import is_blank, is_number
from .options import Reading
from .scales import is_graded, known_scale
from .tables import Table, from_triples
from .term_lines import roles_by_heading

_NOUN = (
    r"(?:choice|preference|pref\.?|pick|option|wish|priority|rank|favou?rite|wunsch|wahl|choix|v(?:oe|œ)u|opci[oó]n"
    r"|keuze|scelta)"
)
_PLACE = re.compile(
    rf"\b(?:(\d{{1,3}})(?:st|nd|rd|th|\.)|({'|'.join(ORDINALS)}))[ _-]+(?:\w+ )?{_NOUN}|(?:\b|_)"
    rf"{_NOUN}[ _#-]*(?:no\.? ?)?(\d{{1,3}})\b|\[(\d{{1,3}})(?:st|nd|rd|th)\]"
)
_WHOLE_LIST = re.compile(r"\b(choices|preferences|rank(ing)?|order)\b")
_NO_CHOICE = ("no preference", "no choice", "nothing", "(none)")
_TITLES = 10


def _place(heading: str) -> int | None:
    if match := re.fullmatch(r"(?:choice|preference) ([a-j])", key(heading)):
        return ord(match[1]) - ord("a") + 1
    if not (match := _PLACE.search(key(heading))):
        return None
    return ORDINALS.index(match[2]) + 1 if match[2] else int(match[1] or match[3] or match[4])


def _chosen(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if not is_blank(cell) and key(cell) not in _NO_CHOICE]


def _by_header(grid: Grid, start: int, reading: Reading) -> dict[int, int]:
    """For each column of choices its rank, or 0 for a cell that lists them all."""
    header, body = grid.rows[start][1], grid.rows[start + 1 :]
    stated = {c: reading.role_of(cell, grid.columns[c]) for c, cell in enumerate(header)}
    if "choice" in stated.values():
        return {c: rank for rank, c in enumerate((c for c in stated if stated[c] == "choice"), 1)}
    ranks = {c: rank for c, cell in enumerate(header) if not stated[c] and (rank := _place(cell))}
    cells = _chosen([cell for c in ranks for cell in column_of(body, c)])
    # Objects may be called "Option 1", and be valued in numbers or words; only a "choice" is itself a number.
    numbered = (
        all("choice" in key(header[c]) or "pref" in key(header[c]) for c in ranks) and reading.numbers != "values"
    )
    if (
        cells
        and (numbered if all(map(is_number, cells)) else not any(map(is_number, cells)) or numbered)
        and not all(is_graded(c, reading) for c in set(cells))
    ):
        return ranks
    lists = [c for c, cell in enumerate(header) if not stated[c] and c and _WHOLE_LIST.search(key(cell))]
    if len(lists) == 1 and (cells := _chosen(column_of(body, lists[0]))) and not any(map(is_number, cells)):
        if filled(header[lists[0] + 1 :]) == 0 and any(filled(row[lists[0] + 1 :]) for _, row in body):
            return {c: c - lists[0] + 1 for c in range(lists[0], len(grid.columns))}
        if any(re.search("[;,>]", cell) for cell in cells):
            return {lists[0]: 0}
    return {}


def _by_content(grid: Grid, reading: Reading) -> dict[int, int]:
    """With no header: after a name, and perhaps numbers, each row lists different objects, and the rows share them."""
    rows, width = grid.rows, len(grid.columns)
    if len(rows) < 2 or reading.header == "yes" or reading.words or is_corner(rows[0][1][0]):
        return {}
    first = next((c for c in range(1, width) if not all(map(is_number, column_of(rows, c)))), width)
    lead = column_of(rows, 0)
    while first + 1 < width and (all(map(is_number, lead)) or label_kind("", lead)):  # names may follow an ID or a time
        lead, later = column_of(rows, first), {cell for _, cells in rows for cell in cells[first + 1 :]}
        if (
            not all(lead)
            or later.intersection(lead)
            or (len(set(lead)) < len(rows) and not label_kind("", column_of(rows, 0)))
        ):
            break
        first += 1
    if any(is_number(cell) for _, cells in rows for cell in cells[first:]):
        return {}
    lists = [list(map(key, _chosen(cells[first:]))) for _, cells in rows]
    others = {name for each in lists[1:] for name in each}
    distinct = all(len(set(each)) == len(each) for each in lists) and len({key(cells[0]) for _, cells in rows}) == len(
        rows
    )
    if not (distinct and others.intersection(lists[0]) and known_scale(others) is None):
        return {}
    return {c: c - first + 1 for c in range(first, width)}


def _ranked(cells: Sequence[str], ranks: dict[int, int]) -> Iterator[tuple[int, str]]:
    for column, rank in sorted(ranks.items(), key=lambda pair: pair[1]):
        for cell in _chosen(cells[column : column + 1]):
            parts = [cell] if rank else re.split(next((mark for mark in ";>" if mark in cell), ","), cell)
            yield from enumerate(_chosen([part.strip() for part in parts]), rank or 1)


def _term_columns(
    grid: Grid, header: Sequence[str], body: Rows, others: Sequence[int], reading: Reading
) -> dict[int, tuple[str, str]]:
    """Of the columns that are neither names nor choices, those with terms: a heading and a stated role, if any."""
    terms = {}
    for c in others:
        label = header[c] or grid.columns[c]
        role = reading.role_of(header[c], grid.columns[c]) or ("ignore" if c == 0 and not header[c] else None)
        if role in ("object", "value"):
            raise reading.error(f"in a list of choices, the column {quoted(label)} cannot be {role}")
        if role not in (None, "ignore") or (not role and roles_by_heading(label)[0] not in (None, "ignore")):
            terms[c] = header[c] or f"column {label}", role or ""
        elif not role and not header[c] and all(map(is_number, column_of(body, c))):
            flags = (
                f"{role_flag(label, 'size')} if it is how many each gets, {role_flag(label, 'max-size')} if the most,"
                " or =entitlement or =ignore"
            )
            raise reading.error(
                f"what is the number in column {label}, before the choices? Use {flags}", f"row {body[0][0]}"
            )
        else:
            reading.note(f"the column {quoted(label)} holds no choices, and is left out")
    return terms


def choices_in(grid: Grid, reading: Reading) -> Table | None:
    starts = (
        ()
        if reading.header == "no"
        else (s for s in range(min(_TITLES, len(grid.rows) - 1)) if filled(grid.rows[s][1]) > 1)
    )
    start, ranks = next(((s + 1, found) for s in starts if (found := _by_header(grid, s, reading))), None) or (
        0,
        _by_content(grid, reading),
    )
    if not ranks:
        return None
    header, body = [*(grid.rows[start - 1][1] if start else ()), *[""] * len(grid.columns)], grid.rows[start:]
    if len(set(ranks.values())) < len(ranks):
        raise reading.error(
            f"the choices are numbered more than once ({listing_of(header[c] for c in ranks)});"
            " give the columns to read the role choice, with --role"
        )
    for number, cells in grid.rows[: max(start - 1, 0)]:
        reading.note(f"row {number} ({quoted(next(filter(None, cells)))}) is a title or a remark, and is left out")
    others = [c for c in range(len(grid.columns)) if c not in ranks]
    stated = {c: reading.role_of(header[c], grid.columns[c]) for c in others}
    kinds = {
        c: kind
        for c in others
        if (
            kind := "stated"
            if stated[c] == "agent"
            else None
            if stated[c]
            else label_kind(header[c], column_of(body, c))
        )
    }
    spare = [c for c in others if c not in kinds and not stated[c] and not any(roles_by_heading(header[c]))]
    worded = [c for c in spare if not any(map(is_number, column_of(body, c)))]
    kinds |= {0: "id"} if not start and worded and 0 in spare and 0 not in worded else {}
    kinds |= {worded[0]: "name"} if not start and worded else {}
    spare = spare[:1]
    naming, names = names_in(body, kinds, reading) or (
        spare,
        column_of(body, spare[0]) if spare else [f"row {number}" for number, _ in body],
    )
    terms, kept = (
        _term_columns(grid, header, body, [c for c in others if c not in naming], reading),
        latest_answers(body, names, kinds, reading),
    )
    if not naming:
        reading.warn(
            "no column holds names, so each row is another agent, named by its number; --role COLUMN=agent names one"
        )
    triples, seen = [], set()
    for row in kept:
        place, lists = f"row {body[row][0]}", dict[str, tuple[str, int]]()
        if not names[row] or key(names[row]) in seen:
            raise reading.error(
                f"{quoted(names[row])} answers a second time, and no time stamp says which answer counts"
                if names[row]
                else "this row has no name",
                place,
            )
        seen.add(key(names[row]))
        for rank, name in _ranked(body[row][1], ranks):
            if lists.setdefault(key(name), (name, rank))[1] != rank:
                reading.note(f"in {place}, {quoted(names[row])} lists {quoted(name)} again; the better place counts")
        triples += [(place, names[row], name, str(rank)) for name, rank in lists.values()]
    if silent := [names[row] for row in kept if not any(_ranked(body[row][1], ranks))]:
        reading.warn(f"{listing(map(quoted, silent))} chose nothing, so all objects are alike to them")
    table = from_triples(triples, grid.delimiter, reading, [names[row] for row in kept])
    reading.note(
        f"read as lists of choices, best first; they name {counted(len(table.columns), 'object')},"
        " and one that nobody chose is not in the file"
    )
    if reading.numbers not in (None, "ranks"):
        raise reading.error(
            f"a list of choices holds ranks, not {reading.numbers}; --scoring says what each place is worth"
        )
    where, m = table.place, len(table.columns)
    return replace(
        table,
        columns=[*table.columns, *(label for label, _ in terms.values())],
        cells=[
            [*cells, *(column_of([body[row]], c)[0] for c in terms)]
            for cells, row in zip(table.cells, kept, strict=True)
        ],
        place=lambda i, k: (
            where(i, k)
            if k < m
            else f"{reading.source}, row {body[kept[i]][0]}, column {grid.columns[list(terms)[k - m]]}"
        ),
        numbers=("ranks", ""),
        headings=" ".join(header),
        stated=dict.fromkeys((*table.rows, *table.columns), "value")
        | {label: role for label, role in terms.values() if role},
    )
