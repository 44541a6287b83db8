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
from ..quotas import Family
from ..terms import Terms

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

    def greedily(self, limits: Sequence[Family] = ()) -> list[int]:
        """What each agent has if she takes her best objects, as far as her size and these maxima allow."""
        each, utilities, limits_of = self.terms.each.tolist(), [], [list[int]() for _ in range(self.m)]
        for place, limit in enumerate(limits):
            for k in limit.objects:
                limits_of[k].append(place)
        for agent, row in enumerate(self.rows):
            room, utility, used = None if self.terms.cash else self.terms.size(agent).high, 0, Counter[int]()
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
    def barred(self) -> Sequence[frozenset[int]]:
        return self.terms.forbidden or [frozenset()] * self.n

    def utilities(self, held: Held) -> list[int]:
        return [
            sum(row.get(k, 0) * count for k, count in bundle.items())
            for row, bundle in zip(self.rows, held, strict=True)
        ]
