"""The price rule: at some prices, the cheapest bundles that meet the targets cost more than all the objects."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..certificates import Price
from ..context import Search
from ..lp.scoring import Score, Scoring
from ..lp.targets import Targets
from ..model.numbers import Array, Row
from ..solvers import Constraint, Number
from .bound import Estimate
from .knapsack import Bundle, BundleSpace, PricedBundle, PricingProblem
from .price_space import PriceSpace, counted_size, scaled

Column = tuple[int, Bundle]
"""An agent and a bundle that she could take."""

_NEAR = 500  # under logarithms, bundles within one part in so many of the best bundle are looked at
_NEIGHBOURS = 3  # bundles offered to the LP for each best bundle under a score


class Trial(NamedTuple):
    estimate: Estimate
    nearness: float  # above 0 if it closes the node
    columns: list[Column]  # the bundles that stand in the way


@dataclass
class _Round:
    """The agents' best bundles at some prices."""

    bounds: list[int]  # for each, the least that a bundle costs less its score
    step: int  # the least that a gain costs anybody beyond her bound
    columns: list[Column] = field(default_factory=list)
    rough: list[tuple[int, PricingProblem]] = field(default_factory=list)  # whose gains were looked for only roughly


class Pricing:
    """The subproblems of one node, one for each group of symmetric agents, and the columns that they have given."""

    def __init__(self, targets: Targets, lows: Array, highs: Array, search: Search, scoring: Scoring | None) -> None:
        self.targets = targets
        self.lows = lows
        self.highs = highs
        self.search = search
        self.scoring = scoring
        # Under a score every trial weighs all bundles, so a gain need not be asked for unless ties call for it.
        self.reference = targets.cutoff.reference if not scoring or scoring.is_smooth else ()
        groups: dict[object, list[int]] = {}
        for place, orbit in enumerate(targets.orbits(lows, highs)):
            for agent in orbit:
                groups.setdefault((place, self.reference and self.reference[agent]), []).append(agent)
        self.groups = list(groups.values())
        self.group_of = {agent: group for group, agents in enumerate(self.groups) for agent in agents}
        rows, terms = targets.values.rows, targets.terms
        self.bundle_spaces = [
            BundleSpace(rows[i], lows[i].tolist(), highs[i].tolist(), counted_size(terms, i), search)
            for i, *_ in self.groups
        ]
        self.space = PriceSpace(targets, scoring, self.group_of)
        self.columns: dict[Column, None] = {}

    def _best_bundles(
        self, agent: int, problem: PricingProblem, score: Score, spread: int
    ) -> list[tuple[int, PricedBundle]]:
        """The bundles above her floor of the lowest price less score. Those `spread` above the best may be missed."""
        least, high = self.targets.floors[agent], self.targets.ceilings[agent]
        if (weight := score.concavity(agent)) and high >= problem.free + sum(problem.values):
            problem.focus(weight, least, spread)
        if least > high or not (anchor := problem.cheapest(least)):
            return []
        front = problem.frontier(anchor.price - score(agent, min(anchor.utility, high)) + score(agent, high) + spread)
        places = np.flatnonzero(front.utilities >= least)
        worths = front.utilities[places]
        capped = np.minimum(worths.astype(object) if abs(high) >> 62 else worths, high)
        order = places[(front.prices[places] - score.roughly(agent, capped)).argsort()]
        gains = order[front.utilities[order] > self.reference[agent]] if self.reference else order[:0]
        bundles = problem.priced_bundles(front, dict.fromkeys([*order[:_NEIGHBOURS].tolist(), *gains[:1].tolist()]))
        return [(each.price - score(agent, min(each.utility, high)), each) for each in bundles]

    def _cheapest_bundles(self, agent: int, problem: PricingProblem) -> list[tuple[int, PricedBundle]]:
        """Without a score: her cheapest bundle, and unless that is a gain, about her cheapest gain."""
        if not (least := problem.cheapest(self.targets.floors[agent])):
            return []
        could_gain = self.reference and least.utility <= self.reference[agent] < self.targets.ceilings[agent]
        gain = problem.cheapest(self.reference[agent] + 1, roughly=True) if could_gain else None
        return [(each.price, each) for each in (least, gain) if each]

    def _solve_subproblems(self, costs: Sequence[Row], score: Score | None, spread: int) -> _Round | int:
        """Each group's best bundles; or else an agent who has no bundle at all."""
        found, reference = _Round([0] * len(costs), spread), self.reference
        for agents, bundle_space in zip(self.groups, self.bundle_spaces, strict=True):
            self.search.left()
            agent, problem = agents[0], PricingProblem(bundle_space, costs[agents[0]])
            bundles = (
                self._best_bundles(agent, problem, score, spread + 1)
                if score
                else self._cheapest_bundles(agent, problem)
            )
            if not bundles:
                return agent
            bound = min(net for net, _ in bundles)
            for each in agents:
                found.bounds[each] = bound
            found.columns += [(agent, each.bundle) for _, each in bundles]
            if reference:
                found.step = min(
                    [found.step, *(net - bound for net, each in bundles if each.utility > reference[agent])]
                )
            if reference and not score:
                found.rough.append((agent, problem))
        return found

    def _add_missed_gains(self, found: _Round, slack: int) -> None:
        """Where long values were cut short, look exactly for a gain that costs no more than the slack."""
        for agent, problem in found.rough:
            bound, may_gain = found.bounds[agent], self.reference[agent] < self.targets.ceilings[agent]
            if not (may_gain and sum(problem.values) >> 61):
                continue
            if missed := problem.cheapest(self.reference[agent] + 1, bound + slack + 1):
                found.columns.append((agent, missed.bundle))
                found.step = min(found.step, missed.price - bound)

    def test(self, duals: Row) -> Trial:
        n, sign, size = self.targets.values.n, self.targets.price_sign, sum(map(abs, duals)) or 1
        prices, multipliers, weights = self.space.decoded(duals)
        score = self.scoring.score(weights) if self.scoring else None
        costs, total = self.space.costs(prices, multipliers)
        scale = weights[-1] if self.space.is_anchored else 0
        found = self._solve_subproblems(costs, score, spread=1 + (scale // _NEAR if scale else size // n))
        if isinstance(found, int):
            bounds = [sign if agent == found else 0 for agent in range(n)]
            return Trial(Estimate(Price([0] * len(prices), bounds), True), 1.0, [])
        slack = total - (score.needed if score else 0) - sum(found.bounds)
        if 0 <= slack < found.step:
            self._add_missed_gains(found, slack)
        margin = (found.step if self.reference else 0) - slack
        rule = Price(
            [sign * price for price in prices],
            [sign * bound for bound in found.bounds],
            self.targets.multipliers({}, multipliers) if any(multipliers.values()) else None,
            score.message if score else None,
            self.reference if slack >= 0 and margin > 0 and score else None,
        )
        estimate = Estimate(rule, margin > 0, Fraction(slack, scale) if scale else None)
        return Trial(estimate, margin / (scale or size), found.columns)

    def _fits(self, agent: int, bundle: Bundle) -> bool:
        held, highs, sure = dict(bundle), self.highs[agent], self.bundle_spaces[self.group_of[agent]].sure
        return all(copies <= highs[k] for k, copies in bundle) and all(held.get(k, 0) >= low for k, low in sure)

    def constraints(self, columns: Iterable[Column], exactly: bool) -> list[Constraint]:
        """Of the new columns. Variables: the duals, then each group's bound, then the least extra price of a gain."""
        targets, duals, constraints = self.targets, self.space.duals, []
        variables: dict[tuple[str, int], list[int]] = {}
        for variable, dual in enumerate(duals):
            variables.setdefault((dual.kind, dual.place), []).append(variable)
        for member, bundle in columns:
            group = self.group_of[member]
            agent = self.groups[group][0]
            if (agent, bundle) in self.columns or not self._fits(agent, bundle):
                continue
            if (utility := sum(targets.values.rows[agent][k] * copies for k, copies in bundle)) < targets.floors[agent]:
                continue
            self.columns[agent, bundle] = None
            utility = min(utility, targets.ceilings[agent])
            entries = [
                (variable, scaled(duals[variable].sign * amount, duals[variable].scale))
                for key, amount in self._uses(agent, bundle, utility, exactly)
                if amount
                for variable in variables.get(key, ())
            ]
            entries.append((len(duals) + group, -1))
            if self.reference and utility > self.reference[agent]:
                entries.append((len(duals) + len(self.groups), -1))
            constraints.append(Constraint([variable for variable, _ in entries], [amount for _, amount in entries]))
        return constraints

    def _uses(self, agent: int, bundle: Bundle, utility: int, exactly: bool) -> list[tuple[tuple[str, int], Number]]:
        uses: list[tuple[tuple[str, int], Number]] = [(("price", k), copies) for k, copies in bundle]
        for row, coefficients in self.targets.terms.rows_of(agent).items():
            if row in self.space.mirrors:
                uses.append((("row", row), -sum(coefficients.get(k, 0) * copies for k, copies in bundle)))
        if scoring := self.scoring:
            for place, (feature, unit) in enumerate(zip(scoring.features(agent, utility), scoring.units, strict=True)):
                uses.append((("feature", place), scaled(-feature, unit) if exactly else -feature / unit))
        return uses
