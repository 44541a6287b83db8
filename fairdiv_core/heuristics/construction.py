"""A first allocation without any LP: the best pairs greedily, and then a repair of what is still broken."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from ..context import Search
from ..model.allocation import Allocation
from ..model.instance import Instance
from .disaggregation import Filling

_MOST_TRIED = 2000  # objects or holders for one move


class _Repair(Filling):
    def __init__(self, start: Allocation, search: Search) -> None:
        self.holders = [set(start.pairs.agents[start.pairs.of_object(k)].tolist()) for k in range(start.instance.m)]
        super().__init__(start, start.instance.terms.least)
        self.search = search
        self.closed: set[int] = set()

    def change(self, agent: int, k: int, count: int) -> None:
        super().change(agent, k, count)
        (self.holders[k].add if k in self.held[agent] else self.holders[k].discard)(agent)

    def give(self, agent: int, k: int) -> bool:
        """A chore too, since somebody has to do it."""
        if agent in self.terms.mates:
            return self.try_changes([(agent, k, 1)])
        is_given = (
            k not in self.terms.bars(agent)
            and self.held[agent].get(k, 0) < self.each[k]
            and self.keeps_rows(agent, k, 1)
        )
        if is_given:
            self.change(agent, k, 1)
            self.gifts.append((agent, k))
        return is_given

    def exchange(self, agent: int, k: int) -> bool:
        return agent not in self.terms.mates and super().exchange(agent, k)

    def take_greedily(self, pairs: Iterable[tuple[int, int]], only_for_minimums: bool) -> None:
        for agent, k in pairs:
            if self.given[k] >= self.most[k] or k in self.closed or not self.has_room(agent):
                continue
            if not only_for_minimums or any(self.is_short(row) for row, _ in self.rows_at(agent, k)):
                self.give(agent, k)
        self.gifts.clear()
        self.search.left()

    def _value(self, agent: int, k: int) -> int:
        return self.values.listed_rows[agent].get(k, 0)

    def _move_out(self, agent: int, k: int) -> bool:
        """To her best other object that runs and has room; or to none, if her minimums allow."""
        listed = sorted(self.values.listed_rows[agent], key=lambda other: -self._value(agent, other))
        others = chain(listed, range(k + 1, self.values.m), range(k))
        roomy = (j for j in others if j != k and self.given[j] < self.most[j] and self.runs(j) and j not in self.closed)
        moved = any(self.try_changes([(agent, k, -1), (agent, other, 1)]) for other in islice(roomy, _MOST_TRIED))
        return moved or self.try_changes([(agent, k, -1)])

    def _empty(self, k: int, count: int) -> bool:
        """Down to so many copies, from those who lose least."""
        for agent in sorted(self.holders[k], key=lambda holder: self._value(holder, k)):
            while self.given[k] > count and k in self.held[agent] and self._move_out(agent, k):
                pass
        return bool(self.given[k] <= count)

    def _movers(self, k: int) -> Iterator[tuple[int, int]]:
        """Those who could leave another object for this one, with that object: first those who have listed it."""
        listing = self.values.listed.pairs
        spare = (j for j in range(self.values.m) if self.given[j] > max(self.wanted[j], self.terms.openings.get(j, 0)))
        agents = chain(listing.agents[listing.of_object(k)].tolist(), (i for j in spare for i in list(self.holders[j])))
        for agent in islice(agents, _MOST_TRIED):
            team = len(self.terms.mates.get(agent, (agent,)))
            for j in sorted(self.held[agent], key=lambda own: self._value(agent, own)):
                if j != k and self.given[j] - team >= max(self.wanted[j], self.terms.openings.get(j, 0)):
                    yield agent, j

    def _fill(self, k: int, count: int) -> bool:
        for agent, other in self._movers(k):
            if self.given[k] >= count:
                break
            self.try_changes([(agent, other, -1), (agent, k, 1)])
        return bool(self.given[k] >= count)

    def close_weak_groups(self) -> None:
        """Those below half their opening, from the weakest."""
        for k in sorted(self.terms.openings, key=self.given.__getitem__):
            if 0 < self.given[k] < self.terms.openings[k] / 2 and self._empty(k, 0):
                self.closed.add(k)

    def _open_more(self) -> bool:
        """One more object for somebody who is short, if any that does not run would help her."""
        needy = (i for i in range(self.values.n) if self.sizes[i] < self.terms.size(i).low)
        supports = (block.support(row) for block, row in map(self.terms.constraints.locate, self.short_rows()))
        for agents, objects in chain((([agent], range(self.values.m)) for agent in needy), supports):
            for k in (k for k in objects if not self.runs(k)):
                if any(
                    self.has_room(agent) and self.given[k] < self.most[k] and self.give(agent, k) for agent in agents
                ):
                    self.closed.discard(k)
                    return True
        return False

    def repair(self) -> Allocation | None:
        terms = self.terms
        for k in np.flatnonzero(np.array(self.given) > terms.most).tolist():
            self._empty(k, self.most[k])
        while self.search.left():
            self.fill_rows()
            self.fill_objects()
            self.fill_agents()
            if not (terms.openings and self._open_more()):
                break
        for k in sorted(range(self.values.m), key=self.given.__getitem__, reverse=True):
            needed = max(self.wanted[k], terms.openings.get(k, 0) if self.given[k] else 0)
            if self.given[k] < needed and self.search.left() and not self._fill(k, needed) and not self.wanted[k]:
                self._empty(k, 0)
        return None if (found := self.allocation()).breach else found


def repaired(start: Allocation, search: Search) -> Allocation | None:
    return _Repair(start, search).repair() if start.breach else start


def constructed(instance: Instance, search: Search) -> Allocation | None:
    """It gives one copy at a time, so it is for terms without cash or many copies."""
    pairs, values = instance.listed
    goods = np.flatnonzero(values > 0)
    tops = np.maximum.reduceat(np.append(values, 0), pairs.starts[:-1])[pairs.agents[goods]]
    order = goods[np.argsort(-np.asarray(values[goods] / np.maximum(tops, 1), dtype=float), kind="stable")]
    best_first = list(zip(pairs.agents[order].tolist(), pairs.objects[order].tolist(), strict=True))
    repair = _Repair(Allocation.of_bundles(instance, [()] * instance.n), search)
    pins, copies = instance.terms.pinned_pairs
    for agent, k, count in zip(pins.agents.tolist(), pins.objects.tolist(), copies.tolist(), strict=True):
        if lacking := count - repair.held[agent].get(k, 0):
            repair.try_changes([(agent, k, lacking)])
    if repair.short_rows():
        repair.take_greedily(best_first, only_for_minimums=True)
        repair.close_weak_groups()
        repair.fill_rows()
    repair.take_greedily(best_first, only_for_minimums=False)
    repair.close_weak_groups()
    return repair.repair()
