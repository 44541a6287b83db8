"""A grouped limit: row h·G + g bounds the copies that group g of the agents holds of group h of the objects."""

from collections.abc import Collection, Hashable, Iterator, Sequence

import numpy as np

from .constraints import Block, Entries, Load, Partition, Range, range_table
from .limits import Limit, Limits
from .numbers import Array, flatten, integers
from .pairs import Pairs, Shape

Groups = Sequence[Sequence[int]]


def _numbers(groups: Groups, count: int) -> Array:
    """The group of each member, or -1."""
    numbers, (owners, members) = np.full(count, -1), flatten(groups)
    numbers[members] = owners
    return numbers


class GroupedLimit(Block):
    term = "limits"

    def __init__(self, agents: Groups, objects: Groups, allowed: Range, first_place: int, shape: Shape) -> None:
        self.agents = agents
        self.objects = objects
        self.allowed = allowed
        self.first_place = first_place
        self.shape = shape
        self.height = len(agents) * len(objects)
        self._of_agent = _numbers(agents, shape[0])
        self._of_object = _numbers(objects, shape[1])
        self._groups = self._of_agent.tolist(), self._of_object.tolist()

    def entries(self, pairs: Pairs) -> Entries:
        g, h = self._of_agent[pairs.agents], self._of_object[pairs.objects]
        positions = np.flatnonzero((g >= 0) & (h >= 0))
        return Entries(h[positions] * len(self.agents) + g[positions], positions, np.ones_like(positions))

    def rows_at(self, agent: int, k: int) -> Iterator[tuple[int, int]]:
        g, h = self._groups[0][agent], self._groups[1][k]
        if g >= 0 and h >= 0:
            yield h * len(self.agents) + g, 1

    def ranges(self, rows: Array) -> Array:
        return np.broadcast_to(range_table([self.allowed]), (len(rows), 2))

    def range_of(self, row: int) -> Range:
        return self.allowed

    def rows_with_minimum(self) -> Array:
        return np.arange(self.height if self.allowed.low else 0)

    def support(self, row: int) -> tuple[Sequence[int], Sequence[int]]:
        h, g = divmod(row, len(self.agents))
        return self.agents[g], self.objects[h]

    def partitions(self) -> Iterator[Partition]:
        """A maximum is left out, since so many groups seldom keep an agent from all unlisted objects."""
        if self.allowed.low:
            agents, objects = (np.flatnonzero(each >= 0).tolist() for each in (self._of_agent, self._of_object))
            yield Partition(range(self.height), agents, objects, True, self._of_agent + 1, are_of_agents=True)

    def role_of(self, agent: int) -> Hashable:
        return int(self._of_agent[agent])

    def maxima(self, agent: int, is_shared: bool) -> Iterator[tuple[Collection[int], int]]:
        g, high = self._groups[0][agent], self.allowed.high
        if g >= 0 and high is not None and (is_shared or len(self.agents[g]) == 1):
            yield from ((frozenset(objects), high) for objects in self.objects)

    def loads(self) -> list[Load] | None:
        if (most := self.allowed.high) is None:
            return []
        return [Load(objects, most) for objects in self.objects] if len(self.agents[0]) == self.shape[0] else None

    def times(self, factor: int) -> "GroupedLimit":
        return GroupedLimit(self.agents, self.objects, self.allowed.times(factor), self.first_place, self.shape)

    def place_of(self, row: int) -> int:
        return self.first_place + row

    def only(self, places: Collection[int]) -> tuple[Block, Array]:
        rows = sorted(place - self.first_place for place in places if 0 <= place - self.first_place < self.height)
        supports = ((row, *self.support(row)) for row in rows)
        limits = [
            Limit(objects, agents, self.allowed, True, None, self.place_of(row)) for row, agents, objects in supports
        ]
        return Limits(limits, self.shape), integers(rows)
