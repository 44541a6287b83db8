"""Carries out the second half of a reading: from a table of cells to scores and terms. Nothing is guessed here."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import Name, key, quoted
from fairdiv_checker.numbers import exact

from ..model.style import Style, ordinal
from ..model.written import written
from .numbers import FORBIDDEN, Formatted, Score, is_number, number_in, stated_score, unit_of
from .options import Reading
from .remarks import OPEN, remedy
from .tables import REPEATS, Line, Table
from .term_lines import terms_in, values_only

BARS = ("conflict", "conflicted", "conflict of interest", "coi", "forbidden")
SILENT = ("no answer", "no response", "no bid", "not entered")
OBJECT_KEYED = ("copies", "seats", "object_attributes")  # the other terms with entries have one for each agent
OTHER_SCORES = remedy("sets other scores", scoring=None)


@dataclass
class Scores:
    """What one file says. Each line holds an agent's numbers and FORBIDDEN; what it leaves out is worth `unlisted`."""

    agents: Sequence[Name]
    objects: Sequence[Name]
    lines: Sequence[Line]
    unlisted: Score  # None where the file must list every pair
    style: Style
    reading: Reading
    place: Callable[[int, int], str]
    terms: Mapping[str, Any] = field(default_factory=dict)
    identifiers: Callable[[str], Iterable[tuple[str, str, str]]] = lambda _kind: ()  # as a list has them
    superseded: frozenset[int] = frozenset()  # the lines that no longer count

    def has_answered(self, i: int) -> bool:
        """In a poll, leaving everything empty is an answer: it rules everything out."""
        if i in self.superseded:
            return False
        return bool(self.lines[i].places) or (
            self.reading.layout != "choices" and bool(self.unlisted or not self.objects)
        )


def listed_scores(reading: Reading) -> list[Fraction] | None:
    if reading.scoring in (None, "borda"):
        return None
    scores = [stated_score(each, "--scoring", reading) for each in str(reading.scoring).split(",")]
    if None in scores or FORBIDDEN in scores:
        raise reading.error("option", "--scoring takes numbers")
    return [Fraction(each or 0) for each in scores]


def _require_names(table: Table, reading: Reading) -> None:
    def place(i: int, k: int) -> str:
        return table.place(i, k) if table.rows and table.columns else reading.source

    for what, names in (("row", table.rows), ("column", table.columns)):
        seen = set()
        for index, name in enumerate(() if isinstance(names, range) else names):
            if name == "" or key(name) in seen:
                fault = f"the name {quoted(name)} is repeated" if name else f"this {what} has no name"
                if what == "row":
                    raise reading.error_at("names", place(index, 0), fault, *(REPEATS if name else ()))
                alike = [each for each in reading.columns if key(each.heading) == key(name) and each.role == "value"]
                remedies = [remedy("leaves it out", role={each.label: "ignore"}) for each in alike[-1:]]
                remedies += [remedy("can name a column by its number", rename=None)]
                raise reading.error_at("names", place(0, index), fault, *remedies)
            seen.add(key(name))


def words_of(reading: Reading) -> dict[str, Score]:
    given = {key(word): stated_score(text, "--words", reading) for word, text in reading.words.items()}
    return {**dict.fromkeys(BARS, FORBIDDEN), **dict.fromkeys(SILENT), **given}


def _meanings(table: Table, reading: Reading) -> dict[str, Score]:
    """For each different cell."""
    words, meanings = words_of(reading), dict[str, Score]()
    # A number that stands for something else does so however it is written.
    coded: dict[Score, Score] = {int(word): each for word, each in words.items() if re.fullmatch(r"-?[0-9]{1,9}", word)}
    for cell in table.distinct:
        try:
            if (reading.words or not cell.isdigit()) and key(cell) in words:
                meanings[cell] = words[key(cell)]
            else:
                meanings[cell] = coded.get(number := number_in(cell, reading.decimal), number)
        except ValueError as fault:
            remedies = [remedy("says what it is worth, once it is filled in", words={cell: OPEN})] * cell.replace(
                " ", ""
            ).isalpha()
            raise reading.error_at("values", table.locate(cell), str(fault), *remedies) from None
    return meanings


def _notation(table: Table, reading: Reading) -> tuple[str, int]:
    """The currency, and the most decimals.

    Within one agent's values, two currencies cannot be compared, nor "30%" with "30".
    """
    dressed = [cell for cell in table.distinct if not cell.isdigit() and is_number(cell)]
    formatted = (cell for line in table.lines if Formatted in map(type, line.cells) for cell in line.cells)
    has_units = any(map(unit_of, dressed)) or any(map(unit_of, formatted))
    currencies = set()
    for i, line in enumerate(table.lines if has_units else ()):
        numeric = ((k, cell) for k, cell in zip(*line, strict=True) if is_number(cell) and re.search("[1-9]", cell))
        # A spreadsheet's 30% is the number 0.3, whatever its neighbours are.
        units = {unit_of(c): (k, c) for k, c in numeric if not isinstance(c, Plain) or unit_of(c) not in ("", "%")}
        if len(units) > 1 and ("%" in units or len(units.keys() - {""}) > 1):
            one, other = (
                quoted(f"{unit}{units[unit][1]}" if isinstance(units[unit][1], Plain) else units[unit][1])
                for unit in sorted(units, reverse=True)[:2]
            )
            place = table.place(i, units[max(units)][0])
            raise reading.error_at("values", place, f"{one} and {other} are in different units; use one")
        currencies |= units.keys() - {"", "%"}
    if len(currencies) > 1:
        reading.warn(f"the agents use different currencies ({', '.join(sorted(currencies))}), which are not converted")
    currency = currencies.pop() if len(currencies) == 1 else ""
    texts = (
        getattr(cell, "digits", cell)
        if isinstance(cell, Plain)
        else written(cell).readings.get(reading.decimal or "point", "")
        for cell in dressed
    )
    places = max((len(text.partition(".")[2]) for text in texts if "e" not in text.lower()), default=0)
    return currency + (" " if currency[-1:].isalpha() else ""), places


