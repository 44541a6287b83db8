"""Exact numbers, lists and results as text and as JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any


def exact(number: Fraction) -> str:
    """A decimal where that is exact, and a fraction otherwise."""
    places = number.denominator.bit_length()
    if number.denominator > 1 and places < 200 and 10**places % number.denominator == 0:
        whole, rest = divmod(number.numerator * 10**places // number.denominator, 10**places)
        return f"{Decimal(whole)}.{rest:0{places}d}".rstrip("0")
    # Decimal prints whole numbers of any length; str refuses past 4,300 digits.
    return f"{Decimal(number.numerator)}" + (f"/{Decimal(number.denominator)}" if number.denominator > 1 else "")


def readable(number: Fraction) -> str:
    """Exact unless that is a long fraction or decimal; then rounded, and marked so."""
    text = exact(number)
    if "/" not in text and (len(text) <= 12 or (number.denominator == 1 and len(text) <= 40)):
        return text
    digits = max(5, min(40, int(number).bit_length() * 3 // 10 + 3))
    return f"≈{Context(prec=digits).divide(number.numerator, number.denominator):g}"


def contrast(one: Fraction, other: Fraction) -> tuple[str, str]:
    """Two different numbers must not print alike."""
    short = readable(one), readable(other)
    return short if one == other or short[0].lstrip("≈") != short[1].lstrip("≈") else (exact(one), exact(other))


def listing(items: Iterable[str], most: int = 6, empty: str = "nothing") -> str:
    words = list(items)
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]])) if words else empty


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def plain(data: Any) -> Any:
    """For JSON: whole numbers stay numbers, and other exact numbers become text."""
    if isinstance(data, Fraction):
        return data.numerator if data.denominator == 1 and data < 2**53 else exact(data)
    if is_dataclass(data):
        return {
            field.name: plain(getattr(data, field.name)) for field in fields(data) if not field.name.startswith("_")
        }
    if isinstance(data, Mapping):
        return {str(name): plain(value) for name, value in data.items()}
    if isinstance(data, list | tuple | range):
        return list(map(plain, data))
    return data if data is None or isinstance(data, str | int | float) else str(data)
