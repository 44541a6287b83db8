"""An allocation that changes one copy at a time, and knows which maximums are reached."""

from collections import Counter
from collections.abc import Iterator

from .model import Held, Listed


class Holdings:
    """The terms must not be joint."""

    def __init__(self, listed: Listed, held: Held) -> None:
        self.listed, self.terms = listed, listed.terms
        n, m = listed.n, listed.m
        self.held: Held = [{} for _ in range(n)]
        self.sizes, self.given, self.tallies = [0] * n, [0] * m, Counter[tuple[int, int]]()
        self.each, self.most = self.terms.each.tolist(), self.terms.most.tolist()
        self.members = [
            each.agents if isinstance(each.agents, range) else set(each.agents) for each in self.terms.limits
        ]
        self.limits_of: list[list[int]] = [[] for _ in range(m)]
        for place, limit in enumerate(self.terms.limits):
            for k in limit.objects:
                self.limits_of[k].append(place)
        for agent, bundle in enumerate(held):
            for k, count in bundle.items():
                self.change(agent, k, count)

    def quotas(self, agent: int, k: int) -> Iterator[tuple[int, int]]:
        """A limit's place, and the agent unless it counts over all its agents."""
        for place in self.limits_of[k]:
            if agent in self.members[place]:
                yield place, -1 if self.terms.limits[place].together else agent

    def change(self, agent: int, k: int, count: int) -> None:
        bundle = self.held[agent]
        bundle[k] = bundle.get(k, 0) + count
        if not bundle[k]:
            del bundle[k]
        self.sizes[agent] += count
        self.given[k] += count
        for quota in self.quotas(agent, k) if self.limits_of[k] else ():
            self.tallies[quota] += count

    def has_room(self, agent: int) -> bool:
        return self.sizes[agent] != self.terms.size(agent).high

    def fits(self, agent: int, k: int) -> bool:
        return (
            k not in self.listed.barred[agent]
            and self.listed.rows[agent].get(k, 0) >= 0
            and self.held[agent].get(k, 0) < self.each[k]
            and all(self.tallies[quota] != self.terms.limits[quota[0]].allowed.high for quota in self.quotas(agent, k))
        )
