"""Wishes: soft limits and friends. They allow and forbid nothing, but each that is missed has a cost."""

from collections.abc import Iterator, Sequence
from operator import mul
from typing import NamedTuple

from .numbers import Number
from .quotas import Bundles, Family, holders_in


class Excess(NamedTuple):
    """A sum of a soft limit that is over or under its range."""

    place: int
    agents: Sequence[int]
    found: int
    amount: int


class Wishes(NamedTuple):
    """`costs` has one for each soft limit, and then one for the friends if there are any."""

    limits: Sequence[Family] = ()
    friends: Sequence[Sequence[int]] = ()  # for every agent, or for none
    costs: Sequence[Number] = ()
    objects: int = 0  # that count, which leaves out the cash

    def __bool__(self) -> bool:
        return bool(self.costs)

    def friends_of(self, agent: int) -> Sequence[int]:
        return self.friends[agent] if self.friends else ()

    def excesses(self, bundles: Bundles) -> Iterator[Excess]:
        holders = holders_in(bundles, self.objects + 1) if self.limits else ()
        for limit in self.limits:
            for place, agents, found in limit.breaches(bundles, holders):
                yield Excess(place, agents, found, limit.allowed.distance(found))

    def companions(self, agent: int, bundles: Bundles) -> list[int]:
        """Those of her friends with whom she shares an object."""
        own = [k for k in bundles[agent] if k < self.objects]
        return [friend for friend in self.friends_of(agent) if not bundles[friend].keys().isdisjoint(own)]

    def parted(self, bundles: Bundles) -> list[int]:
        """Those who have named friends, and are with none."""
        return [agent for agent, named in enumerate(self.friends) if named and not self.companions(agent, bundles)]

    def amounts(self, bundles: Bundles) -> list[int]:
        """How often each of the costs is due."""
        amounts = [0] * len(self.limits)
        for excess in self.excesses(bundles):
            amounts[excess.place] += excess.amount
        return [*amounts, len(self.parted(bundles))] if self.friends else amounts

    def cost(self, bundles: Bundles) -> Number:
        return sum(map(mul, self.costs, self.amounts(bundles)))  # type: ignore[no-any-return]
