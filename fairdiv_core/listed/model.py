"""An instance as its listed pairs. Every other pair is worth 0, and may be assigned unless it is forbidden."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm

import numpy as np

from ..certificates import Held as Held
from ..model import Array, exact_array
from ..terms import Limit, Range, Terms

MANY_PAIRS = 100_000


@dataclass(frozen=True, eq=False)
class Listed:
    """Each row holds what is not 0, scaled to its smallest whole numbers. `units` are what 1 on each row was."""

    rows: Sequence[Mapping[int, int]]
    units: list[Fraction]
    terms: Terms

    @classmethod
    def of(cls, stated: Sequence[Mapping[int, int | Fraction]], terms: Terms) -> "Listed":
        rows, units, one = [], [], Fraction(1)
        for row in stated:
            common = lcm(*{value.denominator for value in row.values()})
            whole = [value.numerator * (common // value.denominator) for value in row.values()]
            divisor = gcd(*whole) or 1
            rows.append(dict(zip(row, (value // divisor for value in whole), strict=True)))
            units.append(one if divisor == common else Fraction(divisor, common))
        return cls(rows, units, terms)

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def m(self) -> int:
        return len(self.terms.most)

    def among(self, agents: Iterable[int]) -> "Listed":
        """With values of 0 for everybody else."""
        kept = set(agents)
        rows = [row if agent in kept else {} for agent, row in enumerate(self.rows)]
        return Listed(
            rows, [unit if agent in kept else Fraction(1) for agent, unit in enumerate(self.units)], self.terms
        )

    @cached_property
    def pairs(self) -> tuple[Array, Array, Array]:
        """The agent, the object and the value of each listed pair."""
        agents = np.repeat(np.arange(self.n), [len(row) for row in self.rows])
        objects = np.fromiter((k for row in self.rows for k in row), np.int64, len(agents))
        return agents, objects, exact_array([value for row in self.rows for value in row.values()], 1 << 10)

    @cached_property
    def reach(self) -> tuple[list[int], list[int]]:
        """The checker's floor and ceiling of each utility: all her chores, and all her goods."""
        each = self.terms.each.tolist()
        worths = [[value * each[k] for k, value in row.items()] for row in self.rows]
        return [sum(w for w in row if w < 0) for row in worths], [sum(w for w in row if w > 0) for row in worths]

    def greedily(self, limits: Sequence[Limit] = ()) -> list[int]:
        """What each agent has if she takes her best objects, as far as her size and these maxima allow."""
        each, utilities, limits_of = self.terms.each.tolist(), [], [list[int]() for _ in range(self.m)]
        for place, limit in enumerate(limits):
            for k in limit.objects:
                limits_of[k].append(place)
        for agent, row in enumerate(self.rows):
            room, utility, used = None if self.terms.cash else self.size(agent).high, 0, Counter[int]()
            for k in sorted(
                (k for k in row if row[k] > 0 and k not in self.barred[agent]), key=row.__getitem__, reverse=True
            ):
                rooms = [each[k], room, *((limits[place].allowed.high or 0) - used[place] for place in limits_of[k])]
                count = min(most for most in rooms if most is not None)
                utility, room = utility + row[k] * count, None if room is None else room - count
                used.update(dict.fromkeys(limits_of[k], count))
                if room == 0:
                    break
            utilities.append(utility)
        return utilities

    @cached_property
    def tops(self) -> list[int]:
        """The most that each agent could have, if only her size held her back."""
        return self.greedily()

    @cached_property
    def totals(self) -> list[int]:
        return list(map(int.__add__, *self.reach))

    @cached_property
    def chores(self) -> bool:
        return bool(self.pairs[2].min(initial=0) < 0)

    @cached_property
    def barred(self) -> list[frozenset[int]]:
        return list(map(frozenset, self.terms.forbidden)) or [frozenset()] * self.n

    def size(self, agent: int) -> Range:
        return self.terms.sizes[agent] if self.terms.sizes else Range()

    def takes_one(self, agent: int) -> bool:
        return not self.terms.cash and self.size(agent).high in (0, 1)

    def is_common(self, limit: Limit) -> bool:
        """Whether it counts the copies that everybody holds together."""
        return limit.together and len(limit.agents) == self.n

    def utilities(self, held: Held) -> list[int]:
        return [
            sum(row.get(k, 0) * count for k, count in bundle.items())
            for row, bundle in zip(self.rows, held, strict=True)
        ]

    def breach(self, held: Held) -> str | None:
        """The first term that the allocation breaks."""
        terms, holders, each = self.terms, [dict[int, int]() for _ in range(self.m)], self.terms.each.tolist()
        for agent, bundle in enumerate(held):
            for k, count in bundle.items():
                holders[k][agent] = count
                if k in self.barred[agent] or not 0 < count <= each[k]:
                    return f"agent {agent} may not have {count} of object {k}"
            if terms.pinned and any(bundle.get(k, 0) < count for k, count in terms.pinned[agent].items()):
                return f"agent {agent} lacks a pinned object"
            if not _is_within(sum(bundle.values()) - terms.cash * bundle.get(self.m - 1, 0), self.size(agent)):
                return f"agent {agent} breaks her size"
        for k, (least, most) in enumerate(zip(terms.least.tolist(), terms.most.tolist(), strict=True)):
            if not least <= (given := sum(holders[k].values())) <= most or 0 < given < terms.openings.get(k, 0):
                return f"object {k} is given {given} times, outside its supply"
        for place, limit in enumerate(terms.limits):
            if not _is_met(limit, holders):
                return f"limit {place} is broken"
        parted = (place for place, team in enumerate(terms.teams) if any(held[i] != held[team[0]] for i in team))
        return next((f"team {place} is parted" for place in parted), None)


def _is_within(count: int, allowed: Range) -> bool:
    return allowed.low <= count and (allowed.high is None or count <= allowed.high)


def _is_met(limit: Limit, holders: Sequence[Mapping[int, int]]) -> bool:
    sums = Counter[int]()
    for k, weight in zip(limit.objects, limit.weights or [1] * len(limit.objects), strict=True):
        sums.update(holders[k] if weight == 1 else {agent: weight * count for agent, count in holders[k].items()})
    members = limit.agents if isinstance(limit.agents, range) else set(limit.agents)
    found = [total for agent, total in sums.items() if agent in members]
    if limit.together:
        return _is_within(sum(found), limit.allowed)
    return all(_is_within(total, limit.allowed) for total in [*found, *[0] * (len(found) < len(limit.agents))])
