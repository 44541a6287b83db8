"""Quotas: what limits and teams compile to. Each is a range for a weighted sum of counts."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .certificates import Held

Array = NDArray[Any]


class Range(NamedTuple):
    low: int = 0
    high: int | None = None

    def holds(self, count: int) -> bool:
        return self.low <= count and (self.high is None or count <= self.high)


class Grouping(Enum):
    """Which quotas a family has."""

    TOGETHER = "one, over all its agents"
    EACH = "one for each agent"
    ALIKE = "for each agent but the first, one for each of all the objects: her count less the first's"


class Family(NamedTuple):
    """Quotas that differ only in whom or what they count."""

    objects: Sequence[int]
    agents: Sequence[int]  # a range only if it is everybody
    allowed: Range
    grouping: Grouping
    weights: Sequence[int] | None = None  # one for each of the objects
    term: str = "limits"  # that it comes from, as a clash names it
    place: int = 0  # among that term's entries

    @property
    def together(self) -> bool:
        return self.grouping is Grouping.TOGETHER

    @property
    def compares(self) -> bool:
        """Whether it compares bundles, where the others count what is in them."""
        return self.grouping is Grouping.ALIKE

    @property
    def quota_count(self) -> int:
        if self.compares:
            return (len(self.agents) - 1) * len(self.objects)
        return 1 if self.together else len(self.agents)

    @property
    def weighed(self) -> list[tuple[int, int]]:
        """Each object, and what a copy of it counts for."""
        return list(zip(self.objects, self.weights or [1] * len(self.objects), strict=True))

    def is_met(self, held: Held, holders: Sequence[Mapping[int, int]]) -> bool:
        """`holders` has, for each object, how many copies each of its holders has."""
        if self.compares:
            return all(held[agent] == held[self.agents[0]] for agent in self.agents)
        sums = Counter[int]()
        for k, weight in self.weighed:
            sums.update(holders[k] if weight == 1 else {agent: weight * count for agent, count in holders[k].items()})
        found = list(sums.values()) if isinstance(self.agents, range) else [sums[agent] for agent in self.agents]
        if self.together:
            return self.allowed.holds(sum(found))
        has_none = len(found) < len(self.agents)
        return not (has_none and self.allowed.low) and all(map(self.allowed.holds, found))


class Quota(NamedTuple):
    """One linear row: low <= the sum of weights[k] * x[i, k] over its agents and objects <= high."""

    agents: Sequence[int]
    objects: Array
    weights: Array  # one for each of the objects
    low: int
    high: int | None
    limit: int | None  # the number of its family; None for a size

    def tally(self, counts: Array) -> int:
        rows = counts[self.agents[0]] if len(self.agents) == 1 else counts[list(self.agents)]
        return int((rows[..., self.objects] * self.weights).sum())

    @property
    def coefficients(self) -> Iterator[tuple[int, int]]:
        """Each object with its weight."""
        return zip(self.objects.tolist(), self.weights.tolist(), strict=True)

    def is_met(self, counts: Array) -> bool:
        return Range(self.low, self.high).holds(self.tally(counts))
