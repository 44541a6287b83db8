"""The maxima of a matching, and who could make room in them for an agent who moves."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from .guards import Budget
from .preferences import NOTHING
from .quotas import Family
from .terms import Terms

Shortage = tuple[tuple[Hashable, int], ...]
"""The maxima that a move would break, each with the excess."""


class Load(NamedTuple):
    """A maximum on everybody's places in some objects."""

    objects: Sequence[int]
    most: int


def _capping(terms: Terms) -> list[Family]:
    return [family for family in terms.stated("limits") if family.allowed.high is not None]


def _object_groups(family: Family) -> Sequence[Sequence[int]]:
    return family.groups[1].lists if family.groups else [sorted(family.objects)]


def loads_of(terms: Terms) -> dict[int, Load] | None:
    """By object. None unless every maximum of a limit is a load, and no object is under two."""
    loads: dict[int, Load] = {}
    for family in _capping(terms):
        is_one_group = len(family.groups[0].lists) == 1 if family.groups else family.together
        if family.weights is not None or not is_one_group or len(family.agents) < len(terms.entitlements):
            return None
        for objects in _object_groups(family):
            if not loads.keys().isdisjoint(objects):
                return None
            loads |= dict.fromkeys(objects, Load(objects, family.allowed.high or 0))
    return loads


class Maxima:
    """An object's own supply goes by its number, and a quota by its family and its groups."""

    def __init__(self, terms: Terms, places: Sequence[int], budget: Budget) -> None:
        self.terms = terms
        self.places = places
        self.budget = budget
        self.families = _capping(terms)
        self._members = [each.agents if isinstance(each.agents, range) else set(each.agents) for each in self.families]
        self._on_object: dict[int, list[tuple[int, int]]] = {}
        for number, family in enumerate(self.families):
            for group, objects in enumerate(_object_groups(family)):
                for k in objects:
                    self._on_object.setdefault(k, []).append((number, group))
        self.holders: dict[Hashable, dict[int, int]] = {}  # with what each counts for
        self._used = Counter[Hashable]()
        for agent, k in enumerate(places):
            for name, weight, _ in self._counting(agent, k) if k != NOTHING else ():
                self.holders.setdefault(name, {})[agent] = weight
                self._used[name] += weight

    def _counting(self, agent: int, k: int) -> Iterator[tuple[Hashable, int, int]]:
        """Each maximum that counts the pair, for how much, and its bound."""
        yield k, 1, self.terms.supplies[k].high
        for number, objects in self._on_object.get(k, ()):
            self.budget.spend(0, sums=10)
            if agent in self._members[number]:
                family = self.families[number]
                agents = family.groups[0].of[agent] if family.groups else None if family.together else agent
                yield (number, objects, agents), family.weight(agent, k), family.allowed.high or 0

    def shortage(self, agent: int, k: int) -> Shortage:
        """If she left her own place for this object."""
        excesses = (
            (name, self._used[name] - self.holders.get(name, {}).get(agent, 0) + weight - most)
            for name, weight, most in self._counting(agent, k)
        )
        return tuple(each for each in excesses if each[1] > 0)

    def makers_of_room(self, shortage: Shortage) -> list[int]:
        """Those whose going would end it all."""
        holders = [(self.holders.get(name, {}), excess) for name, excess in shortage]
        self.budget.spend(0, sums=5 * len(holders[0][0]) * len(holders))
        return [agent for agent in holders[0][0] if all(each.get(agent, 0) >= excess for each, excess in holders)]
