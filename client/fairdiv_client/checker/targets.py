"""What a refutation shows that no allowed allocation achieves, as a list of linear rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from fairdiv.v1.model_pb2 import Numbers

from .branch import Branch, root_bounds
from .guards import Budget, require
from .model import Row
from .numbers import sparse_or_not
from .rows import entries
from .terms import Quota, Terms
from .welfare import Goal


class Combination:
    """A weighted sum of the rows: the gains of all copies add up to at least `needed`, utility rows aside.

    A copy of object k gains `of_agent[i] + of_object[k]` with agent i, and for a few pairs `of_pair[i][k]` more.
    """

    def __init__(self, n: int, m: int) -> None:
        self.of_agent, self.of_object = [0] * n, [0] * m
        self.of_pair: list[dict[int, int]] = [{} for _ in range(n)]
        self.slopes = [0] * n  # the multipliers of the utility rows
        self.needed = 0

    def add_row(self, agent: int, factor: int, row: Iterable[tuple[int, int]], budget: Budget) -> None:
        more, gains = {k: factor * value for k, value in row}, self.of_pair[agent]
        budget.spend(10 + 2 * len(more))
        if gains:
            more = {k: gain + gains.get(k, 0) for k, gain in more.items()}
        gains.update(more)

    def add_quota(self, quota: Quota, multiplier: int, budget: Budget) -> None:
        require(multiplier > 0 or quota.allowed.high is not None, "a multiplier weighs a maximum that is not there")
        self.needed += multiplier * (quota.allowed.low if multiplier > 0 else quota.allowed.high or 0)
        budget.spend(20)
        if len(quota.objects) == len(self.of_object):
            budget.spend(len(quota.agents))
            for agent in quota.agents:
                self.of_agent[agent] += multiplier
        elif len(quota.agents) == len(self.of_agent):
            budget.spend(len(quota.objects))
            for k in quota.objects:
                self.of_object[k] += multiplier
        else:
            budget.spend(0, stored=len(quota.agents) * len(quota.objects))
            for agent in quota.agents:
                self.add_row(agent, multiplier, ((k, 1) for k in quota.objects), budget)


@dataclass(frozen=True)
class Targets:
    """Within the terms, agent i's bundle is worth at least `levels[i]` by `rows[i]`, and the goal is beaten."""

    terms: Terms
    rows: Sequence[Row]
    levels: Sequence[int | None]
    goal: Goal = field(default_factory=Goal)
    no_envy: bool = False
    price_sign: int = 1  # -1 where rows and levels are negated caps, whose prices are written unnegated
    units: Sequence[object] = ()  # where a leaf depends on the stated values, and not only on their proportions

    def roots(self, budget: Budget) -> list[Branch]:
        if (bounds := root_bounds(self.terms, budget)) is None:
            return []
        counts, rows = [supply.each for supply in self.terms.supplies], {id(row): row for row in self.rows}

        @cache
        def reach(key: int) -> tuple[int, int]:
            worths = [value * counts[k] for k, value in entries(rows[key])]
            budget.spend(0, sums=len(worths))
            return sum(each for each in worths if each < 0), sum(each for each in worths if each > 0)

        floors = [
            reach(id(row))[0] if level is None else level for row, level in zip(self.rows, self.levels, strict=True)
        ]
        return [Branch(*bounds, floors, [reach(id(row))[1] for row in self.rows], self.goal.stages)]

    def view(self, agent: int) -> object:
        """Agents with the same view can exchange bundles without changing whether the targets are met."""
        scales = [listed[agent] for listed in (self.goal.scales, self.units) if listed]
        return tuple(entries(self.rows[agent])), self.terms.roles[agent], *scales

    def _sums_fairly(self, agent: int, other: int) -> bool:
        """Whether every bundle of the other's keeps within the agent's maxima, so that she appraises it by its sum."""
        own, theirs = (
            [(set(q.objects), q.allowed.high, q.agents) for q in self.terms.quotas_of(i) if q.allowed.high is not None]
            for i in (agent, other)
        )
        return all(
            any(counted == objects and most <= high for counted, most, _ in theirs)
            for objects, high, agents in own
            if len(agents) == 1
        )

    def _add_envy(self, combined: Combination, agent: int, envied: int, multiplier: int, budget: Budget) -> None:
        terms = self.terms
        budget.spend(
            (10 + len(terms.supplies)) * (1 + len(terms.quotas_of(agent))) * (1 + len(terms.quotas_of(envied)))
        )
        require(self._sums_fairly(agent, envied), f"agent {agent}'s envy of agent {envied} is not linear")
        barred = terms.forbidden[agent] if terms.forbidden else {}
        row = [(k, value) for k, value in entries(self.rows[agent]) if k not in barred]
        combined.add_row(agent, multiplier * terms.entitlements[envied], row, budget)
        combined.add_row(envied, -multiplier * terms.entitlements[agent], row, budget)

    def combine(self, message: Numbers, budget: Budget) -> Combination:
        """The rows are the utilities, the goal's total, the pairs of agents under no envy, and the quotas."""
        n, total = len(self.rows), self.goal.total
        pairs = n + bool(total)
        quotas = pairs + n * n * self.no_envy
        multipliers = sparse_or_not(message, quotas + self.terms.quota_count, "multipliers", budget, signed=True)
        combined, factors = Combination(n, len(self.terms.supplies)), [0] * n
        for place, number in entries(multipliers):
            require(number.denominator == 1, "multipliers: a number is not whole")
            multiplier = number.numerator
            require(multiplier > 0 or not n <= place < quotas, "a multiplier of a lower bound is negative")
            if place < n:
                factors[place] = combined.slopes[place] = multiplier
            elif place < pairs and total:
                factors = [own + multiplier * share for own, share in zip(factors, total[0], strict=True)]
                combined.needed += multiplier * total[1]
            elif place < quotas:
                self._add_envy(combined, *divmod(place - pairs, n), multiplier, budget)
            else:
                combined.add_quota(self.terms.quota(place - quotas), multiplier, budget)
        for agent, factor in entries(factors):
            combined.add_row(agent, factor, entries(self.rows[agent]), budget)
        budget.spend(0, stored=sum(map(len, combined.of_pair)))
        return combined
