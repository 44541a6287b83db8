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

    def distance(self, count: int) -> int:
        """By how much the count is over or under."""
        return max(0, self.low - count, 0 if self.high is None else count - self.high)


class Quota(NamedTuple):
    """The copies of the objects that the agents hold, each times its object's weight and its agent's."""

    agents: Sequence[int]
    objects: range | frozenset[int]
    allowed: Range
    weights: Mapping[int, int] | None = None  # what a copy of each object counts for; otherwise 1
    agent_weights: Mapping[int, int] | None = None  # likewise, and of either sign

    def tally(self, bundles: Bundles) -> int:
        def held(agent: int) -> int:
            bundle, weights = bundles[agent], self.weights
            shorter, longer = (bundle, self.objects) if len(bundle) <= len(self.objects) else (self.objects, bundle)
            return sum([bundle[k] * weights[k] if weights else bundle[k] for k in shorter if k in longer])

        return sum(held(agent) * (self.agent_weights[agent] if self.agent_weights else 1) for agent in self.agents)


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
    agent_weights: Mapping[int, int] | None = None  # only beside `weights`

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
    def is_signed(self) -> bool:
        """Whether one more copy can lower a sum, as under a proportion."""
        return self.agent_weights is not None and min(self.agent_weights.values()) < 0

    def weight(self, agent: int, k: int) -> int:
        """What a copy counts for, if it counts."""
        return (self.weights[k] if self.weights else 1) * (self.agent_weights[agent] if self.agent_weights else 1)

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
            return self.quotas_on(self.agents[number])[0]
        member, k = divmod(number, len(self.objects))
        signs = {self.agents[1 + member]: 1, self.agents[0]: -1}
        return Quota(list(signs), frozenset([k]), self.allowed, agent_weights=signs)

    def quotas_on(self, agent: int) -> list[Quota]:
        """Those that count the copies of one of its agents. The grouping must not be ALIKE."""
        if self.groups:
            return list(map(self.quota, range(self.groups[0].of[agent], self.quota_count, len(self.groups[0].lists))))
        agents = self.agents if self.together else [agent]
        return [Quota(agents, self.objects, self.allowed, self.weights, self.agent_weights)]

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
            weights = self.weights, self.agent_weights
            return {i: Quota([i], self.objects, self.allowed, *weights).tally(bundles) for i in self.agents}
        sums = Counter[int]()
        for k in self.objects:
            sums.update({i: count * self.weights[k] for i, count in holders[k].items()} if self.weights else holders[k])
        if self.agent_weights:
            return {i: total * self.agent_weights[i] for i, total in sums.items() if i in self.agent_weights}
        return sums if isinstance(self.agents, range) else {agent: sums[agent] for agent in self.agents}


def holders_in(bundles: Bundles, m: int) -> Holders:
    holders: list[dict[int, int]] = [{} for _ in range(m)]
    for agent, bundle in enumerate(bundles):
        for k, count in bundle.items():
            holders[k][agent] = count
    return holders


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
