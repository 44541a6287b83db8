"""The best allowed allocation by weighted values less penalties. The one search finds it, and proves the bound."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from ..certificates import Found, LotteryBound, Optimum, SparseNumbers
from ..context import Search
from ..model.allocation import Allocation
from ..model.instance import Instance, SparseMatrix
from ..model.numbers import exact_array, integers, smallest_integers
from ..model.pairs import Pairs
from ..objectives.utilitarian import Utilitarian
from ..operations.find import Request, find


def total(allocation: Allocation, values: Instance) -> Fraction:
    utilities = allocation.utilities_by(values)
    return Fraction(sum(unit * utility for unit, utility in zip(values.units, utilities, strict=True) if utility))


def best_total(values: Instance, hint: Allocation, search: Search) -> Found:
    start = Allocation(values, hint.pairs, hint.copies)
    found = find(Request(values, objectives=[Utilitarian(values, values.units)], hint=start), search)
    return found if isinstance(found, Found) else Found(start, [], [None])


class Prices(NamedTuple):
    """`penalties` go by the keys of pairs."""

    weights: Sequence[int]
    penalties: Mapping[int, int] = {}

    def values(self, instance: Instance) -> Instance:
        listed, penalised = instance.listed.pairs, integers(list(self.penalties))
        pairs = Pairs.of_keys(np.union1d(listed.keys, penalised), listed.shape)
        factors = list(map(mul, self.weights, instance.units))
        above = np.array([each.numerator for each in factors], dtype=object)
        below = np.array([each.denominator for each in factors], dtype=object)
        numbers = instance.values_at(pairs).astype(object) * above[pairs.agents]
        positions = pairs.find(penalised)[0]
        numbers[positions] -= np.array(list(self.penalties.values()), dtype=object) * below[pairs.agents[positions]]
        is_listed = numbers != 0
        stated = SparseMatrix(pairs.where(is_listed), exact_array(numbers[is_listed]))
        whole = Instance(stated, instance.terms)
        units = [unit / divisor for unit, divisor in zip(whole.units, below.tolist(), strict=True)]
        # The checker gives a row of zeros the unit 1.
        units = [
            unit if count else Fraction(1) for unit, count in zip(units, np.diff(stated.pairs.starts), strict=True)
        ]
        return Instance(whole.listed, instance.terms, units)


class Priced:
    """`best` is at least as good as the hint. `most` bounds every allocation, if that was proved in time."""

    def __init__(self, prices: Prices, hint: Allocation, search: Search) -> None:
        self.prices = prices
        self.values = prices.values(hint.instance)
        found = best_total(self.values, hint, search)
        self.best = Allocation(hint.instance, found.allocation.pairs, found.allocation.copies)
        self._optimum: Optimum | None = found.optima[0]
        self.most = self.total(self.best) + (self._optimum.margin or 0) if self._optimum else None

    def total(self, allocation: Allocation) -> Fraction:
        return total(allocation, self.values)

    def bound(self, first: Allocation) -> list[LotteryBound]:
        """For a lottery with this first outcome. The list is empty if nothing was proved."""
        if self._optimum is None or self.most is None:
            return []
        pairs, penalties = self.values.n * self.values.m, dict(sorted(self.prices.penalties.items()))
        optimum = replace(self._optimum, margin=self.most - self.total(first) or None)
        return [LotteryBound(self.prices.weights, SparseNumbers(pairs, penalties) if penalties else None, optimum)]


def whole_numbers(numbers: Sequence[Fraction]) -> list[int]:
    """In the same proportions, with 0 for what is negative."""
    return smallest_integers([max(each, Fraction(0)) for each in numbers])
