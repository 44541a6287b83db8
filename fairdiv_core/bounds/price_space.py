"""The dual variables of the configuration LP, in which each agent takes a convex combination of whole bundles."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Literal, NamedTuple

from ..lp.relaxation import Relaxation
from ..lp.scoring import Scoring
from ..lp.targets import Targets
from ..model.constraints import Range
from ..model.numbers import Row, smallest_integers
from ..model.terms import Terms
from ..solvers import Number
from .knapsack import MAX_COUNTED

_UNIT = 2**26  # the greatest price, where no logarithm sets the scale
# A best bundle seldom holds twice the mean. The margin keeps small sizes counted, where that is cheap and strong.
_LOOSE_FACTOR, _LOOSE_MARGIN = 2, 4


def integer_prices(point: Sequence[Number], largest: int = _UNIT) -> list[int]:
    if point and isinstance(point[0], Fraction):
        return smallest_integers([Fraction(price) for price in point])
    scale = largest / (max((abs(float(x)) for x in point), default=0) or 1)
    return [round(price * scale) for price in point]


def counted_size(terms: Terms, agent: int) -> Range:
    """What her pricing subproblem counts. A maximum far above the mean gets a multiplier, since counting is slow."""
    low, high = size = terms.size(agent)
    is_loose = not low and high is not None and high >= _LOOSE_FACTOR * terms.copies / terms.shape[0] + _LOOSE_MARGIN
    return Range() if terms.cash or is_loose else size


class PricedRow(NamedTuple):
    """A constraint that gets a multiplier, with each agent's coefficients."""

    allowed: Range
    coefficients: Mapping[int, Mapping[int, int]]
    largest: int
    has_negative: bool


@lru_cache(maxsize=1)
def priced_rows(terms: Terms) -> dict[int, PricedRow]:
    """All but the sizes that the subproblems count."""
    by_row: dict[int, dict[int, Mapping[int, int]]] = {}
    for agent in range(terms.shape[0]):
        for row, coefficients in terms.rows_of(agent).items():
            by_row.setdefault(row, {})[agent] = coefficients
    for agent, size in enumerate(terms.sizes):
        if counted_size(terms, agent) == size and max(size.low, size.high or 0) <= MAX_COUNTED:
            by_row.pop(agent, None)
    rows = {}
    for row, by_agent in by_row.items():
        numbers = [each for coefficients in by_agent.values() for each in coefficients.values()]
        rows[row] = PricedRow(terms.constraints.range_of(row), by_agent, max(1, *map(abs, numbers)), min(numbers) < 0)
    return rows


class Dual(NamedTuple):
    """The price of an object, the multiplier of a row or the weight of a feature, times a sign."""

    kind: Literal["price", "row", "feature"]
    place: int
    sign: int
    objective: Number
    is_free: bool = False
    scale: int = 1  # its row is divided by this in the LP, so that all duals are of one order of magnitude


def scaled(amount: Number, scale: int) -> Number:
    return amount if scale == 1 else amount / Fraction(scale)


