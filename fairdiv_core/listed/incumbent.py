"""The best allocation so far, what is proved of it, and the steps by which every aim improves on both."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..certificates import Found, Impossibility, Optimum, Refutation, StageSplit, Step
from ..model import Array
from ..proof.goals import Product, SortedList
from ..search import OutOfTimeError, Search, TooLargeError, UndecidedError
from .aims import SUM, Aim, OutdatedError, Requirement
from .balancing import MANY_MIXES
from .disaggregation import disaggregated
from .dual_bounds import DualBound, dual_bound_of
from .exchanges import Merit, exchanged
from .features import CROWD, ROUGH_BITS, Logs, levels_of
from .mean_bound import MeanBound
from .measures import Evenness, Floors, Linear, Measure, Scored
from .model import MANY_PAIRS, Held, Listed
from .neighbourhoods import rearrange
from .program import Program, Unpooled
from .relaxation import Relaxation, RestrictedLP
from .rounding import dive
from .tree import Node, Tree


class Incumbent:
    """`held` is the best allocation so far, and `optima` what is proved of it. A tie keeps the earlier allocation."""

    def __init__(
        self,
        listed: Listed,
        aims: Sequence[Aim],
        search: Search,
        required: Sequence[Requirement] = (),
        floors: Sequence[int] = (),
    ) -> None:
        self.listed, self.aims, self.search, self.required, self.floors = listed, aims, search, required, floors
        self.held: Held = []
        self.optima: list[Optimum | None] = [None] * len(aims)
        self.place = 0  # of the aim that is being optimised
        self.report: Callable[[Found], None] = search.context.publish
        self._first: Relaxation | None = None
        self._first_point: Array = np.zeros(0)
        self._mean_bounds: list[MeanBound] = []

    @property
    def found(self) -> Found:
        return Found(self.held, [], optima=list(self.optima))

    @property
    def is_unconditional(self) -> bool:
        """Whether only the terms bind: there are no floors, requirements or earlier aims."""
        return not (self.floors or self.required or self.place)

    @property
    def is_crowd(self) -> bool:
        """So many take bundles that their mixes may not be solved in time, and only the terms bind them."""
        is_many = self.listed.terms.bundle_takers > CROWD
        is_free = self.is_unconditional and not self.listed.chores
        return is_many and is_free and self.program.is_pooled and not self.search.solver.EXACT

    @property
    def is_matching(self) -> bool:
        """Each takes one copy at most, and need not mind who else has it."""
        return not (self.listed.terms.joint or self.listed.terms.bundle_takers)

    def offer(self, held: Held) -> bool:
        """Keep it if it is allowed, and better by the aims so far."""
        verdicts = (aim.prefers(held, self.held) if self.held else True for aim in self.aims[: self.place + 1])
        place, is_better = next(((j, each) for j, each in enumerate(verdicts) if each is not None), (0, False))
        if not (is_better and self.allows(held)):
            return False
        # A margin on a total stays true.
        kept = place + (self.aims[place].question.property == SUM.property)
        self.held, self.optima[kept:] = held, [None] * (len(self.aims) - kept)
        self.report(self.found)
        return True

    def allows(self, held: Held) -> bool:
        has_floors = not self.floors or all(map(int.__ge__, self.listed.utilities(held), self.floors))
        return has_floors and all(each.is_met(held) for each in self.required) and not self.listed.terms.breach(held)

    def compile(self, unpooled: Unpooled) -> None:
        listed, terms = self.listed, self.listed.terms
        is_plain = not (terms.cash or replace(terms, priorities=()).joint) and all(
            aim.is_sparse for aim in self.aims[: self.place + 1]
        )
        valued = [
            listed,
            *(aim.listed for aim in self.aims if aim.kind == "keep"),
            *(each.pairs for each in self.required),
        ]
        self.program = Program(listed, valued, unpooled if is_plain and listed.n * listed.m > MANY_PAIRS else None)
        gains = np.zeros(self.program.named)
        for variables, values in map(self.program.values, valued):
            gains[variables] += np.asarray(values / abs(values).max(initial=1), dtype=float)
        self.restricted = RestrictedLP(self.program, gains)
        self.restricted.variables[self.program.variables_of(self.held)] = True

    def conditions(self, bits: int = ROUGH_BITS) -> list[Measure]:
        """The floors, the requirements, and the ties by the earlier aims."""
        program, ones = self.program, [1] * self.listed.n
        measures: list[Measure] = [Floors(program, self.floors, self.listed)] if self.floors else []
        measures += [
            Linear(program, each.pairs, ones, each.least, number) for number, each in enumerate(self.required, 1)
        ]
        for number, aim in enumerate(self.aims[: self.place], len(self.required) + 1):
            goal = aim.goal(self.held)
            if isinstance(goal, Product | SortedList):
                features = Logs(goal, bits, is_tie=True) if isinstance(goal, Product) else levels_of(goal, None)
                measures.append(Scored(program, aim.listed, features, number))
            else:
                measures.append(self.linear(aim, number))
        return measures

    def linear(self, aim: Aim, condition: int) -> Measure:
        """A total or even counts: to beat if the condition is 0, and otherwise to tie with."""
        need = self.need(aim) - 1 if condition else self.need(aim)
        if aim.kind == "even":
            return Evenness(self.program, aim.counts(self.held), -need, condition)
        factors, _ = aim.goal(self.held).total or ((), 0)
        total = Linear(self.program, aim.listed, factors, need, condition)
        total.is_tie = bool(condition)
        return total

    def need(self, aim: Aim) -> int:
        if aim.kind == "even":
            return 1 - sum(count**2 for count in aim.counts(self.held))
        return (aim.goal(self.held).total or ((), 0))[1]

    def explore(
        self,
        relaxation: Relaxation,
        search: Search,
        bits: int,
        take: Callable[[Array], None],
        bounded: Callable[[DualBound], None] | None = None,
    ) -> list[Node]:
        """Close the tree, and look for better allocations if that takes long. `bounded` gets the root's dual bound."""
        tree, root = Tree(relaxation, take, bits), (self.program.lows, self.program.highs)
        relaxation.bound(root)
        is_feasible = relaxation.solve(search)
        if is_feasible and (self.aims[1:] or self.aims[0].question.property != SUM.property):
            relaxation.keep_basis()
        if is_feasible and not (len(relaxation.fractional()) or len(relaxation.half_open())):
            take(relaxation.counts())
        if dual_bound := tree.closing(is_feasible):
            return [dual_bound]
        if is_feasible and bounded:
            bounded(dual_bound_of(relaxation, ROUGH_BITS))
        is_large = relaxation.width - self.program.width > MANY_MIXES and isinstance(relaxation.measures[-1], Scored)
        with suppress(OutOfTimeError):
            if (
                is_feasible
                and relaxation is not self._first
                and (counts := dive(relaxation, search.part(0.8 if is_large else 0.5), is_large)) is not None
            ):
                take(counts)
        if is_large:
            if relaxation.measures[-1].is_rough:
                raise TooLargeError
            rearrange(relaxation, search, lambda: self.held, take)
        elif not relaxation.solver.EXACT:
            with suppress(UndecidedError):
                return tree.close(search.part(0.3))
            rearrange(relaxation, search.part(0.8), lambda: self.held, take)
        return tree.close(search)

    def take(self, counts: Array, is_current: Callable[[], bool]) -> None:
        if np.array_equal(counts, self._first_point):
            return
        before = self.held
        if isinstance(outcome := disaggregated(self.program, counts), list) and self.offer(outcome):
            self.restricted.variables[self.program.variables_of(outcome)] = True
            if any(aim.prefers(outcome, before) for aim in self.aims[: self.place]) or not is_current():
                raise OutdatedError

    def conclude(
        self,
        stages: Sequence[Sequence[DualBound | Step]],
        has_total: bool,
        margin: Fraction | None = None,
        places: int = 0,
    ) -> None:
        steps, known = list[Step](), self.optima[self.place]
        if known and 0 < places % self.listed.n < known.places:
            return
        for later, nodes in zip(range(len(stages), 0, -1), stages, strict=True):
            if later > 1:
                steps.append(StageSplit())
            steps += [node.rule(self.program, has_total) if isinstance(node, DualBound) else node for node in nodes]
        self.optima[self.place] = Optimum(Impossibility(Refutation(steps)), margin or None, places % self.listed.n)
        self.report(self.found)

    def stage(
        self,
        scored: Scored,
        search: Search,
        bits: int,
        is_current: Callable[[], bool],
        bounded: Callable[[DualBound], None] | None = None,
    ) -> list[Node]:
        relaxation = Relaxation(self.restricted, [*self.conditions(bits), scored], search)
        if bounded:
            for dual_bound in (each.dual_bound(relaxation) for each in self._mean_bounds):
                if dual_bound.most < 0:
                    return [dual_bound]
                bounded(dual_bound)
        return self.explore(relaxation, search, bits, lambda counts: self.take(counts, is_current), bounded)

    def solve_once(self, scored: Scored, search: Search, is_current: Callable[[], bool]) -> tuple[Relaxation, bool]:
        """Take the relaxation's optimum if that is whole, as in a matching. Return it, and whether it is feasible."""
        relaxation = Relaxation(self.restricted, [*self.conditions(), scored], search)
        if is_feasible := relaxation.solve():
            relaxation.keep_basis()
            if not len(relaxation.fractional()):
                self.take(relaxation.counts(), is_current)
        return relaxation, is_feasible

    def bound_by_mean(self, total: Relaxation, factors: Sequence[int], search: Search) -> None:
        """Its slopes are floats, which cannot hold every scale."""
        longest = max(*factors, *self.aims[0].level_factors, *self.listed.reach[1])
        if longest < 2**200 and total.solve(search):
            self._mean_bounds.append(MeanBound(total, factors))

    def exchange(self, aim: Aim, merit: Merit, search: Search) -> None:
        named = self.program.held(self.program.point_of(self.held))
        self.take(self.program.point_of(exchanged(aim.listed, named, aim.level_factors, merit, search)), lambda: True)
