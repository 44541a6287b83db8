"""Objectives that take a convex penalty off a total: even loads, and few missed wishes."""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

from ..context import Search, UndecidedError
from ..heuristics.annealing import annealed, suits_annealing
from ..lp.conditions import Condition, NetOfWishes, Squares
from ..lp.cutoffs import Cutoff, Total
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..model.loads import Loads
from ..model.numbers import Row
from ..model.wishes import Wishes
from ..search.gap import EXACT_PART, Frame, close_gap_of_total
from ..search.incumbent import Incumbent, Objective
from ..search.tie_breaking import among_wanted

_FIRST_PART = 0.12  # of the time, in which an easy round is solved
_ANNEALING_PART = 0.4


class Penalised(Objective):
    """The greatest sum of some amounts, each times its unit. Those of the penalty are negative."""

    exact_part = EXACT_PART

    def __init__(self, values: Instance, units: Sequence[Fraction]) -> None:
        self.values = values
        self.units = units

    @abstractmethod
    def amounts(self, allocation: Allocation) -> Row: ...

    @abstractmethod
    def reaching(self, near: Allocation, factors: Row, needed: int) -> Condition:
        """That the amounts times the factors add up to so much."""

    def cutoff(self, allocation: Allocation, margin: Fraction = Fraction(0)) -> Total:
        if (self, margin) not in allocation.known:
            allocation.known[self, margin] = Total(self.units, self.amounts(allocation), margin)
        return allocation.known[self, margin]  # type: ignore[no-any-return]

    def prefers(self, one: Allocation, other: Allocation) -> bool | None:
        lead = self.cutoff(one).reached - self.cutoff(other).reached
        return lead > 0 if lead else None

    def tie(self, allocation: Allocation) -> Condition:
        cutoff = self.cutoff(allocation)
        return self.reaching(allocation, cutoff.total[0], cutoff.reached)

    def _targets(self, incumbent: Incumbent, margin: Fraction) -> tuple[Targets, Frame]:
        to_beat = self.reaching(incumbent.best, *self.cutoff(incumbent.best, margin).total)
        if incumbent.base.handler:
            return among_wanted(incumbent, to_beat)
        return replace(incumbent.targets(Cutoff()), objective=Placed(to_beat, cut=0)), Frame()

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        close_gap_of_total(incumbent, self.cutoff, partial(self._targets, incumbent), search, self.exact_part)


class EvenLoads(Penalised):
    """The least sum of their squares."""

    exact_part = 1.0  # a smaller gap in squares tells nobody anything

    def __init__(self, instance: Instance, loads: Loads) -> None:
        super().__init__(Instance.worthless(instance.terms), [Fraction(1)])
        self.loads = loads

    def amounts(self, allocation: Allocation) -> Row:
        return [-sum(load**2 for load in self.loads.of(allocation))]

    def reaching(self, near: Allocation, factors: Row, needed: int) -> Condition:
        return Squares(self.values, self.loads, self.loads.of(near), needed)


class LeastCost(Penalised):
    """Of the missed wishes. With `off_total`, it is taken off the sum of the utilities."""

    def __init__(self, instance: Instance, wishes: Wishes, off_total: bool) -> None:
        values = instance if off_total else Instance.worthless(instance.terms)
        self.wishes = wishes
        self.counted = instance.n if off_total else 0
        super().__init__(values, [*values.units[: self.counted], *wishes.costs])

    def amounts(self, allocation: Allocation) -> Row:
        missed = self.wishes.amounts(allocation.pairs, allocation.copies)
        return [*allocation.utilities_by(self.values)[: self.counted], *(-amount for amount in missed)]

    def optimise(self, incumbent: Incumbent, search: Search) -> None:
        """Friends make the LP slow and its points hard to round, so annealing finds the allocation to beat."""
        if incumbent.is_unconditional and suits_annealing(self.values, search):
            with suppress(UndecidedError):
                return super().optimise(incumbent, search.part(_FIRST_PART))
            total = self.reaching(incumbent.best, *self.cutoff(incumbent.best).total)
            incumbent.offer(annealed(total, incumbent.best, search, _ANNEALING_PART))
        super().optimise(incumbent, search)

    def reaching(self, near: Allocation, factors: Row, needed: int) -> NetOfWishes:
        own = factors[: self.counted] or [0] * self.values.n
        return NetOfWishes(self.values, self.wishes, own, factors[self.counted :], needed)
