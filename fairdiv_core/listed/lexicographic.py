"""The best allocation by aims in order, each proved among those that tie by the earlier ones."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from ..certificates import Found, Impossibility, Optimum, Price, Refutation
from ..model import Array
from ..proof.counting import miscounted
from ..proof.goals import Total, units_for
from ..search import Search, TooLargeError, UndecidedError
from .aims import SUM, Aim, OutdatedError
from .clash import clash_of
from .disaggregation import disaggregated
from .dual_bounds import DualBound
from .features import FINE_BITS, ROUGH_BITS
from .incumbent import Incumbent
from .leximin import optimise_leximin
from .measures import Linear
from .nash import optimise_nash
from .program import Unpooled
from .relaxation import Relaxation
from .tied_bundles import TiedBundles, can_list

_UNREACHABLE = -(10**300)


class _DisaggregationError(Exception):
    """The pool has promised too much."""

    def __init__(self, unpooled: Unpooled) -> None:
        self.unpooled = unpooled


def is_exact(optimum: Optimum | None) -> bool:
    return optimum is not None and not (optimum.margin or optimum.places)


def with_ceilings(optimum: Optimum, utilities: Sequence[int]) -> Optimum:
    """A later goal may choose an allocation with other utilities, so the pricings must name these."""
    steps = [
        replace(step, ceilings=utilities) if isinstance(step, Price) and step.ceilings is None else step
        for step in optimum.proof.refutation.steps
    ]
    return replace(optimum, proof=Impossibility(Refutation(steps)))


class LexicographicSearch(Incumbent):
    settled = 0  # how many aims another search has optimised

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
                if self.program.is_pooled and not all(aim.is_sparse for aim in self.aims[: place + 1]):
                    self.compile(Unpooled())
                if not is_exact(self.optima[self.place]):
                    self._optimise_level(self.aims[self.place], self.search.part(1 / (1 + later / 3)))
        return self.found

    def _start(self) -> Impossibility | None:
        """Find an allocation, by the first aim if that is a total and otherwise by the greatest total."""
        unpooled, aim = Unpooled(), self.aims[0]
        is_total = aim.kind != "even" and aim.question.property == SUM.property
        values, question = (aim.listed, aim.question) if is_total else (self.listed, SUM)
        while True:
            self.compile(unpooled)
            if self.held:
                return None
            factors = Total(units_for(values, question), [0] * values.n, Fraction(0)).factors
            total = Linear(self.program, values, factors, 0, 0)
            relaxation = Relaxation(self.restricted, [*self.conditions(), total], self.search)
            total.needs[-1] = _UNREACHABLE * total.units[-1]
            if not is_total and self.is_crowd:
                self.bound_by_mean(relaxation, factors, self.search)
            try:
                nodes = self.explore(relaxation, self.search, ROUGH_BITS, self._take_first)
            except OutdatedError:
                self._first = relaxation if is_total else None
                return None
            except _DisaggregationError as error:
                more = Unpooled(unpooled.agents | error.unpooled.agents, unpooled.objects | error.unpooled.objects)
                if more == unpooled:
                    raise TooLargeError from None
                unpooled = more
            else:
                return clash_of(self.program, nodes)

    def _take_first(self, counts: Array) -> None:
        if isinstance(outcome := disaggregated(self.program, counts), Unpooled):
            raise _DisaggregationError(outcome)
        if self.offer(outcome):
            self._first_point = counts
            raise OutdatedError

    def _suits_bundles(self, aim: Aim) -> bool:
        """Where each object's count is fixed, even counts rule nothing out."""
        is_next = all(each.kind == "even" for each in self.aims[1 : self.place]) and is_exact(self.optima[0])
        is_plain = not (self.required or self.floors or self.search.solver.EXACT)
        return aim.kind == "draw" and is_next and is_plain and can_list(self.aims[0], self.held)

    def _optimise_level(self, aim: Aim, search: Search) -> None:
        if self._suits_bundles(aim):
            with suppress(UndecidedError):
                steps = TiedBundles(self.aims[0], aim, lambda: self.held, self.offer, search.part(0.7)).refute()
                self.optima[self.place] = Optimum(Impossibility(Refutation(steps)), within_goal=1)
                return self.report(self.found)
        curved = {"nash-optimal": optimise_nash, "leximin-optimal": optimise_leximin}.get(aim.question.property)
        while True:
            with suppress(OutdatedError):
                return curved(self, aim, search) if curved else self._total(aim, search)

    def _total(self, aim: Aim, search: Search) -> None:
        first = self._first if not self.place else None
        relaxation = first or Relaxation(self.restricted, [*self.conditions(), self.linear(aim, 0)], search)
        needs, has_total, roots = relaxation.measures[-1].needs, aim.kind != "even", list[tuple[DualBound, Fraction]]()

        def update() -> bool:
            needs[-1] = self.need(aim)
            for dual_bound, top in roots:
                self.conclude([[dual_bound]], True, aim.goal(self.held).margin_below(top))
            return True

        def bounded(dual_bound: DualBound) -> None:
            if has_total:
                roots.append((dual_bound, needs[-1] + Fraction(dual_bound.most, dual_bound.unit)))
            update()

        update()
        self.conclude(
            [self.explore(relaxation, search, FINE_BITS, lambda counts: self.take(counts, update), bounded)],
            has_total,
        )
