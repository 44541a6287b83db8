"""What a refutation shows that no allowed allocation achieves, as a list of linear rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from operator import add

from fairdiv.v1.model_pb2 import Numbers

from .branch import Branch, root_bounds
from .guards import Budget, require
from .model import Row
from .numbers import wholes
from .terms import Terms
from .welfare import Goal


@dataclass(frozen=True)
class Combination:
    """A weighted sum of the rows: `gains[i][k]` for each copy adds up to at least `needed`, utility rows aside."""

    gains: Sequence[Row | None]
    slopes: Row  # the multipliers of the utility rows
    needed: int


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

    def roots(self) -> list[Branch]:
        if (bounds := root_bounds(self.terms)) is None:
            return []
        counts, rows = [supply.each for supply in self.terms.supplies], {id(row): row for row in self.rows}

        @cache
        def reach(key: int) -> tuple[int, int]:
            worths = [value * count for value, count in zip(rows[key], counts, strict=True)]
            return sum(each for each in worths if each < 0), sum(each for each in worths if each > 0)

        floors = [
            reach(id(row))[0] if level is None else level for row, level in zip(self.rows, self.levels, strict=True)
        ]
        return [Branch(*bounds, floors, [reach(id(row))[1] for row in self.rows], self.goal.stages)]

    def view(self, agent: int) -> object:
        """Agents with the same view can exchange bundles without changing whether the targets are met."""
        scales = [listed[agent] for listed in (self.goal.scales, self.units) if listed]
        return tuple(self.rows[agent]), self.terms.roles[agent], *scales

    def _sums_fairly(self, agent: int, other: int) -> bool:
        """Whether every bundle of the other's keeps within the agent's maxima, so that she appraises it by its sum."""
        own, theirs = (
            [(set(q.objects), q.allowed.high, q.agents) for q in self.terms.quotas_of[i] if q.allowed.high is not None]
            for i in (agent, other)
        )
        return all(
            any(counted == objects and most <= high for counted, most, _ in theirs)
            for objects, high, agents in own
            if len(agents) == 1
        )

    def combine(self, message: Numbers, budget: Budget) -> Combination:
        """The rows are the utilities, the goal's total, the pairs of agents under no envy, and the quotas."""
        terms, n, m = self.terms, len(self.rows), len(self.terms.supplies)
        pairs = n + bool(self.goal.total)
        quotas = pairs + n * n * self.no_envy
        multipliers = wholes(message, quotas + len(terms.quotas), "multipliers", budget, signed=True)
        require(min(multipliers[n:quotas], default=0) >= 0, "a multiplier of a lower bound is negative")
        gains: list[Row | None] = [None] * n

        def count(agent: int, factor: int, row: Row) -> None:
            budget.spend(10 + m * (1 + (gains[agent] is not None)))
            more, old = [factor * value for value in row], gains[agent]
            gains[agent] = more if old is None else list(map(add, old, more))

        factors, needed = list(multipliers[:n]), 0
        if self.goal.total:
            factors = [own + multipliers[n] * share for own, share in zip(factors, self.goal.total[0], strict=True)]
            needed = multipliers[n] * self.goal.total[1]
        for agent, factor in enumerate(factors):
            if factor:
                count(agent, factor, self.rows[agent])
        for pair, multiplier in enumerate(multipliers[pairs:quotas]):
            if multiplier:
                agent, envied = divmod(pair, n)
                budget.spend((10 + m) * (1 + len(terms.quotas_of[agent])) * (1 + len(terms.quotas_of[envied])))
                require(self._sums_fairly(agent, envied), f"agent {agent}'s envy of agent {envied} is not linear")
                barred = terms.forbidden[agent] if terms.forbidden else {}
                row = [0 if k in barred else value for k, value in enumerate(self.rows[agent])]
                count(agent, multiplier * terms.entitlements[envied], row)
                count(envied, -multiplier * terms.entitlements[agent], row)
        for quota, multiplier in zip(terms.quotas, multipliers[quotas:], strict=True):
            if multiplier:
                require(
                    multiplier > 0 or quota.allowed.high is not None, "a multiplier weighs a maximum that is not there"
                )
                needed += multiplier * (quota.allowed.low if multiplier > 0 else quota.allowed.high or 0)
                members = [k in quota.objects for k in range(m)]
                for agent in quota.agents:
                    count(agent, multiplier, members)
        return Combination(gains, multipliers[:n], needed)
