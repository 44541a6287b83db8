"""Exact numbers, as they travel and as the checker uses them."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import compress
from math import gcd, lcm
from operator import lt

from fairdiv.v1.model_pb2 import Numbers

from .guards import Budget, require
from .rows import Sparse, entries, numbers_in

MAX_DIGITS = 4000
_TOO_LONG = 10**MAX_DIGITS
NUMBER = re.compile(r"-?(?:[0-9]+/0*[1-9][0-9]*|(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?(?P<exponent>[0-9]+))?)")
"""The client's one grammar of exact numbers. What people write is first brought into this form."""

Number = int | Fraction


def parse(text: str) -> Fraction:
    require(len(text) <= MAX_DIGITS, f"a number is longer than {MAX_DIGITS} characters")
    match = NUMBER.fullmatch(text)
    require(match and len(match["exponent"] or "") <= 3, f"{text[:20]!a} is not an exact number")
    return Fraction(text)


def length(message: Numbers) -> int:
    return message.length or len(message.whole) + len(message.exact)


def rationals(message: Numbers, count: int, what: str, budget: Budget, signed: bool = False) -> Sequence[Number]:
    """Exactly `count` numbers; unless `signed`, each 0 or more."""
    require(not (message.length or message.places), f"{what}: cannot be sparse")
    return _listed(message, count, what, budget, signed)


def sparse_or_not(message: Numbers, count: int, what: str, budget: Budget, signed: bool) -> Sequence[Number]:
    """Like `rationals`, for the lists that may be sparse."""
    if not message.length:
        return rationals(message, count, what, budget, signed)
    require(message.length == count, f"{what}: expected {count} numbers")
    places = message.places[:]
    require(all(map(lt, [-1, *places], [*places, count])), f"{what}: the places do not rise within the list")
    numbers = _listed(message, len(places), what, budget, signed)
    return Sparse(dict(compress(zip(places, numbers, strict=True), numbers)), count)


def sparse_wholes(message: Numbers, count: int, what: str, budget: Budget) -> dict[int, int]:
    """By place, those of so many whole numbers that are not 0."""
    listed = dict(entries(sparse_or_not(message, count, what, budget, signed=True)))
    require(all(number.denominator == 1 for number in listed.values()), f"{what}: a number is not whole")
    return {place: number.numerator for place, number in listed.items()}


def _listed(message: Numbers, count: int, what: str, budget: Budget, signed: bool) -> list[Number]:
    require(not (message.whole and message.exact), f"{what}: both `whole` and `exact` are filled")
    require(len(message.whole) + len(message.exact) == count, f"{what}: expected {count} numbers")
    budget.spend(count + 40 * len(message.exact), stored=30 * len(message.exact))
    numbers: list[Number] = [*message.whole[:], *map(parse, message.exact[:])]
    require(signed or min(numbers, default=0) >= 0, f"{what}: a number is negative")
    if message.exact:
        budget.admit(max(abs(number.numerator), number.denominator) for number in numbers)
    return numbers


def wholes(message: Numbers, count: int, what: str, budget: Budget, signed: bool = False) -> list[int]:
    numbers = rationals(message, count, what, budget, signed)
    require(message.whole or all(number.denominator == 1 for number in numbers), f"{what}: a number is not whole")
    return [number.numerator for number in numbers]


def rational(text: str, budget: Budget) -> Number:
    return rationals(Numbers(exact=[text]), 1, "a bound", budget, signed=True)[0]


def clear_denominators(numbers: Sequence[Number], budget: Budget) -> tuple[list[int], int]:
    """The numbers times their least common denominator, and that denominator."""
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = lcm(common, denominator)
        require(common < _TOO_LONG, f"a common denominator has more than {MAX_DIGITS} digits")
    budget.admit([common])
    budget.spend(len(numbers), stored=len(numbers))
    return [number.numerator * (common // number.denominator) for number in numbers], common


def common_factor(row: Sequence[int]) -> int:
    divisor = 0
    for value in numbers_in(row):
        divisor = gcd(divisor, value)
        if divisor == 1:
            break
    return divisor or 1


def lowest_terms(row: Sequence[int]) -> Sequence[int]:
    divisor = common_factor(row)
    return row if divisor == 1 else [value // divisor for value in row]


def decimal_places(number: Number) -> int | None:
    """How many it takes to write it, if any number will do."""
    places = number.denominator.bit_length()
    if places >= 200 or 10**places % number.denominator:
        return None
    return next(count for count in range(places + 1) if 10**count % number.denominator == 0)


def exact(number: Number) -> str:
    """A decimal where that is exact, and a fraction otherwise."""
    if type(number) is int and abs(number) < _TOO_LONG:
        return str(number)
    if number.denominator > 1 and (places := decimal_places(number)):
        whole, rest = divmod(abs(number.numerator) * 10**places // number.denominator, 10**places)
        return f"{'-' * (number < 0)}{Decimal(whole)}.{rest:0{places}d}"
    # Decimal prints whole numbers of any length; str refuses past 4,300 digits.
    return f"{Decimal(number.numerator)}" + (f"/{Decimal(number.denominator)}" if number.denominator > 1 else "")
