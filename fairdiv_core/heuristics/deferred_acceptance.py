"""Deferred acceptance: each agent applies for the best that has not rejected her, and each object keeps the best.

Its applications and rejections hold of every stable allocation, up to the first that a tie decides.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..certificates import APPLIES, REJECTED, Deductions
from ..context import Search
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import MODULUS
from ..model.seating import NOTHING, Seating, Shortage, loads_of

_BETWEEN_CLOCKS = 1000  # agents


class Keys(NamedTuple):
    agents: Sequence[int]
    objects: Sequence[int]


class Outcome(NamedTuple):
    allocation: Allocation  # it may miss a minimum
    deductions: Deductions
    is_proved: bool  # whether they show that no stable allocation is better for anybody


def are_loads_ranked_alike(instance: Instance) -> bool:
    """And whether loads are the only maxima besides the seats."""
    loads, levels = loads_of(instance.terms), instance.terms.levels
    return loads is not None and all(levels[k] is levels[load.objects[0]] for load in loads for k in load.objects)


class _Market:
    """With keys, there are no ties. Without, the order of the input breaks them."""

    def __init__(self, instance: Instance, keys: Keys | None) -> None:
        self.instance = instance
        self.terms = instance.terms
        self.keys = keys
        self.levels = self.terms.levels
        self.seating = Seating(instance, self._standing)
        self.deductions = Deductions()
        self.is_proved = are_loads_ranked_alike(instance)
        self.lists = [self._applications(agent) for agent in range(instance.n)]

    def _standing(self, k: int, agent: int) -> int:
        level = self.levels[k].get(agent, 0)
        return (level * MODULUS + self.keys.agents[agent]) * self.instance.n - agent if self.keys else level

    def _in_order(self, agent: int, objects: list[int]) -> Iterator[int]:
        row, keys = self.instance.listed_rows[agent], self.keys
        if keys:
            key = keys.agents[agent]
            objects.sort(key=lambda k: (-row.get(k, 0), -(key * keys.objects[k] % MODULUS)))
            yield from objects
            return
        objects.sort(key=lambda k: -row.get(k, 0))
        for k, following in zip(objects, [*objects[1:], None], strict=False):
            self.is_proved &= following is None or row.get(following, 0) < row.get(k, 0)
            yield k

    def _applications(self, agent: int) -> Iterator[int]:
        """Without keys, she who is indifferent to all the rest does not compete for it, and gets what is left over."""
        row, barred, size = self.instance.listed_rows[agent], self.terms.bars(agent), self.terms.size(agent)
        if not size.high:
            return
        yield from self._in_order(agent, [k for k, value in row.items() if value > 0 and k not in barred])
        if size.low and (self.keys or min(row.values(), default=0) < 0):
            rest = [k for k in range(self.instance.m) if row.get(k, 0) <= 0 and k not in barred]
            yield from self._in_order(agent, rest)

    def _note(self, kind: int, agent: int, k: int) -> None:
        if self.is_proved:
            self.deductions.agents.append(agent)
            self.deductions.objects.append(k)
            self.deductions.kinds.append(kind)

    def _loser(self, agent: int, k: int, shortage: Shortage) -> int:
        """The applicant, or the lowest of those who could make room for her."""
        seating, own = self.seating, self._standing(k, agent)
        holders = seating.holders.get(shortage[0][0], ())
        makers = (each for each in holders if seating.makes_room(each[1], shortage))
        if not (lowest := next(makers, None)):
            return agent
        if own <= lowest[0]:
            self.is_proved &= own < lowest[0]
            return agent
        self.is_proved &= lowest[0] < next(makers, (own,))[0]
        return lowest[1]

    def _apply(self, agent: int) -> None:
        """And then whoever is put out, until somebody finds room or has nothing left to apply for."""
        seating = self.seating
        while (k := next(self.lists[agent], None)) is not None:
            self._note(APPLIES, agent, k)
            if not (shortage := seating.shortage(agent, k)):
                return seating.seat(agent, k)
            loser = self._loser(agent, k, shortage)
            self._note(REJECTED, loser, k if loser == agent else seating.places[loser])
            if loser != agent:
                seating.unseat(loser)
                seating.seat(agent, k)
                agent = loser
        return None

    def _hand_out_the_rest(self) -> None:
        """To those who must get something, and first where a minimum is missed."""
        seating, terms = self.seating, self.terms
        least, most = terms.least.tolist(), terms.most.tolist()

        def taken(k: int) -> int:
            return len(seating.holders.get(-1 - k, ()))

        free = sorted(range(self.instance.m), key=lambda k: taken(k) >= least[k])
        for agent in (i for i, k in enumerate(seating.places) if k == NOTHING and terms.size(i).low):
            for k in free:
                if k not in terms.bars(agent) and taken(k) < most[k] and not seating.shortage(agent, k):
                    seating.seat(agent, k)
                    if taken(k) == least[k]:
                        free.append(free.pop(free.index(k)))
                    break
            while free and taken(free[0]) >= most[free[0]]:
                del free[0]

    def run(self, search: Search) -> Outcome:
        for agent in range(self.instance.n):
            if agent % _BETWEEN_CLOCKS == _BETWEEN_CLOCKS - 1:
                search.left()
            self._apply(agent)
        if not self.keys:
            self._hand_out_the_rest()
        return Outcome(self.seating.allocation(), self.deductions, self.is_proved)


def deferred_acceptance(instance: Instance, search: Search, keys: Keys | None = None) -> Outcome:
    return _Market(instance, keys).run(search)
