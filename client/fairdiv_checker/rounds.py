"""A round: the people, the things, the values and the terms; and what its organiser has stated beside them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from .model import Instance, Row
from .names import CASH, Name, label
from .numbers import Number
from .quotas import Bundle
from .rows import Sparse, mapped
from .terms import Terms


class Statement(NamedTuple):
    """`goals` are the keys of a division file's [find], with `keep` as pairs of names. `words` are its labels."""

    secret: str | None = None
    goals: Mapping[str, Any] = {}
    words: Mapping[str, Any] = {}


@dataclass(frozen=True, eq=False)
class Round:
    """Agent i's value for object k is `rows[i][k] / denominators[i]`. The cash is a last column, and has no name."""

    agents: Sequence[Name]
    objects: Sequence[Name]
    rows: Sequence[Row]
    denominators: Row
    terms: Terms
    chores: bool

    @cached_property
    def instance(self) -> Instance:
        """Where anybody may get anything, the rules go through every pair anyway."""
        rows = (
            [list(row) if isinstance(row, Sparse) else row for row in self.rows] if self.terms.exhaustive else self.rows
        )
        return Instance(rows, self.terms, self.denominators, self.chores)

    @cached_property
    def columns(self) -> Sequence[Name]:
        return [*self.objects, CASH] if self.terms.cash else self.objects

    def values(self, agent: int) -> Sequence[Number]:
        row, common = self.rows[agent], self.denominators[agent]
        return row if common == 1 else mapped(row, lambda value: Fraction(value, common))

    def shown(self, kind: str, place: int) -> str:
        return label(kind, (self.agents if kind == "agent" else self.columns)[place], place)

    def named(self, bundle: Bundle) -> dict[str, int]:
        return {str(self.columns[k]): count for k, count in bundle.items()}
