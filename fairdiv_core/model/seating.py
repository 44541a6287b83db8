"""A matching that can be changed, and that knows who could make room for an agent who moves."""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable
from functools import cache

from .allocation import Allocation
from .constraints import Load
from .instance import Instance
from .sizes import Sizes
from .terms import Terms

NOTHING = -1
Shortage = list[tuple[int, int]]
"""The maxima that a move would break, each with the excess."""


def loads_of(terms: Terms) -> list[Load] | None:
    """None unless all maxima are seats, or loads on disjoint groups of objects."""
    loads: list[Load] = []
    for block in (each for each in terms.blocks if not isinstance(each, Sizes)):
        if (own := block.loads()) is None:
            return None
        loads += own
    objects = [k for load in loads for k in load.objects]
    return loads if len(set(objects)) == len(objects) else None


class Seating:
    """A maximum goes by its row among the constraints, and the supply of object k by -1 - k."""

    def __init__(self, instance: Instance, standing: Callable[[int, int], int]) -> None:
        """`standing` is that of an agent with an object, where greater is better."""
        self.instance = instance
        self.standing = standing
        self.places = [NOTHING] * instance.n
        self.holders: dict[int, list[tuple[int, int]]] = {}  # of each maximum: rising standings, with their agents
        self._counted: list[dict[int, int]] = [{} for _ in self.places]  # what her place counts for in each maximum
        self._standings = [0] * instance.n
        self._used = Counter[int]()
        self._seats = instance.terms.most.tolist()
        self._constraints = instance.terms.constraints
        self._has_limits = len(self._constraints.blocks) > 1
        self._most = cache(lambda row: self._constraints.range_of(row).high)

    def _maxima(self, agent: int, k: int) -> list[tuple[int, int, int]]:
        """Each that counts the pair, for how much, and its bound. The first rows are the sizes."""
        found = [(-1 - k, 1, self._seats[k])]
        for row, weight in self._constraints.rows_at(agent, k) if self._has_limits else ():
            if row >= self.instance.n and (most := self._most(row)) is not None:
                found.append((row, weight, most))
        return found

    def shortage(self, agent: int, k: int) -> Shortage:
        own, used = self._counted[agent], self._used
        return [
            (row, excess)
            for row, weight, most in self._maxima(agent, k)
            if (excess := used[row] - own.get(row, 0) + weight - most) > 0
        ]

    def makes_room(self, agent: int, shortage: Shortage) -> bool:
        return all(self._counted[agent].get(row, 0) >= excess for row, excess in shortage)

    def seat(self, agent: int, k: int) -> None:
        self.places[agent], self._standings[agent] = k, self.standing(k, agent)
        for row, weight, _ in self._maxima(agent, k):
            self._counted[agent][row] = weight
            self._used[row] += weight
            insort(self.holders.setdefault(row, []), (self._standings[agent], agent))

    def unseat(self, agent: int) -> None:
        for row, weight in self._counted[agent].items():
            self._used[row] -= weight
            del self.holders[row][bisect_left(self.holders[row], (self._standings[agent], agent))]
        self.places[agent], self._counted[agent] = NOTHING, {}

    def allocation(self) -> Allocation:
        return Allocation.of_bundles(self.instance, [() if k == NOTHING else (k,) for k in self.places])
