"""Column generation on the configuration LP, stabilised by a box around the best duals so far."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..model.numbers import Array
from ..solvers import Cone, Number
from .bound import Estimate
from .knapsack import Bundle
from .pricing import Column, Pricing, Trial

_FIRST_RADIUS, _WIDENING = 0.03, 6
_WIDEST_ANCHORED = 30.0  # in units of the logarithm; otherwise the duals are scaled to at most 1
_MOST_EXTRA = 0.01  # that a gain may be asked to cost beyond a bound, in the same units
_KEPT_PER_OBJECT = 5  # bundles that a child node starts from


class ColumnGeneration:
    """Looks for prices that close one node. After a failure, it holds a good start for the nodes below."""

    def __init__(self, pricing: Pricing) -> None:
        self.pricing = pricing
        self.duals = pricing.space.duals
        self.is_anchored = pricing.space.is_anchored
        self.centre: Sequence[float] = ()
        self.best = Estimate()
        self.best_point: Sequence[Number] = ()
        self._nearness = -np.inf
        self._weights: Sequence[float] = ()

    def _try(self, point: Sequence[Number]) -> Trial:
        trial = self.pricing.test(self.pricing.space.integers(point))
        slack = trial.estimate.slack
        if trial.estimate.closes or (slack is not None and (self.best.slack is None or slack < self.best.slack)):
            self.best = trial.estimate
            self.best_point = point
        top = 1 if self.is_anchored else max((abs(float(x)) for x in point), default=0)
        if not self.centre or (trial.nearness > self._nearness and top and not self.pricing.search.is_exact):
            self._nearness = trial.nearness
            self.centre = [float(x) / (top or 1) for x in point]
        return trial

    def _adapted(self, guess: Sequence[float]) -> Sequence[float]:
        """A guess from a node with other groups has other multipliers, but the same prices and weights."""
        if len(guess) == len(self.duals):
            return guess
        ends = {"price": 0, "feature": -len(self.duals)}
        return [guess[place + ends[dual.kind]] if dual.kind in ends else 0.0 for place, dual in enumerate(self.duals)]

    def _box(self, radius: float, widest: float) -> tuple[list[float], list[float]]:
        groups = len(self.pricing.groups)
        reach = 4.0 * widest * (len(self.duals) + int(self.pricing.targets.terms.each.sum()))
        centres = zip(self.centre, self.duals, strict=True)
        low = [x - radius if dual.is_free else max(0.0, x - radius) for x, dual in centres]
        high = [x + radius for x in self.centre]
        if self.is_anchored:
            low[-1] = high[-1] = 1.0
        return [*low, *[-reach] * groups, 0.0], [*high, *[reach] * groups, _MOST_EXTRA if self.is_anchored else reach]

    def _cone(self) -> Cone:
        pricing, count = self.pricing, len(self.duals)
        objective = [*(dual.objective for dual in self.duals), *map(len, pricing.groups), int(bool(pricing.reference))]
        free = {*(v for v, dual in enumerate(self.duals) if dual.is_free), *range(count, len(objective) - 1)}
        return pricing.search.solver.cone(objective, free)

    def close(self, guess: Sequence[float], known: Iterable[Column] = ()) -> bool:
        """Whether `best` closes the node. The box widens whenever it holds no proof."""
        pricing, search, count = self.pricing, self.pricing.search, len(self.duals)
        columns = self._try(self._adapted(guess)).columns
        if self.best.closes:
            return True
        cone, widest = self._cone(), _WIDEST_ANCHORED if self.is_anchored else 1.0
        cone.require(pricing.constraints([*known, *columns], search.is_exact))
        # At its best, an agent spends her entitlement; so an object's price is about this.
        price = min(1.0, pricing.targets.values.n / count) if self.is_anchored else 1
        radius = widest if search.is_exact else _FIRST_RADIUS * price
        while True:
            if (point := cone.point(*self._box(radius, widest), search.left(), anyway=self.is_anchored)) is not None:
                points, columns = [point[:count]], []
                if not search.is_exact:
                    points.append([(old + new) / 2 for old, new in zip(self.centre, points[0], strict=True)])
                for each in points:
                    columns += self._try(each).columns
                    if self.best.closes:
                        return True
                if constraints := pricing.constraints(columns, search.is_exact):
                    cone.require(constraints)
                    continue
            if radius >= widest:
                self._weights = cone.duals()
                return False
            radius = min(widest, radius * _WIDENING)

    def usage(self) -> Array:
        """How much of each object the last solution gives each agent. A group's heaviest bundles are dealt first."""
        pricing, usage = self.pricing, np.zeros(self.pricing.lows.shape)
        combinations: dict[int, list[tuple[float, Bundle]]] = {}
        for (agent, bundle), weight in zip(pricing.columns, self._weights, strict=False):
            if weight > 1e-9:
                combinations.setdefault(agent, []).append((weight, bundle))
        for first, combination in combinations.items():
            agents, start = pricing.groups[pricing.group_of[first]], 0.0
            scale = len(agents) / sum(weight for weight, _ in combination)
            for weight, bundle in sorted(combination, reverse=True):
                end = start + weight * scale
                for place in range(int(start), min(len(agents), int(end) + 1)):
                    for k, copies in bundle:
                        usage[agents[place], k] += copies * max(0.0, min(end, place + 1) - max(start, place))
                start = end
        return usage

    def tightest(self) -> list[Column]:
        """The newest bundles of each agent, or those nearest to her best one. The rest would only slow the LP."""
        prices = [0.0] * self.pricing.targets.values.m
        for dual, x in zip(self.duals, self.centre, strict=False):
            if dual.kind == "price":
                prices[dual.place] += dual.sign * x
        columns = list(self.pricing.columns)[::-1]
        if not self.pricing.scoring:
            columns.sort(key=lambda column: sum(prices[k] * copies for k, copies in column[1]))
        by_agent: dict[int, list[Column]] = {}
        for column in columns:
            by_agent.setdefault(column[0], []).append(column)
        each = _KEPT_PER_OBJECT * (len(prices) // (len(by_agent) or 1) + 1)
        return [column for listed in by_agent.values() for column in listed[:each]]
