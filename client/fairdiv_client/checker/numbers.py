"""Exact numbers, as they travel and as the checker uses them."""

import re
from collections.abc import Sequence
from fractions import Fraction
from math import gcd, lcm

from fairdiv.v1.model_pb2 import Numbers

from .guards import Budget, require

MAX_DIGITS = 4000
_TOO_LONG = 10**MAX_DIGITS
_NUMBER = re.compile(r"[0-9]+/0*[1-9][0-9]*|([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")

Number = int | Fraction


def parse(text: str) -> Fraction:
    require(len(text) <= MAX_DIGITS, f"a number is longer than {MAX_DIGITS} characters")
    require(_NUMBER.fullmatch(text), f"{text[:20]!a} is not an exact number of 0 or more")
    return Fraction(text)


def rationals(message: Numbers, count: int, what: str, budget: Budget) -> Sequence[Number]:
    """Exactly `count` numbers, each 0 or more."""
    require(not (message.whole and message.exact), f"{what}: both `whole` and `exact` are filled")
    require(len(message.whole) + len(message.exact) == count, f"{what}: expected {count} numbers")
    require(min(message.whole, default=0) >= 0, f"{what}: a number is negative")
    budget.spend(count + 40 * len(message.exact), stored=30 * len(message.exact))
    numbers: list[Number] = [*message.whole, *map(parse, message.exact)]
    if message.exact:
        budget.admit(max(number.numerator, number.denominator) for number in numbers)
    return numbers


def wholes(message: Numbers, count: int, what: str, budget: Budget) -> list[int]:
    numbers = rationals(message, count, what, budget)
    require(all(number.denominator == 1 for number in numbers), f"{what}: a number is not whole")
    return [number.numerator for number in numbers]


def whole(text: str, budget: Budget) -> int:
    return wholes(Numbers(exact=[text]), 1, "a bound", budget)[0]


def clear_denominators(numbers: Sequence[Number], budget: Budget) -> tuple[list[int], int]:
    """The numbers times their least common denominator, and that denominator."""
    common = 1
    for denominator in {number.denominator for number in numbers}:
        common = lcm(common, denominator)
        require(common < _TOO_LONG, f"a common denominator has more than {MAX_DIGITS} digits")
    budget.admit([common])
    budget.spend(len(numbers), stored=len(numbers))
    return [number.numerator * (common // number.denominator) for number in numbers], common


def lowest_terms(row: Sequence[int]) -> Sequence[int]:
    divisor = 0
    for value in row:
        divisor = gcd(divisor, value)
        if divisor == 1:
            return row
    return [value // divisor for value in row] if divisor else row
