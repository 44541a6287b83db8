"""Quotas: what sizes, limits and teams compile to. Each is a range for a weighted sum of counts."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import accumulate
from typing import Any, NamedTuple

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
    CROSSED = "for each group of objects, one for each group of agents"


class Groups:
    """Lists that share no member."""

    def __init__(self, lists: Sequence[Sequence[int]]) -> None:
        self.lists = lists
        self.of = {member: number for number, members in enumerate(lists) for member in members}


class Family(NamedTuple):
    """Quotas that differ only in whom or what they count. They are made only as they are asked for."""

    objects: range | frozenset[int]
    agents: Sequence[int]  # a range only if it is everybody
    allowed: Range
    grouping: Grouping
    weights: Mapping[int, int] | None = None
    term: str = "limits"  # that it comes from, as a clash names it
    place: int = 0  # among that term's entries; for crossed groups, that of the first quota
    groups: tuple[Groups, Groups] | None = None  # of the agents and of the objects, if they are crossed

    @classmethod
    def crossing(cls, agents: Groups, objects: Groups, allowed: Range, place: int = 0) -> "Family":
        return cls(
            frozenset(objects.of), sorted(agents.of), allowed, Grouping.CROSSED, place=place, groups=(agents, objects)
        )

    @property
    def entry_count(self) -> int:
        """Crossed groups stand for a limit for each of their quotas."""
        return self.quota_count if self.groups else 1

    def entry(self, number: int) -> "Family":
        if not self.groups:
            return self
        objects, agents = divmod(number, len(self.groups[0].lists))
        counted, holders = frozenset(self.groups[1].lists[objects]), self.groups[0].lists[agents]
        return Family(counted, holders, self.allowed, Grouping.TOGETHER, place=self.place + number)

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
        if self.groups:
            return len(self.groups[0].lists) * len(self.groups[1].lists)
        return 1 if self.together else len(self.agents)

    def quota(self, number: int) -> Quota:
        if self.groups:
            return self.entry(number).quota(0)
        if self.grouping is not Grouping.ALIKE:
            return Quota(
                self.agents if self.together else [self.agents[number]], self.objects, self.allowed, self.weights
            )
        member, k = divmod(number, len(self.objects))
        return Quota([self.agents[1 + member]], frozenset([k]), self.allowed, less=self.agents[0])

    def quotas_on(self, agent: int) -> list[Quota]:
        """Those that count the copies of one of its agents. The grouping must not be ALIKE."""
        if self.groups:
            return list(map(self.quota, range(self.groups[0].of[agent], self.quota_count, len(self.groups[0].lists))))
        return [Quota(self.agents if self.together else [agent], self.objects, self.allowed, self.weights)]

    def breaches(self, bundles: Bundles, holders: Holders) -> Iterator[tuple[int, Sequence[int], int]]:
        """The place, the agents and the sum of each quota that is not met; for a parted team, all its members."""
        if self.groups:
            yield from self._crossed_breaches(*self.groups, holders)
            return
        if self.grouping is Grouping.ALIKE:
            if any(bundles[member] != bundles[self.agents[0]] for member in self.agents):
                yield self.place, self.agents, 0
            return
        sums = self._sums(bundles, holders)
        if self.together:
            if not self.allowed.holds(total := sum(sums.values())):
                yield self.place, self.agents, total
            return
        for agent in self.agents if self.allowed.low else sorted(sums):
            if not self.allowed.holds(total := sums.get(agent, 0)):
                yield self.place, [agent], total

    def _crossed_breaches(
        self, agents: Groups, objects: Groups, holders: Holders
    ) -> Iterator[tuple[int, Sequence[int], int]]:
        for number, counted in enumerate(objects.lists):
            sums = Counter[int]()
            for k in counted:
                for agent in holders[k].keys() & agents.of.keys():
                    sums[agents.of[agent]] += holders[k][agent]
            for group in range(len(agents.lists)) if self.allowed.low else sorted(sums):
                if not self.allowed.holds(sums[group]):
                    yield self.place + number * len(agents.lists) + group, agents.lists[group], sums[group]

    def _sums(self, bundles: Bundles, holders: Holders) -> Mapping[int, int]:
        """Of its agents; one who is left out has 0. The work follows the shorter of its two sides."""
        if len(self.agents) <= len(self.objects):
            return {i: Quota([i], self.objects, self.allowed, self.weights).tally(bundles) for i in self.agents}
        sums = Counter[int]()
        for k in self.objects:
            sums.update({i: count * self.weights[k] for i, count in holders[k].items()} if self.weights else holders[k])
        return sums if isinstance(self.agents, range) else {agent: sums[agent] for agent in self.agents}


class Entries(Sequence[Family]):
    """The entries of one term by their places. Those of crossed groups are made only as they are asked for."""

    def __init__(self, families: Sequence[Family]) -> None:
        self.families = families
        *self.starts, self.length = accumulate((family.entry_count for family in families), initial=0)

    def __len__(self) -> int:
        return self.length

    def locate(self, place: int) -> tuple[int, int]:
        """The number of an entry's family, and its own number there."""
        if not 0 <= place < self.length:
            raise IndexError(place)
        number = bisect_right(self.starts, place) - 1
        return number, place - self.starts[number]

    def __getitem__(self, place: Any) -> Any:
        number, within = self.locate(place)
        return self.families[number].entry(within)
