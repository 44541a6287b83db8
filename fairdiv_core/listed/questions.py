"""Pareto optimality and the three optima under joint terms: checked, found and improved to, each by a pursuit."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..certificates import (
    Answer,
    BetterAllocation,
    Domination,
    Found,
    Impossibility,
    Optimum,
    Price,
    Question,
    Refutation,
    TierRefutations,
)
from ..model import Array, Instance
from ..operations.find import find as find_densely
from ..proof.goals import OBJECTIVES
from ..search import Search, TooLargeError, UndecidedError
from ..terms import held_of
from .aims import SUM, Aim, Requirement, gaining, tiers_of
from .model import MANY_PAIRS, Held, Listed
from .pursuit import Pursuit, is_exact

PARETO = Question("pareto-optimal")
PROPERTIES = (PARETO.property, *OBJECTIVES)


def _from(listed: Listed, held: Held, aims: Sequence[Aim], search: Search, keeps_floors: bool) -> Pursuit:
    pursuit = Pursuit(listed, aims, search, floors=listed.utilities(held) if keeps_floors else ())
    pursuit.held, pursuit.report = held, lambda _: None
    pursuit.run()
    return pursuit


def _yes(listed: Listed, question: Question, optima: Sequence[Optimum | None], search: Search) -> Answer:
    """Or unknown, if one of the optima is not proved."""
    if not all(map(is_exact, optima)):
        is_late = search.deadline - search.course.now() < (search.course.now() - search.course.start) / 2
        return Answer(question, None, reason="timeout" if is_late else TooLargeError.reason)
    proofs = [each.proof.refutation for each in optima if each]
    has_tiers = listed.terms.priorities and question.property != PARETO.property
    return Answer(question, True, TierRefutations(proofs) if has_tiers else proofs[0], found_by=search.course.finder)


def check(listed: Listed, held: Held, question: Question, search: Search) -> Answer:
    is_pareto = question.property == PARETO.property
    pursuit = _from(listed, held, [gaining(listed)] if is_pareto else tiers_of(listed, question), search, is_pareto)
    if pursuit.held is held:
        return _yes(listed, question, pursuit.optima, search)
    bound = None if listed.terms.priorities else pursuit.optima[0]
    better = Domination(pursuit.held) if is_pareto else BetterAllocation(pursuit.held, bound)
    return Answer(question, False, better, found_by=search.course.finder)


def improve(
    listed: Listed, held: Held, objective: Question | None, search: Search
) -> tuple[Held, Answer, Optimum | None]:
    """The best allocation in which nobody loses, whether that is Pareto-optimal, and how near the best it is."""
    best = _from(
        listed,
        held,
        tiers_of(listed, objective or Question("leximin-optimal" if listed.chores else "nash-optimal")),
        search.part(0.6),
        True,
    )
    end, optimum = best.held, best.optima[0] if objective and not listed.terms.priorities else None
    while isinstance((answer := check(listed, end, PARETO, search)).certificate, Domination):
        end = answer.certificate.allocation
        optimum = optimum if objective and objective.property == SUM.property else None
    return end, answer, optimum


def find(
    listed: Listed, questions: Sequence[Question], objective: Question | None, search: Search
) -> Found | Impossibility:
    """The best allocation by the objective, or by a wanted optimum. It is no answer unless it has the properties."""
    leading = objective or next((each for each in questions if each.property in OBJECTIVES), SUM)
    pursuit = Pursuit(listed, tiers_of(listed, leading), search.part(0.7 if questions else 1))

    def answered(found: Found, answers: Sequence[Answer] = ()) -> Found:
        return Found(found.allocation, answers, found.optima[0] if objective else None)

    pursuit.report = lambda found: None if questions else search.course.publish(answered(found))
    if isinstance(found := pursuit.run(), Impossibility):
        return found
    answers = [
        _yes(listed, each, found.optima, search) if each == leading else check(listed, found.allocation, each, search)
        for each in questions
    ]
    for answer in answers:
        if not answer.verdict:
            error = UndecidedError()
            error.reason = answer.reason or TooLargeError.reason
            raise error
    return answered(found, answers)


def greatest_total(listed: Listed, search: Search) -> Array | Impossibility | None:
    """A start for the search on all pairs, which then is never worse by its own objective. None if none is found."""
    pursuit, counts = Pursuit(listed, tiers_of(listed, SUM), search), np.zeros((listed.n, listed.m), dtype=np.int64)
    pursuit.report = lambda _: None
    with suppress(UndecidedError):
        if isinstance(outcome := pursuit.run(), Impossibility):
            return outcome
    for agent, bundle in enumerate(pursuit.held):
        counts[agent, list(bundle)] = list(bundle.values())
    return counts if pursuit.held else None


def _begin_densely(pursuit: Pursuit, search: Search) -> Impossibility | None:
    """Nash welfare and leximin of whole bundles are proved far sooner by pricing them, which needs every pair."""
    listed, aim = pursuit.listed, pursuit.aims[0]
    rows = [
        [row.get(k, 0) * unit for k in range(listed.m)] for row, unit in zip(listed.rows, listed.units, strict=True)
    ]

    def adopt(found: object) -> None:
        if isinstance(found, Found):
            held = held_of(found.allocation)
            pursuit.held, pursuit.optima[0] = (
                held,
                found.optimum and _with_ceilings(found.optimum, listed.utilities(held)),
            )
            pursuit.report(pursuit.found)

    quiet = replace(search, course=replace(search.course, publish=adopt))
    start = None if listed.terms.exhaustive else greatest_total(listed, search.part(0.3))
    if isinstance(start, Impossibility):
        return start
    adopt(found := find_densely(Instance(rows, listed.terms), [], quiet, aim.question, start))
    return found if isinstance(found, Impossibility) else None


def _with_ceilings(optimum: Optimum, utilities: Sequence[int]) -> Optimum:
    """A later goal may choose an allocation with other utilities, so the pricings must name these."""
    steps = [
        replace(step, ceilings=utilities) if isinstance(step, Price) and step.ceilings is None else step
        for step in optimum.proof.refutation.steps
    ]
    return replace(optimum, proof=Impossibility(Refutation(steps)))


def pursue(
    listed: Listed, aims: Sequence[Aim], required: Sequence[Requirement], hint: Held, search: Search
) -> Found | Impossibility:
    pursuit = Pursuit(listed, aims, search, required)
    is_curved = aims[0].kind == "objective" and aims[0].question.property != SUM.property
    is_plain = listed.terms.bundle_takers > 0 and not (listed.terms.joint or required)
    if not (hint and pursuit.offer(hint)) and is_curved and is_plain and listed.n * listed.m <= MANY_PAIRS:
        if clash := _begin_densely(pursuit, search.part(0.6 if aims[1:] else 1)):
            return clash
        pursuit.settled = 1
    return pursuit.run()
