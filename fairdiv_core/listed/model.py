"""An instance as its listed pairs. Every other pair is worth 0, and may be assigned unless it is forbidden."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import gcd, lcm

import numpy as np

from ..model import Array
from ..terms import Limit, Range, Terms

Held = list[dict[int, int]]
"""An allocation: for each agent, her copies of each object."""
MANY_PAIRS = 100_000
_MOST_BITS = 30  # of a value or a count, so that floats hold their products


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

    @property
    def suits(self) -> bool:
        """Whether the searches of this package are the right ones."""
        largest = max(max(map(abs, row.values()), default=0) for row in self.rows)
        is_short = max(largest, int(self.terms.most.max(initial=0))).bit_length() <= _MOST_BITS
        return is_short and not (self.terms.exhaustive or self.terms.cash)

    @cached_property
    def pairs(self) -> tuple[Array, Array, Array]:
        """The agent, the object and the value of each listed pair."""
        agents = np.repeat(np.arange(self.n), [len(row) for row in self.rows])
        objects = np.fromiter((k for row in self.rows for k in row), np.int64, len(agents))
        return agents, objects, np.fromiter((v for row in self.rows for v in row.values()), np.int64, len(agents))

    @cached_property
    def reach(self) -> tuple[list[int], list[int]]:
        """The checker's floor and ceiling of each utility: all her chores, and all her goods."""
        each = self.terms.each.tolist()
        worths = [[value * each[k] for k, value in row.items()] for row in self.rows]
        return [sum(w for w in row if w < 0) for row in worths], [sum(w for w in row if w > 0) for row in worths]

    @cached_property
    def totals(self) -> list[int]:
        return list(map(int.__add__, *self.reach))

    @cached_property
    def barred(self) -> list[frozenset[int]]:
        return list(map(frozenset, self.terms.forbidden)) or [frozenset()] * self.n

    def size(self, agent: int) -> Range:
        return self.terms.sizes[agent] if self.terms.sizes else Range()

    def is_common(self, limit: Limit) -> bool:
        """Whether it counts the copies that everybody holds together."""
        return limit.together and len(limit.agents) == self.n

    def utilities(self, held: Held) -> list[int]:
        return [
            sum(row.get(k, 0) * count for k, count in bundle.items())
            for row, bundle in zip(self.rows, held, strict=True)
        ]
