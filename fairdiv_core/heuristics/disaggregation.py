"""From an integer point to an allocation: the aggregated copies go to agents who may have them."""

from collections import deque

import numpy as np

from ..lp.aggregation import Explicit
from ..lp.formulation import Formulation
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Array
from .holdings import Holdings

_MOST_EXCHANGES = 2000  # earlier gifts that are tried for one that fits nobody


class Filling(Holdings):
    """Only what the minimums call for is given: nobody wants an unlisted object."""

    def __init__(self, start: Allocation, wanted: Array) -> None:
        """`wanted` has the least count of each object."""
        super().__init__(start.instance, start)
        self.wanted = wanted.tolist()
        self.gifts: list[tuple[int, int]] = []

    def give(self, agent: int, k: int) -> bool:
        if fits := self.fits(agent, k):
            self.change(agent, k, 1)
            self.gifts.append((agent, k))
        return fits

    def exchange(self, agent: int, k: int) -> bool:
        """She takes what another was given, and the other takes this."""
        for place in range(len(self.gifts) - 1, max(-1, len(self.gifts) - _MOST_EXCHANGES), -1):
            other, theirs = self.gifts[place]
            self.change(other, theirs, -1)
            if self.give(other, k):
                if self.give(agent, theirs):
                    del self.gifts[place]
                    return True
                self.change(*self.gifts.pop(), -1)
            self.change(other, theirs, 1)
        return False

    def short_rows(self) -> list[int]:
        """The minimums that are not met, but for the sizes."""
        rows = self.terms.constraints.rows_with_minimum.tolist()
        rows += [row for row, total in self.sums.items() if total < 0] if self.terms.has_proportions else ()
        return [row for row in rows if row >= len(self.terms.sizes) and self.is_short(row)]

    def is_short(self, row: int) -> bool:
        return bool(self.sums.get(row, 0) < self.range_of(row).low)

    def runs(self, k: int) -> bool:
        return bool(self.given[k] or self.wanted[k] or k not in self.terms.openings)

    def fill_rows(self) -> Explicit:
        """Returns what is counted by the minimums that stay short."""
        stuck, queues = Explicit(), dict[int, deque[int]]()  # rows often share one list of many agents
        for row in self.short_rows():
            block, number = self.terms.constraints.locate(row)
            agents, objects = block.support(number)
            if len(agents) == 1 or id(agents) not in queues:
                queues[id(agents)] = deque(sorted(agents, key=lambda i: self.sizes[i] - self.terms.size(i).low))
            for k in sorted(filter(self.runs, objects), key=lambda k: self.given[k] - self.wanted[k]):
                while (
                    self.is_short(row) and self.given[k] < self.most[k] and self._to_any(queues[id(agents)], k, False)
                ):
                    pass
                if not self.is_short(row):
                    break
            if self.is_short(row):
                stuck |= (
                    Explicit(frozenset(agents)) if len(agents) <= len(objects) else Explicit(objects=frozenset(objects))
                )
        self.gifts.clear()  # an exchange must not undo them
        return stuck

    def fill_objects(self) -> list[int]:
        """From those who lack an object, and then in turn from all with room. Returns the objects that stay short."""
        agents, stuck = sorted(range(self.values.n), key=self.sizes.__getitem__), []
        needy = deque(i for i in agents if self.sizes[i] < self.terms.size(i).low)
        roomy = deque(filter(self.has_room, agents))
        for k in range(self.values.m):
            while self.given[k] < self.wanted[k]:
                if not (
                    self._to_any(needy, k, True)
                    or self._to_any(roomy, k, False)
                    or (roomy and self.exchange(roomy[0], k))
                ):
                    stuck.append(k)
                    break
        return stuck

    def _to_any(self, queue: deque[int], k: int, only_needy: bool) -> bool:
        for _ in range(len(queue)):
            agent = queue.popleft()
            if self.sizes[agent] < self.terms.size(agent).low if only_needy else self.has_room(agent):
                queue.append(agent)
                if self.give(agent, k):
                    return True
        return False

    def fill_agents(self) -> list[int]:
        """From the objects with room in turn, the emptiest first. Returns the agents who stay short."""
        running = filter(self.runs, range(self.values.m))
        spare, stuck = deque(sorted(running, key=self.given.__getitem__)), []
        for agent in range(self.values.n):
            while self.sizes[agent] < self.terms.size(agent).low:
                if not (self._any_to(spare, agent) or (spare and self.exchange(agent, spare[0]))):
                    stuck.append(agent)
                    break
        return stuck

    def _any_to(self, spare: deque[int], agent: int) -> bool:
        for _ in range(len(spare)):
            if self.given[k := spare.popleft()] < self.most[k]:
                spare.append(k)
                if self.give(agent, k):
                    return True
        return False


def disaggregated(
    formulation: Formulation, point: Array, instance: Instance, keeps_counts: bool
) -> Allocation | Explicit:
    """The allocation, or else the agents and objects for which the aggregated columns promised too much."""
    start = formulation.allocation_at(point, instance)
    return completed(start, point[formulation.counts], keeps_counts) if point[formulation.gifts].any() else start


def completed(start: Allocation, counts: Array, keeps_counts: bool) -> Allocation | Explicit:
    """With the copies that the minimums call for. `counts` are those of an allowed allocation, which may be kept."""
    instance, terms = start.instance, start.instance.terms
    wanted = np.maximum(terms.least, terms.opening_counts * (counts > 0))
    common = terms.constraints.count_entries
    is_kept = np.full(instance.m, keeps_counts)
    is_kept[common.columns[np.isin(common.rows, terms.constraints.rows_with_minimum)]] = True
    filling = Filling(start, np.where(is_kept, counts, wanted))
    stuck = filling.fill_rows()
    stuck |= Explicit(objects=frozenset(filling.fill_objects()))
    stuck |= Explicit(frozenset(filling.fill_agents()))
    return filling.allocation() if stuck == Explicit() else stuck
