"""The best allocation by objectives in order, among those with some properties; or a proof that there is none."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from ..certificates import (
    Answer,
    BetterAllocation,
    Found,
    Impossibility,
    Optimum,
    Price,
    Question,
    Refutation,
    Rivals,
    SparseNumbers,
    Step,
    Weigh,
)
from ..context import OutOfTimeError, Search, UndecidedError
from ..lp.conditions import AtLeast
from ..lp.program import LinearProgram
from ..lp.targets import Placed, Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..objectives.table import OBJECTIVES, objectives_of
from ..objectives.utilitarian import Utilitarian
from ..properties.optimal import proof_of
from ..properties.table import implied
from ..search.feasibility import first_allocation
from ..search.incumbent import Incumbent, Objective
from ..search.lexicographic import optimise, program_for
from .existence import Existence
from .stability import Stability, totals_in
from .wanted import Wanted

Publish = Callable[[Found | Impossibility], None]

# The parts of the time that go to the best of all allocations, which has the quicker proof, if properties are wanted.
_ONE_OBJECTIVE_PART, _OBJECTIVES_PART, _EFFICIENT_PART = 0.25, 0.4, 0.7
_JUDGING_PART = 0.5
_FIRST_TURN = 0.09  # for stability, the tree and the search for better allocations take turns, which double
_TURNS_LEFT = 3.5  # a pair of turns takes three, and then the tree needs a moment to state the gap
_OPTIMUM_PART = 0.6  # for a wanted optimum beside other properties


@dataclass(frozen=True)
class Request:
    instance: Instance
    questions: Sequence[Question] = ()
    objectives: Sequence[Objective] = ()
    requirements: Sequence[AtLeast] = ()
    hint: Allocation | None = None  # an allowed allocation to start from
    accepts_rivals: bool = True  # whether two allocations may show that a wanted optimum lacks the other properties

    @property
    def base(self) -> Targets:
        return Targets(self.instance, conditions=[Placed(each, cut) for cut, each in enumerate(self.requirements, 1)])


def find(request: Request, search: Search, publish: Publish = lambda _: None) -> Found | Impossibility:
    """`publish` is given each better result, in case the search is cut off."""
    base, objectives, start = request.base, request.objectives, request.hint
    wanted = Wanted(request.instance, request.questions, search)
    if wanted.stability and base.met_by(accepted := wanted.stability.outcome.allocation):
        return _WithProperties(request, wanted, accepted, None, publish).run()
    lp = program_for(base, objectives, 0, search)
    if not (start and base.met_by(start)):
        guide = objectives[0].guide(request.instance) if objectives else None
        if isinstance(first := first_allocation(lp, search, base.conditions, guide, publish), Impossibility):
            return first
        start = first
    if request.questions:
        return _WithProperties(request, wanted, start, lp, publish).run()
    best = Incumbent(base, objectives, start, lp)
    best.on_progress = lambda: publish(Found(best.best, [], list(best.optima)))
    best.on_progress()
    optimise(best, search)
    return Found(best.best, [], best.optima)


class _WithProperties:
    def __init__(
        self, request: Request, wanted: Wanted, start: Allocation, lp: LinearProgram | None, publish: Publish
    ) -> None:
        """`start` is allowed, and meets the requirements."""
        self.request = request
        self.wanted = wanted
        self.start = start
        self.lp = lp
        self.search = wanted.search
        self.publish = publish
        self.found: Found | None = None

    @cached_property
    def unconstrained(self) -> Incumbent:
        base, objectives = self.request.base, self.request.objectives
        return Incumbent(base, objectives, self.start, self.lp or program_for(base, objectives, 0, self.search))

    def _report(self, found: Found) -> None:
        self.found = found
        self.publish(found)

    def run(self) -> Found | Impossibility:
        objectives, search = self.request.objectives, self.search
        if self.wanted.stability and not self.request.instance.terms.priorities:
            return self._stable(self.wanted.stability)
        # An optimum is as a rule efficient, but a fair allocation may well not exist.
        is_likely = bool(objectives) and (self.wanted.are_sparse or bool(self.request.requirements))
        if is_likely and self._is_best_of_all(
            search.part(_EFFICIENT_PART if self.wanted.are_sparse else _OBJECTIVES_PART)
        ):
            return self._result()
        if not self.found:
            if isinstance(first := self._first([self.unconstrained.best] if is_likely else []), Impossibility):
                return first
            self._report(replace(first, optima=[None] * len(objectives)))
        with suppress(UndecidedError):
            part = _OBJECTIVES_PART if objectives[1:] else _ONE_OBJECTIVE_PART
            if objectives and (is_likely or not self._is_best_of_all(search.part(part))):
                optimise(self._wanted_incumbent(), search)
        return self._result()

    def _stable(self, stability: Stability) -> Found | Impossibility:
        """The best of all allocations is seldom stable, so it is not sought."""
        objectives = self.request.objectives
        if isinstance(first := self._first([]), Impossibility):
            return first
        optima = [None if level else stability.optimum(first.allocation, each) for level, each in enumerate(objectives)]
        self._report(replace(first, optima=optima, among_wanted=bool(objectives)))
        if self._result().is_exact:
            return self._result()
        with suppress(UndecidedError):
            incumbent = self._wanted_incumbent()
            turn = self.search.left() * _FIRST_TURN
            while self.search.left() > _TURNS_LEFT * turn:
                optimise(incumbent, self.search.within(turn), levels=1)
                if (optimum := incumbent.optima[0]) and optimum.is_exact:
                    break
                stability.improve(incumbent, totals_in(incumbent.base.conditions), self.search.within(2 * turn))
                turn *= 2
            optimise(incumbent, self.search)
        return self._result()

    def _result(self) -> Found:
        if not self.found:
            raise OutOfTimeError
        return self.found

    def _is_best_of_all(self, search: Search) -> bool:
        """Whether the best of all allocations is proved so, and has the properties."""
        best = self.unconstrained
        optimise(best, search)
        if isinstance(answers := self.wanted.judge(best.best, self.search.part(_JUDGING_PART)), Answer):
            return False
        if not self.found or not _is_better(self.request.objectives, self.found.allocation, best.best):
            self._report(Found(best.best, answers, list(best.optima)))
        return self._result().is_exact

    def _first(self, likely: Sequence[Allocation]) -> Found | Impossibility:
        if outcome := self._by_optimum():
            return outcome
        existence = Existence(self.wanted, self.request.base.conditions, self.start, self.search)
        first = existence.decide(likely)
        return first if isinstance(first, Impossibility) else Found(first, self.wanted.answers(first))

    def _by_optimum(self) -> Found | Impossibility | None:
        """If an optimum is wanted, the best allocation with the other properties is one, or none is."""
        request, instance, search = self.request, self.request.instance, self.search
        if not (optimum := next((each for each in request.questions if each.property in OBJECTIVES), None)):
            return None
        rest = [each for each in request.questions if each != optimum]
        inner = replace(request, questions=rest, objectives=objectives_of(instance, optimum), hint=self.start)
        if isinstance(best := find(inner, search.part(_OPTIMUM_PART if rest else 1)), Impossibility):
            return best
        if not (request.requirements or best.among_wanted) and (best.is_exact or not rest):
            proved = Answer(optimum, True, proof_of(instance, best.optima, search), found_by=search.context.finder)
            answers = {**dict(zip(rest, best.answers, strict=True)), optimum: proved}
            self.wanted.remember(best.allocation, [answers[each] for each in request.questions])
        if not isinstance(verdict := self.wanted.judge(best.allocation, search), Answer):
            return Found(best.allocation, verdict)
        proof = best.optima[0] if best.is_exact and best.among_wanted and request.accepts_rivals else None
        if proof and verdict.question == optimum and isinstance(verdict.certificate, BetterAllocation):
            return replace(proof.proof, rivals=Rivals(optimum, best.allocation, verdict.certificate.allocation))
        return None

    def _wanted_incumbent(self) -> Incumbent:
        """It starts from what has been found, and reports its progress."""
        objectives, wanted, known = self.request.objectives, self.wanted, self._result()
        base = wanted.targets(self.start, self.request.base.conditions)
        incumbent = Incumbent(base, objectives, known.allocation, program_for(base, objectives, 0, self.search))
        settled = known.optima[0] if known.among_wanted else None
        incumbent.optima[0] = settled

        def on_progress() -> None:
            optima = [
                each
                if each is None or each is settled
                else replace(each, proof=wanted.impossibility(each.proof.refutation))
                for each in incumbent.optima
            ]
            found = Found(incumbent.best, wanted.answers(incumbent.best), optima, among_wanted=True)
            if incumbent.best is not known.allocation or _strength(found) >= _strength(known):
                self._report(found)

        incumbent.on_progress = on_progress
        return incumbent


def _is_better(objectives: Sequence[Objective], one: Allocation, other: Allocation) -> bool:
    verdicts = (objective.prefers(one, other) for objective in objectives)
    return next((verdict for verdict in verdicts if verdict is not None), False)


def _strength(found: Found) -> list[tuple[object, ...]]:
    """Greater where more is proved, by the objectives in order."""
    return [(1, each.is_exact, each.places, -(each.margin or 0)) if each else (0,) for each in found.optima]


def optimum_among_wanted(found: Found, request: Request) -> Optimum | None:
    """Of the one objective, as a proof about the wanted allocations. That has a multiplier for each pair's envy."""
    optimum, n = found.optima[0], request.instance.n
    if not optimum or found.among_wanted:
        return optimum
    if "envy-free" not in implied(request.instance, (each.property for each in request.questions)):
        return optimum
    first = n + isinstance(request.objectives[0], Utilitarian)

    def widened(step: Step) -> Step:
        if not (isinstance(step, Weigh | Price) and (old := step.multipliers)):
            return step
        moved = {place if place < first else place + n * n: y for place, y in old.listed.items()}
        return replace(step, multipliers=SparseNumbers(old.length + n * n, moved))

    return replace(optimum, proof=Impossibility(Refutation(list(map(widened, optimum.proof.refutation.steps)))))
