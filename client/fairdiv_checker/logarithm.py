"""Bounds on natural logarithms, in whole numbers."""

from fractions import Fraction
from functools import cache

from .guards import Budget

SLACK = 4
"""A logarithm lies from its lower bound to this much above it."""
_GUARD = 40  # extra bits, which swallow the rounding of every term of the series


class Logarithm:
    """2**precision times the natural logarithm."""

    def __init__(self, precision: int, budget: Budget) -> None:
        self.bits, self.budget = precision + _GUARD, budget
        budget.admit([1 << precision])
        self.ln2 = self._series(1, 3)
        self._whole = cache(self._of_whole)

    def _series(self, a: int, b: int) -> int:
        """ln((b + a) / (b - a)) = 2·(z + z³/3 + z⁵/5 + …) for z = a/b ≤ 1/3, rounded down at every term."""
        self.budget.spend(0, sums=20 + self.bits * (1 + b.bit_length() // 32))
        term, total, power = (a << self.bits + 1) // b, 0, 1
        while term:
            total, term, power = total + term // power, term * a * a // (b * b), power + 2
        return total

    def _of_whole(self, number: int) -> int:
        """At most the logarithm, and less than 2 below it."""
        twos = number.bit_length() - 1
        return twos * self.ln2 + self._series(number - (1 << twos), number + (1 << twos)) >> _GUARD

    def below(self, number: int | Fraction) -> int:
        if number.denominator == 1:
            return self._whole(number.numerator)
        return self._whole(number.numerator) - self._whole(number.denominator) - 2

    def above(self, number: int | Fraction) -> int:
        return self.below(number) + SLACK
