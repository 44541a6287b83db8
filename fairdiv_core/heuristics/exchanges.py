"""A better allocation for a large instance, by passing objects from the better off to the worse off. It proves nothing.

Minimums of sizes and supplies are left to disaggregation, which meets them afterwards with unlisted pairs.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from heapq import heapify, heappop, heappush
from math import fsum, log

from ..context import OutOfTimeError, Search
from ..lp.formulation import Formulation
from ..model.allocation import Allocation
from ..model.instance import Instance
from .disaggregation import completed
from .greedy import best_utilities
from .holdings import Holdings

Merit = Callable[[dict[int, int]], Sequence[float]]
"""Of some agents' utilities. More is better."""
_MOST_STUCK = 5  # agents for whom longer chains have been tried in vain
_MOST_PASSED = 4  # times that an object which somebody has given up makes its next holder give one up


def by_levels(factors: Sequence[int]) -> Merit:
    return lambda utilities: sorted(factors[agent] * utility for agent, utility in utilities.items())


def by_product(weights: Sequence[int]) -> Merit:
    most = max(weights)

    def merit(utilities: dict[int, int]) -> Sequence[float]:
        logs = [weights[agent] / most * log(utility) for agent, utility in utilities.items() if utility > 0]
        return len(logs), round(fsum(logs), 9)

    return merit


class _Exchanges(Holdings):
    def __init__(self, values: Instance, start: Allocation, factors: Sequence[int], merit: Merit) -> None:
        super().__init__(values, start)
        self.rows = values.listed_rows
        self.factors = factors
        self.merit = merit
        self.utilities = list(start.utilities_by(values))
        self.holders = [set(start.pairs.agents[start.pairs.of_object(k)].tolist()) for k in range(values.m)]
        self.moves: list[tuple[int, int, int]] = []  # of the exchange that is being tried
        self.wishes = [sorted(row, key=row.__getitem__, reverse=True) for row in self.rows]
        self.wished_by: list[list[int]] = [[] for _ in range(values.m)]
        for agent, row in enumerate(self.rows):
            for k in row:
                self.wished_by[k].append(agent)

    def change(self, agent: int, k: int, count: int) -> None:
        super().change(agent, k, count)
        self.utilities[agent] += count * self.rows[agent].get(k, 0)
        (self.holders[k].add if k in self.held[agent] else self.holders[k].discard)(agent)
        self.moves.append((agent, k, count))

    def level(self, agent: int, without: int = -1) -> int:
        return self.factors[agent] * (self.utilities[agent] - self.rows[agent].get(without, 0))

    def _undo(self, kept: int) -> None:
        for agent, k, count in self.moves[kept:][::-1]:
            self.change(agent, k, -count)
        del self.moves[kept:]

    def _may_lose(self, agent: int, k: int) -> bool:
        return self.held[agent][k] > self.terms.pins(agent).get(k, 0) and self.keeps_rows(agent, k, -1)

    def _gain(self, agent: int, k: int) -> list[int] | None:
        """She takes a spare copy, and returns what she gives up for it. None if she cannot gain by it."""
        if self.has_room(agent) and self.fits(agent, k):
            self.change(agent, k, 1)
            return []
        row, kept = self.rows[agent], len(self.moves)
        for value, worse in sorted((row.get(own, 0), own) for own in self.held[agent]):
            if value < row[k] and self._may_lose(agent, worse):
                self.change(agent, worse, -1)
                if self.fits(agent, k):
                    self.change(agent, k, 1)
                    return [worse]
                self._undo(kept)
        return None

    def _would_gain(self, agent: int, k: int) -> bool:
        row, bundle = self.rows[agent], self.held[agent]
        if bundle.get(k, 0) >= self.each[k]:
            return False
        return self.has_room(agent) or any(row.get(own, 0) < row[k] for own in bundle)

    def _first_gain(self, pairs: Iterator[tuple[int, int]]) -> list[int]:
        gains = (self._gain(agent, k) for agent, k in pairs if self._would_gain(agent, k))
        return next((each for each in gains if each is not None), [])

    def _pass_on(self, giver: int | None, freed: list[int]) -> None:
        """The giver takes a spare object, and whatever is given up goes to the worst off who gains by it."""
        if giver is not None:
            spare = (k for k in self.wishes[giver] if self.given[k] < self.most[k])
            freed += self._first_gain((giver, k) for k in spare)
        for _ in range(_MOST_PASSED):
            if freed and self.given[k := freed.pop()] < self.most[k]:
                freed += self._first_gain((taker, k) for taker in sorted(self.wished_by[k], key=self.level))

    def _is_better(self) -> bool:
        after = {agent: self.utilities[agent] for agent, _, _ in self.moves}
        before = dict(after)
        for agent, k, count in self.moves:
            before[agent] -= count * self.rows[agent].get(k, 0)
        return tuple(self.merit(after)) > tuple(self.merit(before))

    def improve(self, agent: int, links: int) -> bool:
        """By a spare copy, or one from the holder who would stay best off. So many givers in a row may do the same."""
        kept = len(self.moves)
        for k in (k for k in self.wishes[agent] if self._would_gain(agent, k)):
            giver = None
            if self.given[k] >= self.most[k]:
                level, giver = max(((self.level(each, k), each) for each in self.holders[k]), default=(0, agent))
                if giver == agent or (level < self.level(agent) and not links) or not self._may_lose(giver, k):
                    continue
                self.change(giver, k, -1)
            if (freed := self._gain(agent, k)) is not None:
                self._pass_on(giver, freed)
                if self._is_better() or (links and giver is not None and self.improve(giver, links - 1)):
                    return True
            self._undo(kept)
        return False


def exchanged(
    formulation: Formulation, values: Instance, start: Allocation, factors: Sequence[int], merit: Merit, search: Search
) -> Allocation | None:
    """The worst off by these factors try first, until nobody can gain or the time is up. There must be no chores."""
    explicit = formulation.allocation_at(formulation.point_of(start), start.instance)
    exchanges, tops, stuck = _Exchanges(values, explicit, factors, merit), best_utilities(values), 0
    waiting = [(exchanges.level(agent), agent) for agent in range(values.n)]
    heapify(waiting)
    with suppress(OutOfTimeError):
        while waiting and search.left():
            level, agent = heappop(waiting)
            if level != exchanges.level(agent):
                continue
            exchanges.moves.clear()
            if not any(exchanges.improve(agent, links) for links in range(2 if stuck < _MOST_STUCK else 1)):
                stuck += exchanges.utilities[agent] < tops[agent]
            for changed in {each for each, _, _ in exchanges.moves}:
                heappush(waiting, (exchanges.level(changed), changed))
    found = completed(exchanges.allocation(), start.given, keeps_counts=False)
    return found if isinstance(found, Allocation) else None
