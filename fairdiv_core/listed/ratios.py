"""Prices that multiply, which prove the best Nash welfare where nobody takes more than one copy.

If a holder of one object would have r times her factor by another, that must cost at least r times as much. So the
prices are the longest paths in a graph of the objects. They exist exactly if no cycle of moves raises the product.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from math import log

import numpy as np

from ..certificates import RatioPrice
from ..proof.goals import Product
from ..search import Search
from .model import Held, Listed

MAX_POWER = 1000  # the checker's limit on an entitlement
_BONUS_BITS = 64, 1024  # it must outweigh what any chain of moves gains by leaving one more agent with nothing
_MOST_BITS = 6000  # of a price's numerator and denominator, which a certificate can still hold
_MOST_ROUNDS, _TIE = 200, 1e-9
Arc = tuple[int, int, int, int]
"""The node that is left and the one that is taken, and the numbers of the mover's factors there."""


class _Moves:
    """The nodes are the objects, then having nothing, and then a hub that leads to every object at a value of 0."""

    def __init__(self, listed: Listed, held: Held, goal: Product) -> None:
        self.listed, self.held, self.goal = listed, held, goal
        self.nothing, self.hub = listed.m, listed.m + 1
        self.amounts = [Fraction(0)]  # the factors without their bonus; the first is that of no positive utility
        self.arcs = np.array([*{*self._of_agents()}, *self._of_supplies()], dtype=np.int64).reshape(-1, 4)

    def _of_agents(self) -> Iterator[Arc]:
        listed, terms = self.listed, self.listed.terms
        kinds = {kind: agent for agent, kind in enumerate(zip(self.goal.units, self.goal.weights, strict=True))}

        @cache
        def number(like: int, value: int) -> int:
            self.amounts.append(Fraction(self.goal.units[like] * value) ** self.goal.weights[like])
            return len(self.amounts) - 1

        for agent, (row, bundle) in enumerate(zip(listed.rows, self.held, strict=True)):
            if not terms.size(agent).high or terms.pins(agent):
                continue
            like, own = kinds[self.goal.units[agent], self.goal.weights[agent]], next(iter(bundle), self.nothing)
            factor = number(like, row[own]) if own in row else 0
            yield from ((own, k, factor, number(like, row[k])) for k in row if k not in listed.barred[agent])
            yield own, self.hub, factor, 0
            if not terms.size(agent).low:
                yield own, self.nothing, factor, 0

    def _of_supplies(self) -> Iterator[Arc]:
        """An object with copies to spare costs at most 1, and one that could have fewer takers at least 1."""
        terms = self.listed.terms
        counts = np.bincount([k for bundle in self.held for k in bundle], minlength=self.listed.m)
        yield from ((self.hub, k, 0, 0) for k in np.flatnonzero(terms.most).tolist())
        yield from ((k, self.nothing, 0, 0) for k in np.flatnonzero(counts < terms.most).tolist())
        yield from ((self.nothing, k, 0, 0) for k in np.flatnonzero(counts > terms.least).tolist())

    def prices(self, bonus: int, search: Search) -> list[Fraction] | None:
        """By Bellman and Ford's method. Logarithms say which arc to try, and the prices are exact."""
        factors = [Fraction(1), *(bonus * amount for amount in self.amounts[1:])]
        logs = np.array([log(each.numerator) - log(each.denominator) for each in factors])
        tails, heads, before, after = self.arcs.T
        prices, heights = [Fraction(1)] * (self.hub + 1), np.zeros(self.hub + 1)

        def demanded(arc: int) -> Fraction:
            return Fraction(prices[tails[arc]] * factors[after[arc]] / factors[before[arc]])

        for _ in range(_MOST_ROUNDS):
            search.left()
            reached = heights[tails] + logs[after] - logs[before]
            if not len(rising := np.flatnonzero(reached > heights[heads] + _TIE)):
                close = np.flatnonzero(reached > heights[heads] - 1000 * _TIE).tolist()
                is_exact = all(demanded(arc) <= prices[heads[arc]] for arc in close)
                return [price / prices[self.nothing] for price in prices[: self.nothing]] if is_exact else None
            rising = rising[reached[rising].argsort()]
            highest = dict(zip(heads[rising].tolist(), rising.tolist(), strict=True))
            for node, price in {node: demanded(arc) for node, arc in highest.items()}.items():
                if (price.numerator * price.denominator).bit_length() > _MOST_BITS:
                    return None
                prices[node], heights[node] = price, reached[highest[node]]
        return None


def ratio_prices(listed: Listed, held: Held, goal: Product, search: Search) -> RatioPrice | None:
    """None if there are none, which may also be due to the limits that they leave out."""
    moves = _Moves(listed, held, goal)
    for bits in _BONUS_BITS:
        if (prices := moves.prices(1 << bits, search)) is not None:
            return RatioPrice(prices, 1 << bits)
    return None
