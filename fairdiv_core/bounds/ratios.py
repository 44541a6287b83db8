"""Prices that multiply, which prove the best Nash welfare where nobody takes more than one copy.

If a holder of one object would have r times her factor by another, that must cost at least r times as much. So the
prices are the longest paths in a graph of the objects. They exist exactly if no cycle of moves raises the product.
"""

from fractions import Fraction
from math import log
from typing import Any

import numpy as np

from ..certificates import RatioPrice
from ..context import Search
from ..lp.formulation import Formulation, Node
from ..lp.logarithms import Factors, Logarithms
from ..lp.relaxation import NumericalError, fractional
from ..lp.targets import Targets
from ..model.instance import Instance
from ..model.numbers import Array, distinct, integers
from .bound import Bound, Estimate

_MAX_POWER = 1000  # the checker's limit on an entitlement
_BONUS_BITS = 64, 1024  # it must outweigh what any chain of moves gains by leaving one more agent with nothing
_MOST_BITS = 6000  # of a price's numerator and denominator, which a certificate can still hold
_MOST_ROUNDS = 200  # of Bellman and Ford's method; longer chains of moves hardly occur
_TIE = 1e-9  # logarithms that are this near each other are taken to be equal


class _Moves:
    """The vertices are the objects, then having nothing, and then a hub that leads to every object at a value of 0.

    An arc has the vertex that is left, the one that is taken, and the numbers of the mover's factors there.
    """

    def __init__(self, formulation: Formulation, node: Node, point: Array, values: Instance, factors: Factors) -> None:
        self.nothing = values.m
        self.hub = values.m + 1
        self.amounts = [Fraction(0)]  # the factors without their bonus; the first is that of no positive utility
        arcs = [
            *self._of_agents(formulation, node, point, values, factors),
            *self._of_supplies(formulation, node, point),
        ]
        columns = [np.concatenate(each) for each in zip(*(np.broadcast_arrays(*arc) for arc in arcs), strict=True)]
        shape = (self.hub + 1, self.hub + 1, len(self.amounts), len(self.amounts))
        self.arcs = np.unravel_index(distinct(np.ravel_multi_index(columns, shape)), shape)

    def _of_agents(
        self, formulation: Formulation, node: Node, point: Array, values: Instance, factors: Factors
    ) -> list[tuple[Any, ...]]:
        pairs, explicit, sizes = formulation.pairs, formulation.explicit, values.terms.sizes
        columns, worths = formulation.values(values)
        kinds = map(factors.kinds.__getitem__, pairs.agents[columns].tolist())
        known: dict[tuple[tuple[int, int, int], int], int] = {}
        numbers = np.zeros(explicit, dtype=np.int64)
        numbers[columns] = [known.setdefault(case, len(known) + 1) for case in zip(kinds, worths.tolist(), strict=True)]
        self.amounts += [Fraction(above * value, below) ** weight for (above, below, weight), value in known]

        held = np.flatnonzero(point[:explicit])
        own, own_numbers = np.full(values.n, self.nothing), np.zeros(values.n, dtype=np.int64)
        own[pairs.agents[held]], own_numbers[pairs.agents[held]] = pairs.objects[held], numbers[held]
        if formulation.aggregation:
            own[formulation.aggregation.takes.agents[point[formulation.takes] > 0]] = self.hub
        may_move = np.array([bool(size.high) for size in sizes])
        may_move[pairs.agents[node.lows[:explicit] > 0]] = False
        options = columns[(node.highs[columns] > 0) & may_move[pairs.agents[columns]]]
        movers, leavers = pairs.agents[options], may_move & (integers([size.low for size in sizes]) == 0)
        return [
            (own[movers], pairs.objects[options], own_numbers[movers], numbers[options]),
            (own[may_move], self.hub, own_numbers[may_move], 0),
            (own[leavers], self.nothing, own_numbers[leavers], 0),
        ]

    def _of_supplies(self, formulation: Formulation, node: Node, point: Array) -> list[tuple[Any, ...]]:
        """An object with copies to spare costs at most 1, and one that could have fewer takers at least 1."""
        counts, least, most = (each[formulation.counts] for each in (point, node.lows, node.highs))
        arcs = [
            (self.hub, np.flatnonzero(formulation.terms.most), 0, 0),
            (np.flatnonzero(counts < most), self.nothing, 0, 0),
            (self.nothing, np.flatnonzero(counts > least), 0, 0),
        ]
        if aggregation := formulation.aggregation:  # its unlisted holders stand at the hub
            arcs.append((aggregation.gifts.objects[point[formulation.gifts] > 0], self.hub, 0, 0))
        return arcs

    def _has_no_cycle(self, lengths: Array) -> bool:
        """In floats alone, which fail far sooner than fractions."""
        tails, heads, _, _ = self.arcs
        heights, parents = np.zeros(self.hub + 1), np.arange(self.hub + 1)
        for _ in range(_MOST_ROUNDS):
            reached = heights[tails] + lengths
            if not len(rising := np.flatnonzero(reached > heights[heads] + _TIE)):
                return True
            rising = rising[reached[rising].argsort()]
            heights[heads[rising]], parents[heads[rising]] = reached[rising], tails[rising]
            ends = parents
            for _ in range(len(parents).bit_length()):
                ends = ends[ends]
            if (heights[ends] > 0).any():  # a chain of parents that never ends at an unraised vertex
                return False
        return False

    def prices(self, bonus: int, search: Search) -> list[Fraction] | None:
        """By Bellman and Ford's method. Logarithms say which arc to try, and the prices are exact."""
        factors = [Fraction(1), *(bonus * amount for amount in self.amounts[1:])]
        logs = np.array([log(each.numerator) - log(each.denominator) for each in factors])
        tails, heads, before, after = self.arcs
        if not self._has_no_cycle(logs[after] - logs[before]):
            return None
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
            for vertex, price in {vertex: demanded(arc) for vertex, arc in highest.items()}.items():
                if (price.numerator * price.denominator).bit_length() > _MOST_BITS:
                    return None
                prices[vertex], heights[vertex] = price, reached[highest[vertex]]
        return None


def suits_ratios(targets: Targets) -> bool:
    terms = targets.terms
    is_product = isinstance(targets.scoring, Logarithms) and targets.scoring.margin is not None
    return is_product and not (terms.bundle_takers or targets.conditions) and max(terms.entitlements) <= _MAX_POWER


class RatioBound(Bound):
    """For a node whose LP has an integer optimum that does not beat the cutoff. It weighs only sizes and supplies."""

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        scoring, formulation, relaxation = (
            targets.scoring,
            self.lp.formulation,
            self.lp.relaxation(targets, self.search),
        )
        try:
            is_feasible = relaxation.solve(node, self.search)
        except NumericalError:
            return Estimate()
        point = relaxation.point[: formulation.width]
        if not (is_feasible and isinstance(scoring, Logarithms)) or len(fractional(point)):
            return Estimate()
        point = integers(point.round())
        utilities = formulation.allocation_at(point, targets.values).utilities
        if targets.cutoff.beaten_by(utilities):
            return Estimate(point=point)
        moves = _Moves(formulation, node, point, targets.values, scoring.factors)
        for bits in _BONUS_BITS:
            if (prices := moves.prices(1 << bits, self.search)) is not None:
                return Estimate(RatioPrice(prices, 1 << bits), True)
        return Estimate()
