"""From a table of cells to the problem: its values, its terms, and how it speaks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from ..errors import InputError
from ..model.matrix import Matrix
from ..model.names import Name, key, quoted, suggestion
from ..model.numbers import exact
from ..model.setting import Setting
from ..model.style import Style, ordinal
from . import numbers, scales, totals
from .headings import AGENT_NOUNS, OBJECT_NOUNS, noun
from .numbers import FORBIDDEN, Score
from .options import Reading
from .tables import Table
from .term_lines import take_terms

Rows = Sequence[Sequence[Any]]


def listed_scores(reading: Reading) -> list[Fraction] | None:
    if reading.scoring in (None, "borda"):
        return None
    scores = [scales.score(each, "--scoring", reading) for each in str(reading.scoring).split(",")]
    if not all(isinstance(each, Fraction) for each in scores):
        raise reading.error("--scoring takes numbers")
    return [each for each in scores if isinstance(each, Fraction)]


def _require_names(names: Sequence[Name], what: str, place: Callable[[int, int], str]) -> None:
    seen = set()
    for index, name in enumerate(names):
        if name == "":
            raise InputError(f"{place(index, 0)}: this {what} has no name")
        if key(name) in seen:
            raise InputError(f"{place(index, 0)}: the name {quoted(name)} is repeated")
        seen.add(key(name))


def _look_like_ranks(rows: Rows) -> bool:
    """Nearly every row numbers some of the objects 1, 2, 3 and so on."""
    lengths, misses = [], 0
    for row in rows:
        given = sorted(each for each in row if each and each is not FORBIDDEN)
        if given == list(range(1, len(given) + 1)):
            lengths.append(len(given))
        elif (misses := misses + 1) > len(rows) // 5:
            return False
    return sum(length >= 3 for length in lengths) >= 2 or sum(length >= 2 for length in lengths) >= 4


def _from_ranks(rows: Rows, table: Table, style: Style, reading: Reading) -> tuple[Rows, Style]:
    ranks = {each for row in rows for each in row} - {None, FORBIDDEN}
    if ranks and min(ranks) < 1:
        i, k = next((i, row.index(min(ranks))) for i, row in enumerate(map(list, rows)) if min(ranks) in row)
        mend = (
            f"--words={table.cells[i][k]}=unlisted (or =forbidden) says what it means,"
            " and --numbers values that these are no ranks"
        )
        raise InputError(f"{table.place(i, k)}: {quoted(table.cells[i][k])} is no rank, since the best is 1; {mend}")
    last, listed = max(ranks, default=0), listed_scores(reading)
    if listed is None:
        scores, style = {rank: last + 1 - rank for rank in ranks}, replace(style, numbers="ranks", last_rank=last)
        reading.note(
            f"rank 1 is best and scores {exact(last)}, and each later rank one less; --scoring sets other scores"
        )
    elif any(rank.denominator > 1 for rank in ranks):
        raise reading.error("--scoring needs whole ranks")
    else:
        scores = {rank: listed[int(rank) - 1] if rank <= len(listed) else 0 for rank in ranks}
        distinct = len(set(scores.values()) - {0}) == len(scores)
        style = replace(
            style, words={score: f"{ordinal(rank)} choice" for rank, score in scores.items()} if distinct else {}
        )
    return [[scores.get(each, each) for each in row] for row in rows], style


def _unlisted(rows: Rows, table: Table, usual: Score, kind: str, reading: Reading) -> Score:
    """What an empty cell stands for. `usual` is None where nothing can be assumed."""
    i = next((i for i, row in enumerate(rows) if None in row), None)
    if i is None:
        return 0
    if reading.unlisted is not None:
        if (value := scales.score(reading.unlisted, "--unlisted", reading)) is None:
            raise reading.error('--unlisted takes a number or "forbidden"')
        return -value if kind == "costs" and not isinstance(value, str) else value
    if reading.empty == "zero":
        reading.note("missing values count as 0")
        return 0
    if usual is None:
        cell = table.cells[i][k := list(rows[i]).index(None)]
        ranks = "; if the numbers are ranks, use --numbers ranks" * (not reading.numbers and _look_like_ranks(rows))
        raise InputError(
            f"{table.place(i, k)}: the value is missing{f' ({quoted(cell)})' if cell else ''}; fill it in,"
            f" or use --empty zero or --unlisted forbidden{ranks}"
        )
    reading.note(
        f"what an agent does not list scores {scales.shown(usual)}; --unlisted sets another score, or forbidden"
    )
    return usual


def _kind(table: Table, ordinals: bool, reading: Reading) -> str:
    if reading.numbers or not (table.numbers or ordinals):
        return reading.numbers or "values"
    kind, heading = table.numbers or ("ranks", "")
    if heading:
        reading.note(f"the heading {quoted(heading)} says that the numbers are {kind}; --numbers values overrides")
    return kind


def problem(
    agents: Sequence[Name],
    objects: Sequence[Name],
    rows: Rows,
    style: Style,
    terms: Mapping[str, Any],
    reading: Reading,
    place: Any = None,
) -> Setting:
    """A cell of `rows` is a number, or FORBIDDEN."""
    forbidden = {
        agent: barred
        for agent, row in zip(agents, rows, strict=True)
        if (barred := [name for name, each in zip(objects, row, strict=True) if each is FORBIDDEN])
    }
    if forbidden:
        rows = [[0 if each is FORBIDDEN else each for each in row] for row in rows]
    setting = Setting.of(Matrix(agents, objects, rows, place), style=style)
    for label in sorted(reading.roles.keys() - reading.used_roles):
        raise reading.error(
            f"--role: no row or column is called {quoted(label)}{suggestion(label, [*agents, *objects])}"
        )
    try:
        return setting.with_terms(terms).with_terms({"forbidden": forbidden or None})
    except InputError as error:
        raise reading.error(str(error)) from None


def finish(table: Table, agents_in: str, reading: Reading, given: Mapping[str, Any]) -> Setting:
    """`given` are terms that the file states beside the table."""
    words = ("row", "column") if agents_in == "rows" else ("column", "row")
    table = table if agents_in == "rows" else table.transposed()
    table = totals.without_labelled(
        totals.without_labelled(table, words[0], reading).transposed(), words[1], reading
    ).transposed()
    table, terms = take_terms(table, words, reading)
    meanings, ordinals = scales.meanings(table.cells, table.place, reading)
    rows: Rows = numbers.parse(
        table.cells, table.place, table.delimiter, reading, {cell: each for cell, each in meanings.items() if cell}
    )
    graded = {
        value: cell
        for cell, value in reversed(meanings.items())
        if cell and not ordinals and value not in (None, FORBIDDEN)
    }
    kind = _kind(replace(table, numbers=None) if graded else table, ordinals, reading)
    for what in words:
        if not meanings and kind != "ranks" and totals.ends_in_total(table, rows, what, reading):
            table, rows = table.without([len(rows) - 1]), rows[:-1]
        _require_names(table.rows, what, table.place if table.columns else lambda *_: reading.source)
        table, rows = table.transposed(), list(zip(*rows, strict=True)) if rows else [[] for _ in table.columns]
    if not table.rows:
        raise reading.error("there are no agents")
    currency, places = numbers.notation(table.cells, table.place, reading)
    style = Style(
        currency=currency,
        places=places,
        agent=noun(table.headings, AGENT_NOUNS, "agent"),
        object=noun(table.headings, OBJECT_NOUNS, "object"),
    )
    usual = meanings.get("", 0) if graded or kind == "ranks" or table.sparse else None
    unlisted = _unlisted(rows, table, usual, kind, reading)
    if kind == "ranks":
        rows, style = _from_ranks(rows, table, style, reading)
    elif kind == "costs":
        rows, style = (
            [[each if each is None or each is FORBIDDEN else -each for each in row] for row in rows],
            replace(style, numbers=kind),
        )
    elif graded:
        style = replace(style, words={Fraction(value): cell for value, cell in graded.items() if value is not None})
    elif not reading.numbers and _look_like_ranks(rows):
        reading.warn(
            "the numbers look like ranks, but are read as values, where more is better; if 1 is best,"
            " use --numbers ranks (--numbers values says that it is not)"
        )
    rows = [[unlisted if each is None else each for each in row] if None in row else row for row in rows]
    return problem(table.rows, table.columns, rows, style, {**terms, **given}, reading, table.place)
