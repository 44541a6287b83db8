"""Stability: no agent can move to an object that she prefers, even by putting out an agent of less merit."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from fairdiv.v1.certificates_pb2 import BlockingPair, Recomputation

from .guards import Budget, require
from .maxima import Maxima, Shortage
from .model import Query
from .preferences import NOTHING, Preferences, places_in
from .quotas import Bundles


class CutOff(NamedTuple):
    """Of those who could make room for an agent in an object."""

    lowest: int  # the one whom it ranks last
    count: int  # type: ignore[assignment]
    is_of_seats: bool  # whether the object's own seats are all that she lacks, or are among it
    lead: int  # above 0 if the lowest ranks above her, and 0 for a tie


class Matching:
    """An allowed allocation in which each agent has one object at most."""

    def __init__(self, preferences: Preferences, bundles: Bundles, budget: Budget) -> None:
        self.preferences = preferences
        self.budget = budget
        self.places = places_in(bundles)
        self.maxima = Maxima(preferences.terms, self.places, budget)
        self._lowest: dict[tuple[int, Shortage], tuple[int | None, int]] = {}

    def wishes(self, agent: int) -> Iterator[int]:
        """What she may take, and prefers to what she has."""
        preferences = self.preferences
        own = preferences.liking(agent, self.places[agent])
        for liking, k in preferences.options(agent):
            if liking <= own:
                return
            self.budget.spend(0, sums=20)
            if k != NOTHING and preferences.may_take(agent, k):
                yield k

    def _lowest_maker(self, k: int, shortage: Shortage) -> tuple[int | None, int]:
        if (k, shortage) not in self._lowest:
            makers = self.maxima.makers_of_room(shortage)
            lowest = min(makers, key=partial(self.preferences.standing, k), default=None)
            self._lowest[k, shortage] = lowest, len(makers)
        return self._lowest[k, shortage]

    def _lead(self, k: int, holder: int, agent: int) -> int:
        return self.preferences.standing(k, holder) - self.preferences.standing(k, agent)

    def cut_off(self, agent: int, k: int) -> CutOff | None:
        """None if there is room, or if no single agent could make it."""
        shortage = self.maxima.shortage(agent, k)
        lowest, count = self._lowest_maker(k, shortage) if shortage else (None, 0)
        if lowest is None or lowest == agent:
            return None
        return CutOff(lowest, count, shortage[0][0] == k, self._lead(k, lowest, agent))

    def can_move(self, agent: int, k: int) -> bool:
        if not (shortage := self.maxima.shortage(agent, k)):
            return True
        lowest, _ = self._lowest_maker(k, shortage)
        return lowest is not None and self._lead(k, lowest, agent) < 0

    def blocking_pairs(self) -> Iterator[tuple[int, int]]:
        for agent in range(len(self.places)):
            yield from ((agent, k) for k in self.wishes(agent) if self.can_move(agent, k))

    def require_stable(self) -> None:
        for agent, k in self.blocking_pairs():
            require(False, f"agent {agent} and object {k} block the allocation")


def check_unblocked(query: Query, _: Recomputation) -> None:
    Matching(Preferences(query.instance), query.bundles, query.budget).require_stable()


def check_blocking(query: Query, pair: BlockingPair) -> None:
    instance, k = query.instance, pair.object
    matching, agent = (
        Matching(preferences := Preferences(instance), query.bundles, query.budget),
        instance.agent(pair.agent),
    )
    require(k in matching.wishes(agent), f"agent {agent} may not take that object, or does not prefer it")
    require(len(pair.agents) < 2, "more than one agent is put out")
    shortage = matching.maxima.shortage(agent, k)
    for other in map(instance.agent, pair.agents):
        is_lower = preferences.standing(k, other) < preferences.standing(k, agent)
        require(is_lower, f"object {k} does not rank agent {other} below agent {agent}")
    has_room = not shortage or (pair.agents and pair.agents[0] in matching.maxima.makers_of_room(shortage))
    require(has_room, f"agent {agent} cannot move to object {k} within the maxima")
