"""Penalties: what is taken off a total. Each is convex, so a cut can put a linear row below it."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from fairdiv.v1.certificates_pb2 import Cut

from .branch import Branch
from .combination import Combination
from .conditions import Linear, listed_in
from .guards import Budget, require, require_only
from .model import Row
from .numbers import Number
from .quotas import Bundles, Quota, Range
from .terms import Terms


class Penalty(Protocol):
    """Some amounts, each at a cost."""

    @property
    def costs(self) -> Sequence[Number]: ...

    def amounts(self, bundles: Bundles) -> list[int]: ...

    def subtract(self, combined: Combination, prices: Row, cut: Cut, budget: Budget) -> None:
        """Take off a linear row that is at most the amounts times the prices."""


class Squares(NamedTuple):
    """Of the loads of some groups, which part the agents or else the objects without the cash."""

    terms: Terms
    groups: Sequence[Sequence[int]]
    of_agents: bool

    @property
    def costs(self) -> Sequence[Number]:
        return [1]

    def loads(self, bundles: Bundles) -> list[int]:
        objects, counts = len(self.terms.supplies) - self.terms.cash, Counter[int]()
        for agent, bundle in enumerate(bundles):
            counts.update({agent: sum(bundle.values()) - bundle.get(objects, 0)} if self.of_agents else bundle)
        return [sum(map(counts.__getitem__, group)) for group in self.groups]

    def amounts(self, bundles: Bundles) -> list[int]:
        return [sum(load**2 for load in self.loads(bundles))]

    def subtract(self, combined: Combination, prices: Row, cut: Cut, budget: Budget) -> None:
        """weight·load² - slope·load is least at the whole load nearest to slope / (2·weight)."""
        agents, objects = range(len(self.terms.entitlements)), range(len(self.terms.supplies) - self.terms.cash)
        field, side = ("agent_slopes", agents) if self.of_agents else ("slopes", objects)
        require_only(cut, "condition", "weight", field)
        (weight,), listed = prices, listed_in(cut, field, len(side), budget)
        for group in self.groups:
            if slope := sum(listed.get(member, 0) for member in group):
                load = (slope + weight) // (2 * weight)
                combined.needed += (weight * load - slope) * load
                counted = Quota(group, objects, Range()) if self.of_agents else Quota(agents, frozenset(group), Range())
                combined.add_sum(counted, -slope, budget)


class MissedWishes(NamedTuple):
    terms: Terms

    @property
    def costs(self) -> Sequence[Number]:
        return self.terms.wishes.costs

    def amounts(self, bundles: Bundles) -> list[int]:
        return self.terms.wishes.amounts(bundles)

    def subtract(self, combined: Combination, prices: Row, cut: Cut, budget: Budget) -> None:
        """A sum's distance from its range is at least its distance from either end, with the sign."""
        require_only(cut, "condition", "weight", "excesses", "misses", "companions")
        soft = self.terms.softened
        for place, multiplier in listed_in(cut, "excesses", soft.quota_count, budget).items():
            family, number = soft.locate(place)
            require(abs(multiplier) <= prices[family.place], "a soft limit is weighed above its price")
            combined.add_quota(family.quota(number), multiplier, budget)
        self._subtract_friends(combined, prices[-1], cut, budget)

    def _subtract_friends(self, combined: Combination, price: int, cut: Cut, budget: Budget) -> None:
        """If her wish is met, then at some object both her copies and her friends' are 1 or more, and so is any mix."""
        wishes, n, m = self.terms.wishes, len(self.terms.entitlements), len(self.terms.supplies)
        misses = listed_in(cut, "misses", n, budget)
        for agent, multiplier in misses.items():
            require(wishes.friends_of(agent), f"agent {agent} has named no friend")
            require(0 < multiplier <= price, f"the wish of agent {agent} is not weighed from 0 to its price")
            combined.add_quota(Quota([agent], range(wishes.objects), Range(1)), multiplier, budget)
        for place, part in listed_in(cut, "companions", n * m, budget).items():
            agent, k = divmod(place, m)
            is_part = k < wishes.objects and 0 < part <= misses.get(agent, 0)
            require(is_part, f"the friends of agent {agent} get no part of her multiplier at object {k}")
            combined.add_row(agent, -part, [(k, 1)], budget)
            for friend in wishes.friends[agent]:
                combined.add_row(friend, part, [(k, 1)], budget)


class Penalised(NamedTuple):
    """The utilities by the rows, and then the penalty's amounts negated, times the factors reach `needed`."""

    rows: Sequence[Row]
    penalty: Penalty
    factors: Row
    needed: int

    def add(self, combined: Combination, weight: int, cut: Cut, branch: Branch, budget: Budget) -> None:
        count = len(self.rows)
        Linear(self.rows, self.factors[:count], self.needed).weigh(combined, weight, budget)
        self.penalty.subtract(combined, [weight * factor for factor in self.factors[count:]], cut, budget)
