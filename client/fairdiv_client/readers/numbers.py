"""Numbers as people write them: with decimal commas, thousands separators, currencies and percent signs."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from ..errors import InputError
from ..model.json_text import Plain
from ..model.names import quoted
from ..model.numbers import ratio
from .options import Reading

FORBIDDEN = "forbidden"
Score = int | Fraction | str | None
"""A number, FORBIDDEN, or None for a cell that says nothing."""

_UNIT = (
    r"(?:[A-Z]{0,2}[$€£¥₹₪₩₽₺₴₦฿₫₱]|USD|EUR|GBP|CHF|JPY|CNY|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF"
    r"|INR|ILS|BRL|MXN|ZAR|kr\.?|zł|Kč|Fr\.|%)"
)
_DRESSED = re.compile(
    rf"'?(?P<minus>[-−–(])?\+? ?(?P<before>{_UNIT})?"
    rf" ?(?P<sign>[-−–(])?(?P<body>[0-9.,][0-9.,' /eE+-]*?) ?(?P<after>{_UNIT})?\)?"
)
EMPTY = ("", "-", "–", "—")
_MISSING = ("na", "n/a", "nan", "null", "none", "\\n", "?")


def _style(point: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+|[1-9][0-9]?(?:[{group}][0-9]{{2}})+[{group}][0-9]{{3}}"
    return re.compile(rf"(?=[{point}]?[0-9])([0-9]*|{grouped})(?:[{point}]([0-9]*)|[{point}]-)?([eE][-+]?[0-9]+)?")


_STYLES = {"point": _style(".", ","), "comma": _style(",", ".")}


class Written(NamedTuple):
    """A cell's plain text under each style that can read it, and its currency or percent sign."""

    readings: dict[str, str]
    unit: str = ""


@lru_cache(maxsize=4096)
def written(cell: str) -> Written:
    if len(cell) > 5000:
        return Written({})
    text = " ".join(unicodedata.normalize("NFKC", cell).replace("’", "'").split())
    text = "".join(str(unicodedata.decimal(c, c)) for c in text) if not text.isascii() else text
    if not (match := _DRESSED.fullmatch(text)) or ("(" in text) != text.endswith(")"):
        return Written({})
    sign, body = "-" if match["minus"] or match["sign"] else "", match["body"]
    if re.fullmatch("[0-9]+/[0-9]+", body):
        readings = dict.fromkeys(_STYLES, sign + body)
    else:
        found = {style: pattern.fullmatch(body) for style, pattern in _STYLES.items()}
        readings = {
            style: f"{sign}{re.sub('[^0-9]', '', m[1]) or 0}{'.' + m[2] if m[2] else ''}{m[3] or ''}"
            for style, m in found.items()
            if m
        }
    return Written(readings, match["before"] or match["after"] or "")


def is_number(cell: str) -> bool:
    return isinstance(cell, Plain) or (cell.isascii() and cell.isdigit()) or bool(written(cell).readings)


def is_blank(cell: str) -> bool:
    return cell in EMPTY or cell.lower() in _MISSING


def _style_of(
    cells: Sequence[Sequence[str]], place: Callable[[int, int], str], delimiter: str, reading: Reading
) -> str:
    """A file writes all its numbers one way, so a cell that only one style can read settles the others."""
    if reading.decimal:
        return reading.decimal
    evidence: dict[str, tuple[int, int]] = {}
    unclear: tuple[int, int] | None = None
    for i, row in enumerate(cells):
        for k, cell in enumerate(row):
            if not (cell.isdigit() or isinstance(cell, Plain)):
                readings, unit = written(cell)
                if len(readings) == 1:
                    evidence.setdefault(next(iter(readings)), (i, k))
                elif len(set(readings.values())) == 2:
                    plain = "," not in cell and delimiter in (",", " ", "") and unit in ("", "%")
                    if not plain:
                        unclear = unclear or (i, k)
    if len(evidence) == 2:
        (i, k), (j, h) = evidence["comma"], evidence["point"]
        clash = f"{quoted(cells[i][k])} needs a decimal comma, but {quoted(cells[j][h])} needs a decimal point"
        raise InputError(f"{place(i, k)}: {clash}; write all numbers one way")
    if not evidence and unclear:
        i, k = unclear
        point, comma = written(cells[i][k]).readings.values()
        settle = f"{point} (--decimal point) or {comma} (--decimal comma)"
        raise InputError(f"{place(i, k)}: {quoted(cells[i][k])} is ambiguous: it is {settle}")
    if "comma" in evidence:
        reading.note("numbers are read with a decimal comma")
    return next(iter(evidence), "point")


def _number(cell: str, style: str) -> int | Fraction | None:
    if is_blank(cell):
        return None
    if isinstance(cell, Plain):
        return Fraction(*ratio(cell))
    readings, unit = written(cell)
    if style not in readings:
        infinite = cell.lower().lstrip("+-") in ("inf", "infinity", "∞")
        hint = "; see --words, or --role COLUMN=ignore" * (not infinite and cell[:1].isalpha() and not readings)
        raise ValueError(
            f"{quoted(cell)} is not a {'finite ' * infinite}number{f' with a decimal {style}' if readings else ''}"
            f"{hint}"
        )
    return Fraction(*ratio(readings[style])) / (100 if unit == "%" else 1)


def parse(
    cells: Sequence[Sequence[str]],
    place: Callable[[int, int], str],
    delimiter: str,
    reading: Reading,
    words: Mapping[str, Score],
) -> list[list[Any]]:
    """A Score for each cell."""
    style = _style_of(cells, place, delimiter, reading)
    rows: list[list[Score]] = []
    for i, row in enumerate(cells):
        digits = "".join(row)
        if not words and digits.isascii() and digits.isdigit() and all(row) and max(map(len, row)) < 99:
            rows.append(list(map(int, row)))
            continue
        rows.append(numbers := [])
        for k, cell in enumerate(row):
            try:
                whole = cell.isascii() and cell.isdigit() and len(cell) < 99
                numbers.append(words[cell] if cell in words else int(cell) if whole else _number(cell, style))
            except ValueError as fault:
                raise InputError(f"{place(i, k)}: {fault}") from None
    return rows


def notation(cells: Sequence[Sequence[str]], place: Callable[[int, int], str], reading: Reading) -> tuple[str, int]:
    """The currency, and the most decimals.

    Within one agent's values, two currencies cannot be compared, nor "30%" with "30".
    """
    currencies, places = set(), 0
    for i, row in enumerate(cells):
        if all(map(str.isdigit, row)):
            continue
        numeric = [(k, written(cell)) for k, cell in enumerate(row) if is_number(cell) and not cell.isdigit()]
        units = {
            written(cell).unit: k
            for k, cell in enumerate(row)
            if is_number(cell) and not isinstance(cell, Plain) and re.search("[1-9]", cell)
        }
        if len(units) > 1 and ("%" in units or len(units.keys() - {""}) > 1):
            one, other = sorted(units.values(), key=lambda k: not written(row[k]).unit)[:2]
            raise InputError(
                f"{place(i, one)}: {quoted(row[one])} and {quoted(row[other])} are in different units; use one"
            )
        currencies |= units.keys() - {"", "%"}
        decimals = (
            min((len(text.partition(".")[2]) for text in each.readings.values() if "e" not in text.lower()), default=0)
            for _, each in numeric
        )
        places = max([places, *decimals])
    if len(currencies) > 1:
        reading.warn(f"the agents use different currencies ({', '.join(sorted(currencies))}), which are not converted")
    currency = currencies.pop() if len(currencies) == 1 else ""
    return currency + " " * currency[-1:].isalpha(), places
