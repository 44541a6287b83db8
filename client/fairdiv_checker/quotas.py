"""Quotas: what sizes, limits and teams compile to. Each is a range for a weighted sum of counts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

Bundle = Mapping[int, int]
"""How many copies of each object it holds, by rising object; never 0."""
Bundles = Sequence[Bundle]
Holders = Sequence[Mapping[int, int]]
"""For each object, how many copies each of its holders has."""


class Range(NamedTuple):
    low: int = 0
    high: int | None = None

    def holds(self, count: int) -> bool:
        return self.low <= count and (self.high is None or count <= self.high)


class Quota(NamedTuple):
    """The copies of the objects that the agents hold, less those that `less` holds, each times its weight."""

    agents: Sequence[int]
    objects: range | frozenset[int]
    allowed: Range
    weights: Mapping[int, int] | None = None  # what a copy of each object counts for; otherwise 1
    less: int | None = None

    def tally(self, bundles: Bundles) -> int:
        def held(agent: int) -> int:
            bundle, weights = bundles[agent], self.weights
            shorter, longer = (bundle, self.objects) if len(bundle) <= len(self.objects) else (self.objects, bundle)
            return sum([bundle[k] * weights[k] if weights else bundle[k] for k in shorter if k in longer])

        return sum(map(held, self.agents)) - (0 if self.less is None else held(self.less))


class Grouping(Enum):
    """Which quotas a family has."""

    TOGETHER = "one, over all its agents"
    EACH = "one for each agent"
    ALIKE = "for each agent but the first, one for each of all the objects: her count less the first's"


class Family(NamedTuple):
    """Quotas that differ only in whom or what they count. They are made only as they are asked for."""

    objects: range | frozenset[int]
    agents: Sequence[int]  # a range only if it is everybody
    allowed: Range
    grouping: Grouping
    weights: Mapping[int, int] | None = None
    term: str = "limits"  # that it comes from, as a clash names it
    place: int = 0  # among that term's entries

    @property
    def together(self) -> bool:
        return self.grouping is Grouping.TOGETHER

    @property
    def is_joint(self) -> bool:
        """Whether it does more than count copies."""
        return self.weights is not None or self.grouping is Grouping.ALIKE

    @property
    def quota_count(self) -> int:
        if self.grouping is Grouping.ALIKE:
            return (len(self.agents) - 1) * len(self.objects)
        return 1 if self.together else len(self.agents)

    def quota(self, number: int) -> Quota:
        if self.grouping is not Grouping.ALIKE:
            return self.quota_on(self.agents[number])
        member, k = divmod(number, len(self.objects))
        return Quota([self.agents[1 + member]], frozenset([k]), self.allowed, less=self.agents[0])

    def quota_on(self, agent: int) -> Quota:
        """The one that counts her copies. The grouping must not be ALIKE."""
        return Quota(self.agents if self.together else [agent], self.objects, self.allowed, self.weights)

    def breaches(self, bundles: Bundles, holders: Holders) -> Iterator[tuple[Sequence[int], int]]:
        """The agents and the sum of each quota that is not met; for a parted team, all its members."""
        if self.grouping is Grouping.ALIKE:
            if any(bundles[member] != bundles[self.agents[0]] for member in self.agents):
                yield self.agents, 0
            return
        sums = self._sums(bundles, holders)
        if self.together:
            if not self.allowed.holds(total := sum(sums.values())):
                yield self.agents, total
            return
        for agent in self.agents if self.allowed.low else sorted(sums):
            if not self.allowed.holds(total := sums.get(agent, 0)):
                yield [agent], total

    def _sums(self, bundles: Bundles, holders: Holders) -> Mapping[int, int]:
        """Of its agents; one who is left out has 0. The work follows the shorter of its two sides."""
        if len(self.agents) <= len(self.objects):
            return {i: Quota([i], self.objects, self.allowed, self.weights).tally(bundles) for i in self.agents}
        sums = Counter[int]()
        for k in self.objects:
            sums.update({i: count * self.weights[k] for i, count in holders[k].items()} if self.weights else holders[k])
        return sums if isinstance(self.agents, range) else {agent: sums[agent] for agent in self.agents}
