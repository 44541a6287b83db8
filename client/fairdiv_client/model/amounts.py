"""Numbers that people give outside a table: in terms, flags and forms."""

import re
from fractions import Fraction

from fairdiv_checker.json_text import Plain
from fairdiv_checker.names import quoted

from ..errors import InputError
from .numbers import ratio
from .written import written


def _plain(value: object, is_money: bool, has_currency: bool) -> object:
    """Without a currency and thousands separators. Raises ValueError if those could be read in two ways."""
    if not isinstance(value, str) or not (spelled := written(value)).readings:
        return value
    # In TOML and JSON the point is a decimal point, unless a last 0 shows that thousands may be meant.
    is_bare = isinstance(value, Plain) or not re.search(r"[^\w./+-]|^[A-Z]", value.strip())
    if is_bare and (not is_money or (isinstance(value, Plain) and not value.endswith("0"))):
        return value
    style = spelled.as_money if has_currency else spelled.likeliest
    if not style and len(set(spelled.readings.values())) > 1:
        whole, decimal = sorted(spelled.readings.values(), key=len)
        decimal = decimal[:-1] if decimal.endswith("0") else f"{decimal}0"
        raise ValueError(f"{quoted(value)} is ambiguous: write {whole} or {decimal}")
    return spelled.readings[style or "point"]


def _parsed(value: object, place: str, is_money: bool, has_currency: bool) -> tuple[Fraction, int]:
    try:
        if isinstance(value, bool):
            raise ValueError(f"{quoted(value)} is not a number")
        if isinstance(value, str) and value.strip().endswith("%"):
            return Fraction(*ratio(value.strip()[:-1])) / 100, 0
        plain = _plain(value, is_money, has_currency)
        decimals = None if isinstance(value, float) else re.fullmatch(r"\d*\.(\d+)", str(plain).strip())
        return Fraction(*ratio(plain)), len(decimals[1]) if decimals else 0
    except ValueError as fault:
        raise InputError(f"{place}: {fault}") from None


def number(value: object, place: str) -> Fraction:
    return _parsed(value, place, False, False)[0]


def amount_of_money(value: object, place: str, has_currency: bool) -> tuple[Fraction, int]:
    """The amount, and how many decimals it is written with.

    With a currency, in the text or around it, three digits after a separator are thousands. Else they are refused.
    """
    return _parsed(value, place, True, has_currency)