def _from_ranks(meanings: dict[str, Score], table: Table, style: Style, reading: Reading) -> Style:
    """Replace each rank by its score."""
    ranks = {cell: rank for cell, rank in meanings.items() if isinstance(rank, int | Fraction)}
    for cell in (cell for cell, rank in ranks.items() if rank < 1):
        raise reading.error_at(
            "values",
            table.locate(cell),
            f"{quoted(cell)} is no rank, since the best is 1",
            remedy("takes it for no answer", words={cell: "unlisted"}),
            remedy("bars the pair", words={cell: "forbidden"}),
            remedy("says that more is better", numbers="values"),
        )
    last, listed = max(ranks.values(), default=0), listed_scores(reading)
    if listed is None:
        reading.note(f"rank 1 is best and scores {exact(last)}, and each later rank one less", "", OTHER_SCORES)
        meanings |= {cell: last + 1 - rank for cell, rank in ranks.items()}
        return replace(style, numbers="ranks", last_rank=last)
    if any(rank.denominator > 1 for rank in ranks.values()):
        raise reading.error("option", "--scoring needs whole ranks")
    scores = {rank: listed[int(rank) - 1] if rank <= len(listed) else 0 for rank in ranks.values()}
    meanings |= {cell: scores[rank] for cell, rank in ranks.items()}
    alike: dict[Any, list[str]] = {}
    for rank in sorted(scores):
        alike.setdefault(scores[rank], []).append(ordinal(rank))
    spans = {score: own[0] if len(own) == 1 else f"{own[0]} to {own[-1]}" for score, own in alike.items()}
    return replace(style, words={score: f"{span} choice" for score, span in spans.items()})


def _constraints(meanings: dict[str, Score], table: Table, reading: Reading) -> dict[str, Any]:
    """Replace each -1 by FORBIDDEN and each 1 by 0. The pairs that had a 1 are pinned."""
    for cell in (cell for cell, each in meanings.items() if each not in (-1, 0, 1, None, FORBIDDEN)):
        raise reading.error_at("values", table.locate(cell), f"a constraint is -1, 0 or 1, not {quoted(cell)}")
    pinned = {
        agent: forced
        for agent, line in zip(table.rows, table.lines, strict=True)
        if (forced := [table.columns[k] for k, cell in zip(*line, strict=True) if meanings[cell] == 1])
    }
    meanings |= {cell: FORBIDDEN if each == -1 else 0 for cell, each in meanings.items() if each in (-1, 1)}
    return {"pinned": pinned} if pinned else {}


def _unlisted(table: Table, lines: Sequence[Line], reading: Reading) -> Score:
    if reading.unlisted is not None:
        if (value := stated_score(reading.unlisted, "--unlisted", reading)) is None:
            raise reading.error("option", '--unlisted takes a number or "forbidden"')
        return -value if reading.numbers == "costs" and not isinstance(value, str) else value
    if reading.empty or reading.numbers in ("ranks", "ticks", "constraints"):
        return 0
    for i in (i for i, line in enumerate(lines) if len(line.places) < len(table.columns)):
        k = min(set(range(len(table.columns))).difference(lines[i].places))
        cell = f" ({quoted(table.row(i)[k])})" if table.row(i)[k] else ""
        remedies = remedy("counts it as 0", empty="zero"), remedy("bars the pair", unlisted="forbidden")
        raise reading.error_at("values", table.place(i, k), f"the value is missing{cell}; fill it in", *remedies)
    return None


def _scored(line: Line, meanings: Mapping[str, Score]) -> Line:
    scores = list(map(meanings.__getitem__, line.cells))
    if not any(score is None for score in scores):
        return Line(line.places, scores)
    kept = [place for place, score in enumerate(scores) if score is not None]
    return Line([line.places[place] for place in kept], [scores[place] for place in kept])


def score(table: Table, reading: Reading) -> Scores:
    terms = terms_in(table, reading) | ({"periods": list(table.periods)} if table.periods else {})
    table = values_only(table, reading)
    _require_names(table, reading)
    table = table.transposed() if reading.has_objects_down else table
    if not table.rows or (not table.columns and terms):
        raise reading.error(
            "layout", "there are no values; is it a list of people or things?" if terms else "there are no agents"
        )
    meanings, (currency, places) = _meanings(table, reading), _notation(table, reading)
    style = Style(currency=currency, places=places)
    numbers = {cell: each for cell, each in meanings.items() if isinstance(each, int | Fraction)}
    if reading.numbers == "ranks":
        style = _from_ranks(meanings, table, style, reading)
    elif reading.numbers == "constraints":
        terms |= _constraints(meanings, table, reading)
    elif reading.numbers == "costs":
        meanings |= {cell: -each for cell, each in numbers.items()}
        style = replace(style, numbers="costs")
    elif reading.numbers == "ticks" and set(numbers.values()) == {1}:
        style = replace(style, words={1: "ticked"})
    elif numbers and not any(map(is_number, numbers)):
        style = replace(style, words={Fraction(each): cell for cell, each in reversed(numbers.items())})
    lines = [_scored(line, meanings) for line in table.lines]
    unlisted = _unlisted(table, lines, reading)
    return Scores(table.rows, table.columns, lines, unlisted, style, reading, table.place, terms)
