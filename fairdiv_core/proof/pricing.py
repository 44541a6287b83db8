"""The price rule: the dual of the configuration LP, by generating bundles as they are needed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..certificates import Price
from ..model import Row, whole_terms
from ..search import Search
from ..solvers import Constraint, Number
from .dual_bounds import Attempt, NodeRelaxation
from .knapsack import MAX_COUNTED, Bundle, BundleSpace, PricedBundle, PricingProblem
from .scoring import Score
from .targets import Branch, Targets

Column = tuple[int, Bundle]
"""An agent and a bundle that she could take."""

_UNIT = 2**26
_FIRST_RADIUS, _WIDENING = 0.03, 6
_NEAR = 500  # under logarithms, bundles within one part in so many of the best bundle are looked at
_NEIGHBOURS = 3  # bundles offered to the LP for each best bundle under a score


def whole_prices(point: Sequence[Number], largest: int = _UNIT) -> list[int]:
    if point and isinstance(point[0], Fraction):
        return whole_terms([Fraction(price) for price in point])
    scale = largest / (max((abs(float(x)) for x in point), default=0) or 1)
    return [round(price * scale) for price in point]


def can_price(targets: Targets) -> bool:
    """Many copies in one bundle make hard knapsacks, and are nearly divisible anyway."""
    return int(targets.terms.each.max(initial=0)) <= MAX_COUNTED


class Dual(NamedTuple):
    """A variable: the price of an object, the multiplier of a quota or the weight of a feature, times a sign."""

    kind: str
    place: int
    sign: int
    objective: Number
    free: bool = False
    scale: int = 1  # its row is divided by this in the LP, so that all duals are of one order of magnitude


def _scaled(amount: Number, scale: int) -> Number:
    return amount if scale == 1 else amount / Fraction(scale)


class Trial(NamedTuple):
    attempt: Attempt
    nearness: float
    columns: list[Column]


@dataclass
class _PricingRound:
    """The agents' best bundles at some prices."""

    bounds: list[int]  # for each, the least that a bundle costs less its score
    step: int  # the least that a gain costs anybody beyond her bound
    columns: list[Column] = field(default_factory=list)
    rough: list[tuple[int, PricingProblem]] = field(default_factory=list)  # whose gains were looked for only roughly


