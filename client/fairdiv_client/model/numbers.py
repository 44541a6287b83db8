"""Exact numbers from Python data, and back to text and JSON."""

import unicodedata
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from decimal import ROUND_UP, Context, Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from fairdiv_checker.names import quoted
from fairdiv_checker.numbers import NUMBER, Number, exact

MAX_DIGITS = 2000
TOO_LONG = 10**MAX_DIGITS


def ratio(value: object) -> tuple[int, int]:
    """The exact numerator and denominator; a float is the decimal that it prints as. Raises ValueError."""
    if type(value) is float and abs(value) < 1e300:
        return Decimal(repr(value)).as_integer_ratio()
    if isinstance(value, Rational):
        pair = int(value.numerator), int(value.denominator)
    elif value is None or (isinstance(value, str) and not value.strip()):
        raise ValueError("the value is missing")
    elif type(value).__name__ in ("bool", "bool_"):
        pair = int(bool(value)), 1
    elif isinstance(value, str | Real | Decimal):
        pair = _parse(str(value).strip())
    else:
        raise ValueError(f"{quoted(value)} is not a number")
    if max(abs(pair[0]), pair[1]) >= TOO_LONG:
        raise ValueError(f"the number has more than {MAX_DIGITS} digits")
    return pair


def _parse(text: str) -> tuple[int, int]:
    if len(text) > 2 * MAX_DIGITS:
        raise ValueError(f"the number has more than {MAX_DIGITS} digits")
    digits = text if text.isascii() else "".join(str(unicodedata.decimal(c, c)) for c in text)
    if not (match := NUMBER.fullmatch(digits.removeprefix("+").replace("_", ""))):
        infinite = text.lower().lstrip("+-") in ("nan", "snan", "inf", "infinity", "∞")
        raise ValueError(f"{quoted(text)} is not a {'finite ' * infinite}number")
    if int(match["exponent"] or 0) > 3 * MAX_DIGITS:
        raise ValueError(f"{quoted(text)} has more than {MAX_DIGITS} digits")
    return Fraction(match[0]).as_integer_ratio()


def readable(number: Number) -> str:
    """Exact unless that is a long fraction or decimal; then rounded, and marked so."""
    text = exact(number)
    if "/" not in text and (len(text) <= 13 or (number.denominator == 1 and len(text) <= 40)):
        return text
    digits = max(5, min(40, int(number).bit_length() * 3 // 10 + 3))
    return f"≈{Context(prec=digits).divide(number.numerator, number.denominator):g}"


def rounded_up(number: Number, digits: int = 3) -> Decimal:
    """A bound stays a bound."""
    return Context(prec=digits, rounding=ROUND_UP).divide(number.numerator, number.denominator)


def plain(data: Any) -> Any:
    """For JSON: short whole numbers stay numbers, and other exact numbers become text."""
    if isinstance(data, (list, tuple, range)):
        return list(data) if {str}.issuperset(map(type, data)) else list(map(plain, data))
    if type(data) is int or type(data) is Fraction:
        return data.numerator if data.denominator == 1 and abs(data.numerator) < 2**53 else exact(data)
    if isinstance(data, str):
        return data
    if is_dataclass(data):
        return {each.name: plain(getattr(data, each.name)) for each in fields(data) if not each.name.startswith("_")}
    if isinstance(data, Mapping):
        return {str(name): plain(value) for name, value in data.items()}
    return data if data is None or isinstance(data, int | float) else str(data)
