"""Welfare: an objective that is a function of the utilities."""

from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction
from typing import Generic, TypeVar, cast

from ..heuristics.cash import refill
from ..lp.conditions import AtLeast, Condition, Scored
from ..lp.cutoffs import Cutoff, Tie
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.numbers import Row
from .incumbent import Objective

C = TypeVar("C", bound=Cutoff, covariant=True)


class Welfare(Objective, Generic[C]):
    """A function of the utilities by some values, each times its unit."""

    def __init__(self, values: Instance, units: Sequence[Fraction]) -> None:
        self.values = values
        self.units = units

    @abstractmethod
    def cutoff_at(self, utilities: Row, margin: Fraction = Fraction(0)) -> C:
        """What it takes to beat these utilities by more than the margin."""

    def cutoff(self, allocation: Allocation, margin: Fraction = Fraction(0)) -> C:
        if (self, margin) not in allocation.known:
            allocation.known[self, margin] = self.cutoff_at(allocation.utilities_by(self.values), margin)
        return cast(C, allocation.known[self, margin])

    def prefers(self, one: Allocation, other: Allocation) -> bool | None:
        if self.cutoff(other).beaten_by(one.utilities_by(self.values)):
            return True
        return False if self.cutoff(one).beaten_by(other.utilities_by(self.values)) else None

    def tied_cutoff(self, allocation: Allocation) -> Tie:
        return Tie(self.cutoff(allocation), self.cutoff_at)

    def tie(self, allocation: Allocation) -> Condition:
        cutoff = self.tied_cutoff(allocation)
        if scoring := cutoff.scoring(0):
            return Scored(self.values, cutoff, scoring)
        factors, needed = cutoff.other.total or ((), 0)
        return AtLeast(self.values, factors, needed - 1)

    def improved(self, allocation: Allocation, floors: Row) -> Allocation | None:
        instance = allocation.instance
        if not (instance.terms.cash and self.values is instance):
            return None
        return Allocation.of_counts(instance, refill(instance, allocation.counts, self.units, floors))