class Pricing:
    """Looks for prices that close one branch. After a failure, it holds a good start for the branches below."""

    def __init__(self, targets: Targets, branch: Branch, search: Search, most_bits: int = 0) -> None:
        self.targets, self.branch, self.search = targets, branch, search
        self.scoring, self.floors = targets.goal.scoring(branch.stages[0], most_bits), targets.floors(branch)
        # Under a score every trial weighs all bundles, so a gain need not be asked for unless ties call for it.
        self.reference = targets.goal.reference if not self.scoring or self.scoring.unit else ()
        parts: dict[object, list[int]] = {}
        for place, twins in enumerate(targets.twins(branch)):
            for agent in twins:
                parts.setdefault((place, self.reference and self.reference[agent]), []).append(agent)
        self.groups = list(parts.values())
        self.group_of = {agent: group for group, agents in enumerate(self.groups) for agent in agents}
        self.spaces = [
            BundleSpace(targets.rows[i], branch.lows[i].tolist(), branch.highs[i].tolist(), targets.size(i), search)
            for i, *_ in self.groups
        ]
        self.mirrors = self._mirrors()
        self.duals = self._duals()
        self.columns: dict[Column, None] = {}
        self.centre: Sequence[float] = ()
        self.best: Attempt | None = None
        self.best_point: Sequence[Number] = ()
        self.usage = np.zeros(branch.lows.shape)
        """How much of each object the fractional solution gives to each agent."""

    def _mirrors(self) -> dict[int, list[int]]:
        """The quotas that take one multiplier between them: twins share a knapsack, so their own quotas must."""
        alike: dict[object, list[int]] = {}
        for place, quota in enumerate(self.targets.terms.quotas):
            own = len(quota.agents) == 1 and (
                self.group_of[int(quota.agents[0])],
                tuple(quota.coefficients),
                quota.low,
                quota.high,
            )
            alike.setdefault(own or place, []).append(place)
        mirrors = {}
        for places in alike.values():
            one_each = {int(self.targets.terms.quotas[place].agents[0]): place for place in places}
            mirrors[one_each[min(one_each)]] = list(one_each.values())
        return mirrors

    def _duals(self) -> list[Dual]:
        terms, matrix, duals = self.targets.terms, self.targets.matrix, []
        # With one of each, goods need no price below 0 and chores none above. Otherwise an exact supply's is free.
        are_goods, are_chores = matrix.min(initial=0) >= 0, matrix.max(initial=0) <= 0
        for k, (least, most) in enumerate(zip(terms.least.tolist(), terms.most.tolist(), strict=True)):
            if terms.one_of_each and (are_goods or are_chores):
                duals.append(Dual("price", k, 1, -1) if are_goods else Dual("price", k, -1, 1))
                continue
            duals.append(Dual("price", k, 1, -most, free=least == most))
            if 0 < least < most:
                duals.append(Dual("price", k, -1, least))
        for place, mirrors in self.mirrors.items():
            quota = terms.quotas[place]
            is_small_size = quota.limit is None and max(quota.low, quota.high or 0) <= MAX_COUNTED
            if is_small_size and not self.targets.is_size_loose(quota.agents[0]):
                continue  # her knapsack counts that size
            scale = max(int(quota.weights.max(initial=0)), 1)
            if quota.low:
                duals.append(Dual("quota", place, 1, _scaled(quota.low * len(mirrors), scale), scale=scale))
            if quota.high is not None:
                duals.append(Dual("quota", place, -1, _scaled(-quota.high * len(mirrors), scale), scale=scale))
        for place, need in enumerate(self.scoring.needs if self.scoring else ()):
            duals.append(Dual("feature", place, 1, need, self.scoring is not None and place in self.scoring.fixed))
        return duals

    def point_from(self, relaxation: NodeRelaxation) -> list[float]:
        """The duals of the compact relaxation."""
        if not relaxation.solution:
            return [0.0] * len(self.duals)
        (multipliers, weights), supplied = relaxation.duals(), relaxation.formulation.supplied
        values: dict[str, Sequence[Number]] = {
            "price": [
                -relaxation.solution.duals[supplied[k]] if k in supplied else 0
                for k in range(len(self.targets.terms.most))
            ],
            "quota": multipliers[self.targets.offsets[1] :],
            "feature": weights,
        }
        point = [Fraction(dual.sign * dual.scale * values[dual.kind][dual.place]) for dual in self.duals]
        point = [x if dual.free else max(x, Fraction(0)) for x, dual in zip(point, self.duals, strict=True)]
        top = 1 if self._anchored else max(map(abs, point), default=1) or 1
        return [float(x / top) for x in point]

    @property
    def _anchored(self) -> bool:
        """Whether the last weight is fixed, so that the others have a scale."""
        return bool(self.scoring and self.scoring.unit)

    def whole(self, point: Sequence[Number]) -> list[int]:
        point = [_scaled(x, dual.scale) for x, dual in zip(point, self.duals, strict=True)]
        if self.scoring and self.scoring.unit and point[-1]:
            return [round(x / point[-1] * self.scoring.unit) for x in point]
        return whole_prices(point, _UNIT * self.targets.terms.largest_weight)

    def _best_bundles(
        self, agent: int, problem: PricingProblem, score: Score, least: int, spread: int
    ) -> list[tuple[int, PricedBundle]]:
        """The bundles worth at least `least` of the lowest price less score.

        Those `spread` above the best may be missed.
        """
        high = self.branch.ceilings[agent]
        if (weight := score.concavity(agent)) and high >= problem.free + sum(problem.values):
            problem.focus(weight, least, spread)
        if least > high or not (anchor := problem.cheapest(least)):
            return []
        front = problem.frontier(anchor.price - score(agent, min(anchor.utility, high)) + score(agent, high) + spread)
        places = np.flatnonzero(front.utilities >= least)
        worths = front.utilities[places]
        capped = np.minimum(worths.astype(object) if abs(high) >> 62 else worths, high)
        net = front.prices[places] - score.roughly(agent, capped)
        order = places[net.argsort()]
        gains = order[front.utilities[order] > self.reference[agent]] if self.reference else order[:0]
        priced_bundles = problem.priced_bundles(
            front, dict.fromkeys([*order[:_NEIGHBOURS].tolist(), *gains[:1].tolist()])
        )
        return [(priced.price - score(agent, min(priced.utility, high)), priced) for priced in priced_bundles]

    def _cheapest_bundles(self, agent: int, problem: PricingProblem) -> list[tuple[int, PricedBundle]]:
        """Without a score: her cheapest bundle, and unless that is a gain, about her cheapest gain."""
        if not (least := problem.cheapest(self.floors[agent])):
            return []
        could_gain = self.reference and least.utility <= self.reference[agent] < self.branch.ceilings[agent]
        gain = problem.cheapest(self.reference[agent] + 1, roughly=True) if could_gain else None
        return [(priced.price, priced) for priced in (least, gain) if priced]

    def _decoded(self, whole: Row) -> tuple[list[int], list[int], list[int]]:
        """The prices, the multipliers of the rows and the weights of the features that these duals stand for."""
        targets = self.targets
        prices, multipliers, weights = [0] * len(targets.terms.most), targets.multipliers(), []
        for dual, value in zip(self.duals, whole, strict=True):
            if dual.kind == "feature":
                weights.append(value)
            elif dual.kind == "price":
                prices[dual.place] += dual.sign * value
            else:
                for place in self.mirrors[dual.place]:
                    multipliers[targets.offsets[1] + place] += dual.sign * value
        return prices, multipliers, weights

    def _rebated(self, prices: list[int], multipliers: Row) -> tuple[list[list[int]], int]:
        """What each object costs each agent after the quotas' rebates, and the most that all bundles cost together."""
        terms = self.targets.terms
        costs, total = [prices] * len(self.floors), terms.dearest(prices)
        for quota, multiplier in zip(terms.quotas, multipliers[self.targets.offsets[1] :], strict=True):
            total -= multiplier * (quota.low if multiplier > 0 else quota.high or 0)
            for agent in quota.agents if multiplier else ():
                costs[agent] = costs[agent][:]
                for k, weight in quota.coefficients:
                    costs[agent][k] -= multiplier * weight
        return costs, total

    def _solve_subproblems(self, costs: Sequence[Row], score: Score | None, spread: int) -> _PricingRound | int:
        """Each group's best bundles; or else an agent who has no bundle at all."""
        pricing_round = _PricingRound([0] * len(costs), spread)
        for agents, space in zip(self.groups, self.spaces, strict=True):
            self.search.left()
            agent, problem = agents[0], PricingProblem(space, costs[agents[0]])
            if score:
                priced_bundles = self._best_bundles(agent, problem, score, self.floors[agent], spread + 1)
            else:
                priced_bundles = self._cheapest_bundles(agent, problem)
                pricing_round.rough += [(agent, problem)] if self.reference else []
            if not priced_bundles:
                return agent
            bound = min(net for net, _ in priced_bundles)
            for each in agents:
                pricing_round.bounds[each] = bound
            pricing_round.columns += [(agent, priced.bundle) for _, priced in priced_bundles]
            extras = (
                net - bound
                for net, priced in priced_bundles
                if self.reference and priced.utility > self.reference[agent]
            )
            pricing_round.step = min([pricing_round.step, *extras])
        return pricing_round

    def _add_missed_gains(self, pricing_round: _PricingRound, slack: int) -> None:
        """Where long values were cut short, look exactly for a gain that costs no more than the slack."""
        for agent, problem in pricing_round.rough:
            bound, may_gain = pricing_round.bounds[agent], self.reference[agent] < self.branch.ceilings[agent]
            if not (may_gain and sum(problem.values) >> 61):
                continue
            if missed := problem.cheapest(self.reference[agent] + 1, bound + slack + 1):
                pricing_round.columns.append((agent, missed.bundle))
                pricing_round.step = min(pricing_round.step, missed.price - bound)

    def test(self, whole: Row) -> Trial:
        """The rule for these values of the duals, how near it comes, and the bundles that stand in the way."""
        n, sign, size = len(self.floors), self.targets.price_sign, sum(map(abs, whole)) or 1
        prices, multipliers, weights = self._decoded(whole)
        score = self.scoring.score(weights) if self.scoring else None
        costs, total = self._rebated(prices, multipliers)
        scale = weights[-1] if self._anchored else 0
        pricing_round = self._solve_subproblems(costs, score, spread=1 + (scale // _NEAR if scale else size // n))
        if isinstance(pricing_round, int):
            bounds = [sign if agent == pricing_round else 0 for agent in range(n)]
            return Trial(Attempt(Price([0] * len(prices), bounds), True), 1.0, [])
        slack = total - (score.needed if score else 0) - sum(pricing_round.bounds)
        if 0 <= slack < pricing_round.step:
            self._add_missed_gains(pricing_round, slack)
        margin = (pricing_round.step if self.reference else 0) - slack
        rule = Price(
            [sign * price for price in prices],
            [sign * bound for bound in pricing_round.bounds],
            multipliers if any(multipliers) else None,
            score.message if score else None,
            self.reference if slack >= 0 and margin > 0 and score else None,
        )
        attempt = Attempt(rule, margin > 0, Fraction(slack, scale) if scale else None)
        return Trial(attempt, margin / (scale or size), pricing_round.columns)

    def constraints(self, columns: Iterable[Column]) -> list[Constraint]:
        """Of the new columns. Variables: the duals, then each group's bound, then the least extra price of a gain."""
        count, branch, constraints = len(self.duals), self.branch, []
        places: dict[tuple[str, int], list[tuple[int, int]]] = {}
        for variable, dual in enumerate(self.duals):
            places.setdefault((dual.kind, dual.place), []).append((variable, dual.sign))
        quotas = [(place, self.targets.terms.quotas[place]) for kind, place in places if kind == "quota"]
        for agent, bundle in columns:
            group, held = self.group_of[agent], dict(bundle)
            first, space = self.groups[group][0], self.spaces[group]
            utility, highs = sum(space.values[k] * copies for k, copies in bundle), branch.highs[first]
            fits = all(copies <= highs[k] for k, copies in bundle) and all(
                held.get(k, 0) >= low for k, low in space.sure
            )
            if (first, bundle) in self.columns or not fits or utility < self.floors[first]:
                continue
            self.columns[first, bundle], utility = None, min(utility, branch.ceilings[first])
            uses: list[tuple[tuple[str, int], Number]] = [(("price", k), copies) for k, copies in bundle]
            uses += [
                (("quota", p), -sum(held.get(k, 0) * weight for k, weight in q.coefficients))
                for p, q in quotas
                if first in q.agents
            ]
            features = self.scoring.features(first, utility) if self.scoring else []
            uses += [(("feature", place), -value) for place, value in enumerate(features)]
            entries = [
                (variable, _scaled(sign * amount, self.duals[variable].scale))
                for key, amount in uses
                if amount
                for variable, sign in places[key]
            ]
            entries.append((count + group, -1))
            if self.reference and utility > self.reference[first]:
                entries.append((count + len(self.groups), -1))
            constraints.append(Constraint([variable for variable, _ in entries], [amount for _, amount in entries]))
        return constraints

    def _try(self, point: Sequence[Number]) -> Trial:
        trial = self.test(self.whole(point))
        slack = trial.attempt.slack
        if trial.attempt.closes or (slack is not None and (not self.best or slack < (self.best.slack or 0))):
            self.best, self.best_point = trial.attempt, point
        return trial

    def close(self, guess: Sequence[float], known: Iterable[Column] = ()) -> Price | None:
        """Search in a box around the best duals so far, and widen it when it holds no proof."""
        if len(guess) != len(self.duals):  # from a branch with other twins, and so other multipliers
            guess = [
                0.0 if dual.kind == "quota" else guess[place - len(self.duals) * (dual.kind == "feature")]
                for place, dual in enumerate(self.duals)
            ]
        attempt, best, columns = self._try(guess)
        if attempt.closes:
            return attempt.rule  # type: ignore[return-value]
        solver, count, anchored = self.search.solver, len(self.duals), self._anchored
        objective = [*(dual.objective for dual in self.duals), *map(len, self.groups), int(bool(self.reference))]
        free = {*(v for v, dual in enumerate(self.duals) if dual.free), *range(count, len(objective) - 1)}
        cone = solver.cone(objective, free)
        cone.require(self.constraints([*known, *columns]))
        top = 1 if anchored else max(map(abs, guess), default=0) or 1
        self.centre, widest = [x / top for x in guess], 30.0 if anchored else 1.0
        # At its best, an agent spends her entitlement; so an object's price is about this.
        radius = widest if solver.EXACT else _FIRST_RADIUS * (min(1.0, len(self.floors) / count) if anchored else 1)
        reach = 4.0 * widest * (count + int(self.targets.terms.each.sum()))
        while True:
            low = [
                x - radius if dual.free else max(0.0, x - radius)
                for x, dual in zip(self.centre, self.duals, strict=True)
            ]
            high = [x + radius for x in self.centre]
            if anchored:
                low[-1] = high[-1] = 1.0
            box = (
                [*low, *[-reach] * len(self.groups), 0.0],
                [*high, *[reach] * len(self.groups), 0.01 if anchored else reach],
            )
            if (point := cone.point(*box, self.search.left(), anyway=anchored)) is not None:
                trials, columns = [point[:count]], []
                if not solver.EXACT:
                    trials.append([(old + new) / 2 for old, new in zip(self.centre, trials[0], strict=True)])
                for each in trials:
                    attempt, nearness, more = self._try(each)
                    if attempt.closes:
                        return attempt.rule  # type: ignore[return-value]
                    columns += more
                    if (
                        nearness > best
                        and not solver.EXACT
                        and (top := 1 if anchored else max((abs(float(x)) for x in each), default=0))
                    ):
                        best, self.centre = nearness, [float(x) / top for x in each]
                if constraints := self.constraints(columns):
                    cone.require(constraints)
                    continue
            if radius >= widest:
                break
            radius = min(widest, radius * _WIDENING)
        self._read_usage(cone.duals())
        return None

    def _read_usage(self, weights: Sequence[float]) -> None:
        """A group's bundles are dealt out to its agents, the heaviest first."""
        mixtures: dict[int, list[tuple[float, Bundle]]] = {}
        for (agent, bundle), weight in zip(self.columns, weights, strict=False):
            if weight > 1e-9:
                mixtures.setdefault(agent, []).append((weight, bundle))
        for first, mixture in mixtures.items():
            agents, start = self.groups[self.group_of[first]], 0.0
            scale = len(agents) / sum(weight for weight, _ in mixture)
            for weight, bundle in sorted(mixture, reverse=True):
                end = start + weight * scale
                for place in range(int(start), min(len(agents), int(end) + 1)):
                    for k, copies in bundle:
                        self.usage[agents[place], k] += copies * max(0.0, min(end, place + 1) - max(start, place))
                start = end

    def tightest(self) -> list[Column]:
        """The newest bundles of each agent, and those nearest to her best bundle; the rest would only slow the LP."""
        prices = [0.0] * len(self.targets.terms.most)
        for dual, x in zip(self.duals, self.centre, strict=False):
            prices[dual.place if dual.kind == "price" else 0] += dual.sign * x * (dual.kind == "price")
        columns = list(self.columns)[::-1]
        ranked: dict[int, list[Column]] = {}
        for column in (
            columns if self.scoring else sorted(columns, key=lambda each: sum(prices[k] * c for k, c in each[1]))
        ):
            ranked.setdefault(column[0], []).append(column)
        each = 5 * len(prices) // (len(ranked) or 1) + 5
        return [column for listed in ranked.values() for column in listed[:each]]
