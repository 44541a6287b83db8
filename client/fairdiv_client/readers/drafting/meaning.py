"""What the cells of a table mean: their decimal mark, their words, and which way their numbers run."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import key, quoted

from ...model.written import written
from ..lists import Lists
from ..options import Reading
from ..remarks import remedy
from ..tables import Table
from ..term_lines import line_roles, values_only
from .headings import means, side_of
from .lines import SAMPLE, draft_last_total, draft_side, draft_terms, draft_totals, is_ranking, peek
from .scales import captions, draft_words

_RANKS = re.compile(r"\b(rank(s|ing|ed)?|choices?|in order|priorit(y|ies)|rang|classe[rz])\b")
_COSTS = re.compile(r"\b(costs?|disutility|dislike|effort)\b")
_BEST, _WORST = r"(best|most|top|highest|favou?rite|first)", r"(worst|least|lowest|not )"
_ONE_IS = r"\b1\b[ (=:–-]*((is|being|for|as|means) )?((your|the) )?"
_ONE_IS_BEST, _ONE_IS_WORST = re.compile(_ONE_IS + _BEST), re.compile(_ONE_IS + _WORST)


_AS_VALUES = remedy("says that more is better", numbers="values")
_CONFIRMING = remedy("confirms it", numbers="values")


class Clues(NamedTuple):
    """What the file says around its table."""

    corner: str = ""
    heading: str = ""  # of the numbers: a column's heading, or a form's question
    titles: str = ""
    delimiter: str = ""
    is_form: bool = False


def _is_unclear(cell: str, delimiter: str) -> bool:
    return len(set(written(cell).readings.values())) == 2 and ("," in cell or delimiter not in (",", " ", ""))


def _like_thousands(cells: Sequence[str], table: Table) -> list[str]:
    """Such as 12.000 and 8.500 beside 300: a program that writes decimals gives all its numbers as many."""
    dotted = [cell for cell in cells if "." in cell]
    are_round = all(len(set(written(cell).readings.values())) == 2 and cell.endswith("0") for cell in dotted)
    return dotted if are_round and any(cell.isdigit() and len(cell) > 1 for cell in table.distinct) else []


def _draft_decimal(table: Table, delimiter: str, reading: Reading) -> None:
    """A file writes all its numbers one way, so a cell that only one style can read settles the others."""
    cells = [cell for cell in table.distinct if not cell.isdigit() and not isinstance(cell, Plain)]
    is_money, evidence = any(written(cell).has_currency for cell in cells), dict[str, list[str]]()
    for cell in cells:
        if style := written(cell).as_money if is_money else written(cell).only_style:
            evidence.setdefault(style, []).append(cell)
    remedies = remedy("reads a point as the decimal mark", decimal="point"), remedy("a comma", decimal="comma")
    if len(evidence) == 2:
        comma, point = quoted(evidence["comma"][0]), quoted(evidence["point"][0])
        text = f"{comma} needs a decimal comma, but {point} needs a decimal point; write all numbers one way"
        raise reading.error_at("values", table.locate(min(evidence.values(), key=len)[0]), text, *remedies)
    if not evidence:
        for cell in [cell for cell in cells if _is_unclear(cell, delimiter)] or _like_thousands(cells, table):
            settling = (remedy(f"reads it as {text}", decimal=style) for style, text in written(cell).readings.items())
            raise reading.error_at("values", table.locate(cell), f"{quoted(cell)} is ambiguous", *settling)
    reading.decimal = next(iter(evidence), "point")
    if reading.decimal == "comma":
        reading.note("numbers are read with a decimal comma")


def _rankings(values: Table, reading: Reading) -> tuple[list[int], int]:
    """The lengths of the agents' answers that run 1, 2, 3 and so on; and how many answers were looked at."""
    words = {key(word): text for word, text in reading.words.items()}
    if reading.has_objects_down:
        lines: Sequence[Sequence[str]] = [values.column(k) for k in range(min(len(values.columns), SAMPLE // 10))]
    else:
        lines = [line.cells for line in values.lines[: SAMPLE if len(values.columns) < SAMPLE else SAMPLE // 10]]
    rows = [peek([words.get(key(cell), cell) for cell in line] if words else line, reading) for line in lines]
    rows = [row for row in rows if any(row)]
    return [sum(map(bool, row)) for row in rows if is_ranking(row)], len(rows)


def _draft_direction(values: Table, clues: Clues, reading: Reading) -> None:
    heading = clues.heading or clues.corner
    names = [key(name) for name in values.columns[:SAMPLE]]
    said = " ".join([key(heading).replace("_", " "), *map(key, captions(values))])
    lengths, count = _rankings(values, reading)
    fit_ranks = 5 * len(lengths) >= 4 * count and any(length > 1 for length in lengths) and "0" not in values.distinct
    look_like_ranks = 5 * len(lengths) >= 4 * count and (
        sum(n >= 3 for n in lengths) >= 2 or sum(n >= 2 for n in lengths) >= 4
    )
    hints = {
        kind: bool(pattern.search(said) or (names and all(map(pattern.search, names))))
        for kind, pattern in (("ranks", _RANKS), ("costs", _COSTS))
    }
    reading.numbers = "values"
    if _ONE_IS_WORST.search(said):
        return
    if (
        means(heading, {"rank", "ranking", "choice"})
        or means(heading, {"cost", "disutility"})
        or (hints["ranks"] and fit_ranks)
        or _ONE_IS_BEST.search(said)
    ):
        reading.numbers = "costs" if hints["costs"] else "ranks"
        remark = (
            reading.warn
            if means(heading, {"priority"})
            or not (fit_ranks or means(heading, {"rank", "ranking", "choice", "cost", "disutility"}))
            else reading.note
        )
        confirming = [remedy("confirms it", numbers=reading.numbers)] * (remark == reading.warn)
        remark(f"the numbers are read as {reading.numbers}, so lower is better", "", *confirming, _AS_VALUES)
    elif hints["costs"] or (clues.is_form and fit_ranks and look_like_ranks):
        reading.numbers = "costs" if hints["costs"] else "ranks"
        reading.warn(
            f"the numbers seem to be {reading.numbers}, so lower is taken as better",
            "",
            remedy("confirms it", numbers=reading.numbers),
            _AS_VALUES,
        )
    elif (
        look_like_ranks
        or hints["ranks"]
        or _RANKS.search(key(clues.titles))
        or (fit_ranks and means(heading, {"preference"}))
    ):
        reading.warn(
            "the numbers look like ranks, but are read as values, where more is better",
            "",
            remedy("says that 1 is best", numbers="ranks"),
            _CONFIRMING,
        )
    elif _COSTS.search(key(clues.titles)) or (
        means(clues.corner, {"chore"}) and not any(cell.startswith("-") for cell in values.distinct)
    ):
        reading.warn(
            "the numbers are read as values, where more is better",
            "",
            remedy("takes them for burdens", numbers="costs"),
            _CONFIRMING,
        )
    elif _may_be_names(values, reading):
        reading.warn(
            "the numbers are read as values",
            "",
            remedy("takes them for the objects that each chose", role={"2..": "choice"}),
            _CONFIRMING,
        )


def _may_be_names(values: Table, reading: Reading) -> bool:
    """Nobody uses a number twice, though there are few numbers, and the headings name no objects."""
    stems = {re.sub(r"[\W_]*\d+$", "", str(name)) for name in values.columns}
    if len(stems) > 1 or side_of("".join(stems)) or isinstance(values.rows, range) or reading.layout != "grid":
        return False
    rows = [[cell for cell in line.cells if cell] for line in values.lines[:SAMPLE]]
    pool = {cell for row in rows for cell in row}
    is_small = len(values.columns) < len(pool) <= sum(map(len, rows)) / 1.5 and all(map(str.isdigit, pool))
    return is_small and len(values.columns) > 1 and all(len(set(row)) == len(row) for row in rows)


def draft_meaning(table: Table, clues: Clues, lists: Lists, reading: Reading, lines: bool = True) -> None:
    """Without `lines`, every row and column is known to hold values, unless the reading says otherwise."""
    if not reading.decimal:
        facts = [
            {p for p, role in side.items() if role in ("attribute", "ignore")} for side in line_roles(table, reading)
        ]
        _draft_decimal(table.without(*facts), clues.delimiter, reading)
    if lines:
        draft_totals(table, lists, reading)
        draft_side(table, clues.corner, lists, reading)
        draft_terms(table, lists, reading)
        if reading.numbers != "ranks":
            draft_last_total(table, reading)
    values = values_only(table, reading)
    draft_words(values, reading)
    is_worded = (
        bool(reading.words) and not captions(values) and all(not cell.lstrip("-").isdigit() for cell in values.distinct)
    )
    if not reading.numbers and is_worded:
        reading.numbers = "values"
    elif not reading.numbers:
        _draft_direction(values, clues, reading)