class PriceSpace:
    """Symmetric agents share a subproblem, so their own rows share one multiplier."""

    def __init__(self, targets: Targets, scoring: Scoring | None, group_of: Mapping[int, int]) -> None:
        self.targets = targets
        self.scoring = scoring
        self.rows = priced_rows(targets.terms)
        self.mirrors = self._mirrors(group_of)
        self.duals = [*self._prices(), *self._multipliers(), *self._weights()]
        self.is_anchored = bool(scoring and scoring.is_smooth)
        """Whether the last weight is fixed, so that the others have a scale."""

    def _mirrors(self, group_of: Mapping[int, int]) -> dict[int, list[int]]:
        alike: dict[object, dict[int, int]] = {}
        for row, (allowed, by_agent, _, _) in self.rows.items():
            agent, coefficients = next(iter(by_agent.items()))
            view = (group_of[agent], tuple(coefficients.items()), allowed) if len(by_agent) == 1 else row
            alike.setdefault(view, {})[agent] = row
        return {rows[min(rows)]: list(rows.values()) for rows in alike.values()}

    def _prices(self) -> list[Dual]:
        terms, matrix = self.targets.terms, self.targets.values.matrix
        # With one of each, goods need no price below 0 and chores none above.
        if terms.one_of_each and matrix.min(initial=0) >= 0:
            return [Dual("price", k, 1, -1) for k in range(len(terms.most))]
        if terms.one_of_each and matrix.max(initial=0) <= 0:
            return [Dual("price", k, -1, 1) for k in range(len(terms.most))]
        duals = []
        for k, (least, most) in enumerate(zip(terms.least.tolist(), terms.most.tolist(), strict=True)):
            duals.append(Dual("price", k, 1, -most, is_free=least == most))
            if 0 < least < most:
                duals.append(Dual("price", k, -1, least))
        return duals

    def _multipliers(self) -> list[Dual]:
        duals = []
        for row, mirrors in self.mirrors.items():
            (low, high), _, scale, has_negative = self.rows[row]
            if low or has_negative:
                duals.append(Dual("row", row, 1, scaled(low * len(mirrors), scale), scale=scale))
            if high is not None:
                duals.append(Dual("row", row, -1, scaled(-high * len(mirrors), scale), scale=scale))
        return duals

    def _weights(self) -> list[Dual]:
        if not (scoring := self.scoring):
            return []
        needs = map(scaled, scoring.needs, scoring.units)
        return [Dual("feature", place, 1, need, place in scoring.equations) for place, need in enumerate(needs)]

    def point_from(self, relaxation: Relaxation) -> list[float]:
        """The duals of the solved relaxation."""
        rows, duals = relaxation.formulation.rows, relaxation.duals.tolist()
        numbers = {
            "price": {k: -duals[row] for k, row in enumerate(rows.supplies)},
            "row": {int(rows.places[row]): duals[row] for row in rows.constraints},
            "feature": self._feature_duals(relaxation),
        }
        point = [float(dual.sign * dual.scale * numbers[dual.kind].get(dual.place, 0)) for dual in self.duals]
        point = [x if dual.is_free else max(x, 0.0) for x, dual in zip(point, self.duals, strict=True)]
        top = 1 if self.is_anchored else max(map(abs, point), default=1) or 1
        return [x / top for x in point]

    def _feature_duals(self, relaxation: Relaxation) -> dict[int, float]:
        if not self.scoring:
            return {}
        place = len(relaxation.sides) - 1 - bool(self.targets.objective)
        start = relaxation.matrix.row_starts[place]
        return {feature: relaxation.duals[start + row] for feature, row in enumerate(relaxation.sides[place].sums)}

    def integers(self, point: Sequence[Number]) -> list[int]:
        point = [scaled(x, dual.scale) for x, dual in zip(point, self.duals, strict=True)]
        if self.scoring and self.is_anchored and point[-1]:
            return [*(round(x / point[-1] * self.scoring.units[-1]) for x in point[:-1]), self.scoring.units[-1]]
        return integer_prices(point, _UNIT * max((row.largest for row in self.rows.values()), default=1))

    def decoded(self, integers: Row) -> tuple[list[int], dict[int, int], list[int]]:
        """The prices, the multipliers of the rows and the weights of the features that these duals stand for."""
        prices, multipliers, weights = [0] * self.targets.values.m, dict[int, int](), []
        for dual, value in zip(self.duals, integers, strict=True):
            if dual.kind == "price":
                prices[dual.place] += dual.sign * value
            elif dual.kind == "feature":
                weights.append(value)
            elif value:
                for row in self.mirrors[dual.place]:
                    multipliers[row] = multipliers.get(row, 0) + dual.sign * value
        return prices, multipliers, weights

    def costs(self, prices: list[int], multipliers: Mapping[int, int]) -> tuple[list[list[int]], int]:
        """What each object costs each agent after the rows' rebates, and the most that all bundles cost together."""
        costs, total = [prices] * self.targets.values.n, self.targets.terms.dearest(prices)
        for row, multiplier in multipliers.items():
            (low, high), by_agent, _, _ = self.rows[row]
            total -= multiplier * (low if multiplier > 0 else high or 0)
            for agent, coefficients in by_agent.items():
                costs[agent] = costs[agent][:]
                for k, coefficient in coefficients.items():
                    costs[agent][k] -= multiplier * coefficient
        return costs, total
