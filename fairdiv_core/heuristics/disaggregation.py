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


class _Disaggregation(Holdings):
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

    def fill_rows(self) -> Explicit:
        """The minimums that count only some pairs. Returns what is counted by those that stay short."""
        constraints, stuck = self.terms.constraints, Explicit()
        common = set(constraints.count_entries.rows.tolist())
        for row in constraints.rows_with_minimum.tolist():
            block, number = constraints.locate(row)
            if row < len(self.terms.sizes) or row in common or not self._is_short(row):
                continue
            agents, objects = block.support(number)
            roomy = sorted(filter(self.has_room, agents), key=lambda i: self.sizes[i] - self.terms.size(i).low)
            for k in sorted(objects, key=lambda k: (self.given[k] - self.wanted[k], not self.given[k])):
                for agent in roomy:
                    while self._is_short(row) and self._may_fill(agent, k, row) and self.give(agent, k):
                        self.wanted[k] = max(self.wanted[k], self.terms.openings.get(k, 0))
                    if not self._is_short(row):
                        break
            if self._is_short(row):
                stuck |= (
                    Explicit(frozenset(agents)) if len(agents) <= len(objects) else Explicit(objects=frozenset(objects))
                )
        self.gifts.clear()  # an exchange must not undo them
        return stuck

    def _is_short(self, row: int) -> bool:
        return bool(self.sums[row] < self.range_of(row).low)

    def _may_fill(self, agent: int, k: int, row: int) -> bool:
        is_open = self.given[k] or self.wanted[k] or k not in self.terms.openings
        has_room = self.has_room(agent) and self.given[k] < self.most[k]
        return bool(is_open and has_room and row in dict(self.rows_at(agent, k)))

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
        running = (k for k in range(self.values.m) if self.given[k] or k not in self.terms.openings)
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
    disaggregation = _Disaggregation(start, np.where(is_kept, counts, wanted))
    stuck = disaggregation.fill_rows()
    stuck |= Explicit(objects=frozenset(disaggregation.fill_objects()))
    stuck |= Explicit(frozenset(disaggregation.fill_agents()))
    return disaggregation.allocation() if stuck == Explicit() else stuck
