"""What one cell is worth."""

import re
from fractions import Fraction

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import key, quoted
from fairdiv_checker.numbers import exact

from ..model.numbers import ratio
from ..model.written import written
from .options import Reading

FORBIDDEN = "forbidden"
Score = int | Fraction | str | None
"""A number, FORBIDDEN, or None for a cell that says nothing."""
EMPTY = ("", "-", "–", "—")
_MISSING = ("na", "n/a", "nan", "null", "none", "\\n", "?")


class Formatted(Plain):
    """A spreadsheet's number whose format shows a currency or a percent sign, or adds zeros to its `digits`."""

    unit: str
    digits: str

    @classmethod
    def of(cls, text: str, unit: str, digits: str) -> "Formatted":
        cell = cls(text)
        cell.unit, cell.digits = unit, digits
        return cell


def is_number(cell: str) -> bool:
    if isinstance(cell, Plain) or (cell.isascii() and cell.isdigit()):
        return True
    return bool(cell) and not cell.isalpha() and bool(written(cell).readings)


def is_blank(cell: str) -> bool:
    return cell in EMPTY or cell.lower() in _MISSING


def unit_of(cell: str) -> str:
    return cell.unit if isinstance(cell, Formatted) else "" if isinstance(cell, Plain) else written(cell).unit


def number_in(cell: str, decimal: str | None) -> int | Fraction | None:
    """None for a blank cell. Raises ValueError."""
    if cell.isascii() and cell.isdigit() and len(cell) < 99:
        return int(cell)
    if isinstance(cell, Plain):
        return Fraction(*ratio(cell))
    if is_blank(cell):
        return None
    readings, unit = written(cell)
    if (style := decimal or "point") in readings:
        return Fraction(*ratio(readings[style])) / (100 if unit == "%" else 1)
    if readings:
        raise ValueError(f"{quoted(cell)} is not a number with a decimal {style}")
    if cell.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        raise ValueError(f"{quoted(cell)} is not a finite number")
    if re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d?-[A-Z][a-z]{2}", cell):
        raise ValueError(f"{quoted(cell)} is a date, not a number; a spreadsheet makes a date of a fraction like 1/2")
    raise ValueError(f"{quoted(cell)} is not a number")


def stated_score(text: object, flag: str, reading: Reading) -> Score:
    """A number, "forbidden", or "unlisted"."""
    if key(text) in ("forbidden", "unlisted"):
        return FORBIDDEN if key(text) == "forbidden" else None
    try:
        number = Fraction(*ratio(text))
        return number.numerator if number.denominator == 1 else number
    except ValueError as fault:
        raise reading.error("option", f'{flag}: {fault}, nor "forbidden"') from None


def score_text(value: Score) -> str:
    return "unlisted" if value is None else value if isinstance(value, str) else exact(value)
