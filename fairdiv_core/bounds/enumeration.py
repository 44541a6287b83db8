"""A bound on a total among the allocations that tie by Nash welfare or leximin, where all bundles can be enumerated.

Heirs who value things alike tie in so many fractional ways that the LP bound proves nothing. But few whole bundles can
be part of a tie, and the configuration LP over those gives prices that do.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from math import floor, prod
from typing import Any, NamedTuple, cast

import numpy as np

from ..certificates import Price
from ..context import Search
from ..lp.conditions import AtLeast
from ..lp.formulation import Node
from ..lp.logarithms import Logarithms
from ..lp.program import LinearProgram
from ..lp.scoring import Counting, Scoring
from ..lp.targets import Targets
from ..model.instance import Instance
from ..model.numbers import Array, Row
from .bound import Bound, Estimate

_MOST_BUNDLES = 2**23  # of all agents together
_EXACT_FLOATS = 2**50
_PENALTY = 100  # in units of the greatest gain, for missing a row by the finest waste that tells bundles apart
_FINE_LOGARITHM = 1e-5
_FIRST_BUNDLES, _NEW_BUNDLES = 200, 10  # for each agent
_ROUNDING = 2e-14  # of a float sum, as a part of its terms' sizes
_NO_BUNDLE = -1e6
_BITS = 128  # of the prices


def can_enumerate(values: Instance, tie: Scoring | None) -> bool:
    """Whether any bundle may be had, and there are few enough."""
    terms = values.terms
    return (
        (isinstance(tie, Counting) or (isinstance(tie, Logarithms) and tie.is_everyone))
        and not (terms.blocks or terms.joint)
        and bool((terms.least == terms.most).all())
        and values.n * prod(each + 1 for each in terms.each.tolist()) <= _MOST_BUNDLES
        and max(high - low for low, high in zip(*values.reach, strict=True)) < _EXACT_FLOATS
    )


class _Tie(NamedTuple):
    """At `prices`, and with `weights` on the features of the scoring, the bundles of a tie cost about their scores."""

    scoring: Scoring
    floors: Row
    prices: Array
    weights: Array
    thresholds: Array  # leximin: for each agent, the utility that each feature asks for
    logs: Array  # Nash: for each agent, the weight of her logarithm


def _tie(targets: Targets) -> _Tie:
    scoring, n, matrix = targets.scoring, targets.values.n, targets.values.matrix.astype(float)
    if isinstance(scoring, Logarithms):
        logs = np.array([weight / max(scoring.factors.weights) for weight in scoring.factors.weights])
        prices = (matrix * (logs / scoring.factors.utilities)[:, None]).max(axis=0)
        return _Tie(scoring, targets.floors, prices, np.array([0.0, 1.0]), np.zeros((n, 0)), logs)
    scoring = cast(Counting, scoring)
    levels, top = scoring.thresholds, max(scoring.factors)
    needed = [[-(-level // factor) for level in levels] for factor in scoring.factors]
    steps = [(high - low) / top for low, high in zip([levels[0], *levels], levels, strict=False)]
    prices = (matrix * np.array([[factor / top] for factor in scoring.factors])).max(axis=0)
    return _Tie(scoring, targets.floors, prices, np.array(steps), np.array(needed, float), np.zeros(n))


def _sums(parts: Sequence[Array]) -> Array:
    """For every bundle of some objects, the sum of what its count of each is worth."""
    return reduce(lambda sums, part: np.add.outer(sums, part).ravel(), parts, np.zeros(1))


class _BundleSpace:
    """One agent's bundles above her floor, in the order of their `waste`: price less score, above the least."""

    def __init__(self, tie: _Tie, agent: int, values: Array, counts: Sequence[Array]) -> None:
        utilities, prices = (_sums([x * own for x, own in zip(xs, counts, strict=True)]) for xs in (values, tie.prices))
        numbers = np.flatnonzero(utilities >= tie.floors[agent])
        reached = tie.thresholds[agent].searchsorted(utilities[numbers], side="right")
        scores = np.cumsum([0, *tie.weights])[reached]
        if tie.logs[agent]:
            scores = tie.logs[agent] * np.log(utilities[numbers])
        order = (net := prices[numbers] - scores).argsort()
        self.least = float(net[order[0]])
        self.waste = net[order] - net[order[0]]
        self.numbers = numbers[order]
        self.reached = reached[order]
        self.size = float(abs(prices).max() + abs(scores).max())

    def gains(self, worths: Sequence[Array], bonuses: Array, toll: float, above: float) -> Array:
        """Worth and bonuses less the toll on waste, of so many first bundles that no later one gains `above`."""
        first, second = _sums(worths[: len(worths) // 2]), _sums(worths[len(worths) // 2 :])
        count = self.waste.searchsorted((first.max() + second.max() + bonuses[-1] - above) / toll, side="right")
        one, other = np.divmod(self.numbers[:count], len(second))
        return cast(Array, first[one] + second[other] + bonuses[self.reached[:count]] - toll * self.waste[:count])


class EnumerationBound(Bound):
    """The cutoff is the tie, to whose floors the agents are held, and the objective is the total."""

    is_costly = True

    def __init__(self, lp: LinearProgram, targets: Targets, search: Search) -> None:
        super().__init__(lp, search)
        self.values = values = targets.values
        self.tie = tie = _tie(targets)
        self.counts = [np.arange(each + 1) for each in values.terms.each.tolist()]
        self.spaces = [
            _BundleSpace(tie, agent, row, self.counts) for agent, row in enumerate(values.matrix.astype(float))
        ]
        total = cast(AtLeast, targets.placed[-1].condition)
        gains = total.values.matrix * np.array(total.factors)[:, None]
        self.top = int(abs(gains).max()) or 1
        self.gains = np.asarray(gains / self.top, dtype=float)
        self.needs = np.array([need / unit for need, unit in zip(tie.scoring.needs, tie.scoring.units, strict=True)])
        # All that a tie can waste. The LP counts waste in units of `grain`.
        self.spare = float(tie.prices @ values.terms.most - tie.weights @ self.needs)
        self.spare -= sum(space.least for space in self.spaces)
        wastes = np.concatenate([space.waste[space.waste > max(2 * self.spare, 1e-11)][:1] for space in self.spaces])
        self.grain = float(wastes.min()) if len(wastes) else 1.0
        self.penalty = _PENALTY * max(1.0, self.grain / (_FINE_LOGARITHM if tie.logs.any() else 1))
        self.owners: Array = np.zeros(0, int)
        self.bundles: Array = np.zeros((0, values.m), int)
        self.known = set[tuple[int, int]]()
        self._build()

    def _build(self) -> None:
        """The rows are the objects, the agents, the waste and the thresholds. Each may be missed, at a penalty."""
        exact = [*self.values.terms.most.tolist(), *[1] * self.values.n]
        needs = [-self.spare / self.grain, *self.needs[: self.tie.thresholds.shape[1]]]
        self.model, height, nothing = (
            self.search.solver.LinearProgram(),
            len(exact) + len(needs),
            np.zeros(0, int),
        )
        highs = np.array(exact + [np.inf] * len(needs))
        self.model.add_rows(np.array(exact + needs, float), highs, (nothing,) * 3)
        self.misses = 2 * height
        self._add(np.full(self.misses, -self.penalty), np.vstack([np.eye(height), -np.eye(height)]))
        for agent, space in enumerate(self.spaces):
            self._add_bundles(agent, np.flatnonzero(space.waste[:_FIRST_BUNDLES] <= self.grain).tolist())

    def _add(self, costs: Array, columns: Array) -> None:
        variables, rows = columns.nonzero()
        entries = rows, self.model.width + variables, columns[variables, rows]
        self.model.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries)

    def _add_bundles(self, agent: int, places: list[int]) -> bool:
        """Whether any is new."""
        if not (places := [place for place in places if (agent, place) not in self.known]):
            return False
        space, owners = self.spaces[agent], np.full(len(places), agent)
        bundles = np.column_stack(np.unravel_index(space.numbers[places], list(map(len, self.counts))))
        features = space.reached[places, None] > np.arange(self.tie.thresholds.shape[1])
        parts = [bundles, np.eye(self.values.n)[owners], -space.waste[places] / self.grain, features]
        self._add(bundles @ self.gains[agent], np.column_stack(parts))
        self.known.update((agent, place) for place in places)
        self.owners = np.append(self.owners, owners)
        self.bundles = np.vstack([self.bundles, bundles])
        return True

    def _price(
        self, targets: Targets, prices: Array, gains: Sequence[float], toll: float, bonuses: Array
    ) -> Price | None:
        """The rule in integers, if it closes. Each bound gives way by more than floats can have erred."""
        tie, most, weights = self.tie, self.values.terms.most, toll * self.tie.weights
        weights[: len(bonuses)] += bonuses
        # Logarithms have a fixed weight, so everything else is scaled to them.
        unit = tie.scoring.units[-1] / Fraction(toll) if tie.scoring.is_smooth else Fraction(self.top << _BITS)
        size = abs(prices) @ most + abs(self.gains).sum(axis=0) @ most
        bounds = [
            floor(unit * Fraction(toll * own.least - gain - _ROUNDING * (size + toll * own.size + weights.sum())))
            for own, gain in zip(self.spaces, gains, strict=True)
        ]
        rounded = [round(unit * Fraction(each)) for each in (prices + toll * tie.prices).tolist()]
        score, weight = tie.scoring.score([round(unit * Fraction(each)) for each in weights.tolist()]), unit // self.top
        if self.values.terms.dearest(rounded) >= score.needed + weight * (targets.needed or 0) + sum(bounds):
            return None
        return Price(rounded, bounds, targets.multipliers({self.values.n: weight}), score.message)

    def _generate(
        self, lows: Array, highs: Array, duals: Array, toll: float, earned: Array
    ) -> tuple[list[float], bool]:
        """The most that a bundle gains each agent, and whether the LP has new ones."""
        (n, m), gains, has_grown = lows.shape, [], False
        for agent, (space, paid) in enumerate(zip(self.spaces, -duals[m : m + n], strict=True)):
            offers = zip(self.counts, lows[agent], highs[agent], self.gains[agent] + duals[:m], strict=True)
            worths = [
                np.where((low <= own) & (own <= high), own * worth, _NO_BUNDLE) for own, low, high, worth in offers
            ]
            own = space.gains(worths, earned, toll, paid)
            gains.append(float(own.max(initial=paid)))
            better = np.flatnonzero(own > paid + 1e-6)
            has_grown |= self._add_bundles(agent, better[(-own[better]).argsort()[:_NEW_BUNDLES]].tolist())
        return gains, has_grown

    def examine(self, targets: Targets, node: Node, point: Array | None) -> Estimate:
        formulation, n, m = self.lp.formulation, self.values.n, self.values.m
        lows, highs = formulation.tables(node)
        fits: Any = ((lows[self.owners] <= self.bundles) & (self.bundles <= highs[self.owners])).all(axis=1)
        self.model.bound(self.misses + np.arange(len(fits)), np.zeros(len(fits)), np.where(fits, np.inf, 0))
        while self.model.solve(self.search.left()):
            solution, duals, usage = self.model.point(), self.model.duals(), np.zeros((n, m))
            np.add.at(usage, self.owners, self.bundles * solution[self.misses :, None])
            value = (usage * self.gains).sum() - self.penalty * solution[: self.misses].sum()
            if value > (targets.needed or 0) / self.top + 1e-6:
                return Estimate(point=formulation.point_of_table(usage))
            toll, bonuses = max(duals[m + n], 1e-6) / self.grain, np.maximum(duals[m + n + 1 :], 0)
            gains, has_grown = self._generate(lows, highs, duals, toll, np.cumsum([0, *bonuses]))
            if rule := self._price(targets, -duals[:m], gains, toll, bonuses):
                return Estimate(rule, True)
            if not has_grown:
                return Estimate(point=formulation.point_of_table(usage))
        return Estimate()
