"""The best allocation by aims in order, each proved among those that tie by the earlier ones."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import cast

import numpy as np

from ..certificates import Found, Impossibility, Optimum, Price, Refutation, StageSplit, Step
from ..model import Array
from ..proof.counting import miscounted
from ..proof.goals import Product, SortedList, Total, units_for
from ..search import OutOfTimeError, Search, TooLargeError, UndecidedError
from .aims import SUM, Aim, Requirement
from .balancing import MANY_MIXES, balanced
from .clash import clash_of
from .features import ROUGH_BITS, Logs, finest_bits, levels_of, served
from .filling import filled
from .measures import Evenness, Floors, Linear, Measure, Scored
from .model import MANY_PAIRS, Held, Listed
from .neighbourhoods import rearrange
from .program import Program, Unpooled
from .relaxation import Core, Relaxation
from .rounding import dive
from .tied_bundles import TiedBundles, can_list
from .tree import Node, Tree
from .weighing import Weighing, weighing_of

_UNREACHABLE = -(10**300)
_FINE_BITS = 128
_MOST_COUNTED = 64  # the checker leaves a greater size out of an agent's knapsack


class _Outdated(Exception):
    """A better allocation has changed what the present relaxation asks."""


class _Unfilled(Exception):
    """The pool has promised too much."""

    def __init__(self, unpooled: Unpooled) -> None:
        self.unpooled = unpooled


def is_exact(optimum: Optimum | None) -> bool:
    return optimum is not None and not (optimum.margin or optimum.places)


class Pursuit:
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
        self.place = 0  # of the aim that is being pursued
        self.settled = 0  # how many aims another search has pursued
        self.report: Callable[[Found], None] = search.course.publish
        self._first: Relaxation | None = None

    @property
    def found(self) -> Found:
        return Found(self.held, [], optima=list(self.optima))

    def offer(self, held: Held) -> bool:
        """Keep it if it is allowed, and better by the aims so far."""
        place = next(
            (
                j
                for j, aim in enumerate(self.aims[: self.place + 1])
                if not self.held or aim.prefers(held, self.held) or aim.prefers(self.held, held)
            ),
            None,
        )
        if place is None or (self.held and not self.aims[place].prefers(held, self.held)) or not self._allows(held):
            return False
        # A margin on a total stays true.
        kept = place + (self.aims[place].question.property == SUM.property)
        self.held, self.optima[kept:] = held, [None] * (len(self.aims) - kept)
        self.report(self.found)
        return True

    def _allows(self, held: Held) -> bool:
        has_floors = not self.floors or all(map(int.__ge__, self.listed.utilities(held), self.floors))
        return has_floors and all(each.is_met(held) for each in self.required) and not self.listed.breach(held)

    def run(self) -> Found | Impossibility:
        """Raises UndecidedError only if it has no allocation."""
        if not self.held and (clash := miscounted(self.listed.terms)):
            return clash
        try:
            if clash := self._start():
                return clash
        except UndecidedError:
            if not self.held:
                raise
            return self.found
        for place in range(self.settled, len(self.aims)):
            self.place, later = place, len(self.aims) - 1 - place
            with suppress(UndecidedError):
                if not is_exact(self.optima[self.place]):
                    self._pursue(self.aims[self.place], self.search.part(1 / (1 + later / 3)))
        return self.found

    def _compile(self, unpooled: Unpooled) -> None:
        listed, terms = self.listed, self.listed.terms
        is_plain = not (terms.cash or replace(terms, priorities=()).joint) and all(
            aim.kind in ("objective", "keep") for aim in self.aims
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
        self.core = Core(self.program, gains)
        self.core.variables[self.program.variables_of(self.held)] = True

    def _start(self) -> Impossibility | None:
        """Find an allocation, by the first aim if that is a total and otherwise by the greatest total."""
        unpooled, aim = Unpooled(), self.aims[0]
        is_total = aim.kind != "even" and aim.question.property == SUM.property
        values, question = (aim.listed, aim.question) if is_total else (self.listed, SUM)
        while True:
            self._compile(unpooled)
            if self.held:
                return None
            factors = Total(units_for(values, question), [0] * values.n, Fraction(0)).factors
            total = Linear(self.program, values, factors, 0, 0)
            relaxation = Relaxation(self.core, [*self._conditions(), total], self.search)
            total.needs[-1] = _UNREACHABLE * total.units[-1]
            try:
                nodes = self._explore(relaxation, self.search, ROUGH_BITS, self._take_first)
            except _Outdated:
                self._first = relaxation if is_total else None
                return None
            except _Unfilled as error:
                more = Unpooled(unpooled.agents | error.unpooled.agents, unpooled.objects | error.unpooled.objects)
                if more == unpooled:
                    raise TooLargeError from None
                unpooled = more
            else:
                return clash_of(self.program, nodes)

    def _take_first(self, counts: Array) -> None:
        if isinstance(outcome := filled(self.program, counts), Unpooled):
            raise _Unfilled(outcome)
        if self.offer(outcome):
            raise _Outdated

    def _conditions(self, bits: int = ROUGH_BITS) -> list[Measure]:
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
                measures.append(self._linear(aim, number))
        return measures

    def _linear(self, aim: Aim, condition: int) -> Measure:
        """A total or even counts: to beat if the condition is 0, and otherwise to tie with."""
        if aim.kind == "even":
            return Evenness(self.program, aim.counts(self.held), -self._need(aim) + bool(condition), condition)
        factors, _ = aim.goal(self.held).total or ((), 0)
        return Linear(self.program, aim.listed, factors, self._need(aim) - bool(condition), condition)

    def _need(self, aim: Aim) -> int:
        if aim.kind == "even":
            return 1 - sum(count**2 for count in aim.counts(self.held))
        return (aim.goal(self.held).total or ((), 0))[1]

    def _explore(
        self,
        relaxation: Relaxation,
        search: Search,
        bits: int,
        take: Callable[[Array], None],
        bounded: Callable[[Weighing], None] | None = None,
    ) -> list[Node]:
        """Close the tree, and look for better allocations if that takes long. `bounded` gets the root's weighing."""
        tree, root = Tree(relaxation, take, bits), (self.program.lows, self.program.highs)
        relaxation.bound(root)
        is_feasible = relaxation.solve(search)
        if is_feasible and (self.aims[1:] or self.aims[0].question.property != SUM.property):
            relaxation.keep_basis()
        if is_feasible and not (len(relaxation.fractional()) or len(relaxation.half_open())):
            take(relaxation.counts())
        if weighing := tree.closing(is_feasible):
            return [weighing]
        if is_feasible and bounded:
            bounded(weighing_of(relaxation, ROUGH_BITS))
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

    def _take(self, counts: Array, is_current: Callable[[], bool]) -> None:
        before = self.held
        if isinstance(outcome := filled(self.program, counts), list) and self.offer(outcome):
            self.core.variables[self.program.variables_of(outcome)] = True
            if any(aim.prefers(outcome, before) for aim in self.aims[: self.place]) or not is_current():
                raise _Outdated

    def _conclude(
        self, stages: Sequence[Sequence[Node | Price]], has_total: bool, margin: Fraction | None = None, places: int = 0
    ) -> None:
        steps, known = list[Step](), self.optima[self.place]
        if known and 0 < places % self.listed.n < known.places:
            return
        for later, nodes in zip(range(len(stages), 0, -1), stages, strict=True):
            steps += [StageSplit()] * (later > 1)
            steps += [node.rule(self.program, has_total) if isinstance(node, Weighing) else node for node in nodes]
        self.optima[self.place] = Optimum(Impossibility(Refutation(steps)), margin or None, places % self.listed.n)
        self.report(self.found)

    def _suits_bundles(self, aim: Aim) -> bool:
        """Where each object's count is fixed, even counts rule nothing out."""
        is_next = all(each.kind == "even" for each in self.aims[1 : self.place]) and is_exact(self.optima[0])
        is_plain = not (self.required or self.floors or self.search.solver.EXACT)
        return aim.kind == "draw" and is_next and is_plain and can_list(self.aims[0], self.held)

    def _pursue(self, aim: Aim, search: Search) -> None:
        if self._suits_bundles(aim):
            with suppress(UndecidedError):
                steps = TiedBundles(self.aims[0], aim, lambda: self.held, self.offer, search.part(0.7)).refute()
                self.optima[self.place] = Optimum(Impossibility(Refutation(steps)), within_goal=1)
                return self.report(self.found)
        by_objective = {"nash-optimal": self._nash, "leximin-optimal": self._leximin}
        while True:
            with suppress(_Outdated):
                return by_objective.get(aim.question.property, self._total)(aim, search)

    def _total(self, aim: Aim, search: Search) -> None:
        first = self._first if not self.place else None
        relaxation = first or Relaxation(self.core, [*self._conditions(), self._linear(aim, 0)], search)
        needs, has_total, roots = relaxation.measures[-1].needs, aim.kind != "even", list[tuple[Weighing, Fraction]]()

        def update() -> bool:
            needs[-1] = self._need(aim)
            for weighing, top in roots:
                self._conclude([[weighing]], True, aim.goal(self.held).margin_below(top))
            return True

        def bounded(weighing: Weighing) -> None:
            roots.extend([(weighing, needs[-1] + Fraction(weighing.most, weighing.unit))] * has_total)
            update()

        update()
        self._conclude(
            [self._explore(relaxation, search, _FINE_BITS, lambda counts: self._take(counts, update), bounded)],
            has_total,
        )

    def _stage(
        self,
        scored: Scored,
        search: Search,
        bits: int,
        is_current: Callable[[], bool],
        bounded: Callable[[Weighing], None] | None = None,
    ) -> list[Node]:
        relaxation = Relaxation(self.core, [*self._conditions(bits), scored], search)
        return self._explore(relaxation, search, bits, lambda counts: self._take(counts, is_current), bounded)

    def _nash(self, aim: Aim, search: Search) -> None:
        def goal() -> Product:
            return cast(Product, aim.goal(self.held))

        positive, stages, roots = goal().positive, list[list[Node]](), list[tuple[Weighing, Fraction]]()
        if not goal().everyone:
            counted = Scored(self.program, aim.listed, served(goal()), 0)
            stages.append(self._stage(counted, search, _FINE_BITS, lambda: goal().positive == positive))
        bits = max(_FINE_BITS, finest_bits(goal()) + 200)  # the product may yet grow
        scored = Scored(self.program, aim.listed, Logs(goal(), bits, is_tie=False), 0)

        def update() -> bool:
            if goal().positive != positive:
                return False
            scored.renew(Logs(goal(), bits, is_tie=False))
            for weighing, top in roots:
                self._conclude([*stages, [weighing]], False, goal().margin_below(top))
            return finest_bits(goal()) <= bits and not 0 < scored.own <= MANY_MIXES  # a few mixes are centred anew

        def bounded(weighing: Weighing) -> None:
            roots.append((weighing, goal().objective + Fraction(weighing.most, weighing.unit)))
            update()
            if weighing.most < weighing.unit * 1e-6 and not goal().whole_product(bits):
                raise TooLargeError  # no certificate can hold the digits that would close this gap

        self._conclude([*stages, self._stage(scored, search, bits, update, bounded)], False)

    def _raise_lowest(self, aim: Aim, search: Search) -> None:
        """One steep score comes near the best list, which the stages would reach only step by step."""
        goal = cast(SortedList, aim.goal(self.held))
        with suppress(UndecidedError):
            if (counts := balanced(self.core, self._conditions(), aim.listed, goal, search)) is not None:
                self._take(counts, lambda: True)

    def _prove_by_tops(self, aim: Aim) -> None:
        """The lowest places are the best that they can be, if those on them have all that their sizes allow."""
        places, n = cast(SortedList, aim.goal(self.held)).matched(aim.listed.tops), self.listed.n
        is_counted = all((self.listed.size(agent).high or 0) <= _MOST_COUNTED for agent in range(n))
        if 0 < places < n and is_counted and not self.listed.terms.priorities:
            self._conclude([[Price([0] * self.listed.m, [0] * n, ceilings=aim.listed.tops)]], False, places=places)

    def _leximin(self, aim: Aim, search: Search) -> None:
        def goal() -> SortedList:
            return cast(SortedList, aim.goal(self.held))

        def asked() -> object:
            return list(goal().levels.items())[: len(stages) + 1]

        def bounded(weighing: Weighing) -> None:
            """So many agents cannot leave the stage's level."""
            *lower, count = [*goal().levels.values()][: len(stages) + 1]
            if (stuck := count - 1 - weighing.most // weighing.unit) > 0 and not self.listed.terms.priorities:
                self._conclude([*stages, [weighing]], False, places=sum(lower) + stuck)

        def keeps(before: object) -> bool:
            proved = sum([*goal().levels.values()][: len(stages)])
            if stages and not self.listed.terms.priorities:
                self._conclude(stages, False, places=proved)
            return asked() == before

        stages, earlier = list[list[Node]](), self.held
        self._raise_lowest(aim, search.part(0.8))
        self._prove_by_tops(aim)
        while len(stages) < len(goal().stages):
            before = asked()
            try:
                stages.append(
                    self._stage(
                        Scored(self.program, aim.listed, levels_of(goal(), len(stages)), 0),
                        search,
                        _FINE_BITS,
                        partial(keeps, before),
                        bounded,
                    )
                )
                keeps(before)
            except _Outdated:
                if any(each.prefers(self.held, earlier) for each in self.aims[: self.place]):
                    raise
        self._conclude(stages, False)
