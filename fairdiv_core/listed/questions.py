"""Pareto optimality and the three optima on a sparse instance: to check them, find them and improve to them."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..certificates import (
    Answer,
    BetterAllocation,
    Domination,
    Found,
    Impossibility,
    Optimum,
    Question,
    TierRefutations,
)
from ..model import Array, Case, Instance
from ..operations.find import Finder
from ..operations.find import find as find_densely
from ..proof.goals import OBJECTIVES
from ..search import Search, TooLargeError, UndecidedError
from ..terms import held_of
from .aims import SUM, Aim, Requirement, gaining, tiers_of
from .among_wanted import AmongWanted, counts_in
from .lexicographic import LexicographicSearch, is_exact, with_ceilings
from .model import MANY_PAIRS, Held, Listed

PARETO = Question("pareto-optimal")
PROPERTIES = (PARETO.property, *OBJECTIVES)


def _from(listed: Listed, held: Held, aims: Sequence[Aim], search: Search, keeps_floors: bool) -> LexicographicSearch:
    driver = LexicographicSearch(listed, aims, search, floors=listed.utilities(held) if keeps_floors else ())
    driver.held, driver.report = held, lambda _: None
    driver.run()
    return driver


def _yes(listed: Listed, question: Question, optima: Sequence[Optimum | None], search: Search) -> Answer:
    """Or unknown, if one of the optima is not proved."""
    if not all(map(is_exact, optima)):
        is_late = search.deadline - search.context.now() < (search.context.now() - search.context.start) / 2
        return Answer(question, None, reason="timeout" if is_late else TooLargeError.reason)
    proofs = [each.proof.refutation for each in optima if each]
    has_tiers = listed.terms.priorities and question.property != PARETO.property
    return Answer(question, True, TierRefutations(proofs) if has_tiers else proofs[0], found_by=search.context.finder)


def check(listed: Listed, held: Held, question: Question, search: Search) -> Answer:
    is_pareto = question.property == PARETO.property
    driver = _from(listed, held, [gaining(listed)] if is_pareto else tiers_of(listed, question), search, is_pareto)
    if driver.held is held:
        return _yes(listed, question, driver.optima, search)
    bound = None if listed.terms.priorities else driver.optima[0]
    better = Domination(driver.held) if is_pareto else BetterAllocation(driver.held, bound)
    return Answer(question, False, better, found_by=search.context.finder)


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
    driver = LexicographicSearch(listed, tiers_of(listed, leading), search.part(0.7 if questions else 1))

    def answered(found: Found, answers: Sequence[Answer] = ()) -> Found:
        return Found(found.allocation, answers, found.optima[0] if objective else None)

    driver.report = lambda found: None if questions else search.context.publish(answered(found))
    if isinstance(found := _run(driver), Impossibility):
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
    driver = LexicographicSearch(listed, tiers_of(listed, SUM), search)
    driver.report = lambda _: None
    with suppress(UndecidedError):
        if isinstance(outcome := driver.run(), Impossibility):
            return outcome
    return counts_in(listed, driver.held) if driver.held else None


def _dense(listed: Listed) -> Instance:
    rows = zip(listed.rows, listed.units, strict=True)
    return Instance([[row.get(k, 0) * unit for k in range(listed.m)] for row, unit in rows], listed.terms)


def _begin_densely(driver: LexicographicSearch, search: Search) -> Impossibility | None:
    """Nash welfare and leximin of whole bundles are proved far sooner by pricing them, which needs every pair."""
    listed, aim = driver.listed, driver.aims[0]

    def adopt(found: object) -> None:
        if isinstance(found, Found):
            held = held_of(found.allocation)
            driver.held, driver.optima[0] = (
                held,
                found.optimum and with_ceilings(found.optimum, listed.utilities(held)),
            )
            driver.report(driver.found)

    quiet = replace(search, context=replace(search.context, publish=adopt))
    start = None if listed.terms.exhaustive else greatest_total(listed, search.part(0.3))
    if isinstance(start, Impossibility):
        return start
    adopt(found := find_densely(_dense(listed), [], quiet, aim.question, start))
    return found if isinstance(found, Impossibility) else None


def _run(driver: LexicographicSearch) -> Found | Impossibility:
    listed, aims = driver.listed, driver.aims
    is_curved = aims[0].kind == "objective" and aims[0].question.property != SUM.property
    is_plain = listed.terms.bundle_takers > 0 and not (listed.terms.couples_agents or driver.required)
    if is_curved and is_plain and listed.n * listed.m <= MANY_PAIRS:
        if clash := _begin_densely(driver, driver.search.part(0.6 if aims[1:] else 1)):
            return clash
        driver.settled = 1
    return driver.run()


def optimise(
    listed: Listed, aims: Sequence[Aim], required: Sequence[Requirement], hint: Held, search: Search
) -> Found | Impossibility:
    driver = LexicographicSearch(listed, aims, search, required)
    return driver.run() if hint and driver.offer(hint) else _run(driver)


def _answers(listed: Listed, held: Held, questions: Sequence[Question], search: Search) -> Sequence[Answer] | None:
    """A yes to each question, if that is found."""
    is_large = listed.n * listed.m > MANY_PAIRS
    if listed.terms.joint or (is_large and all(each.property in PROPERTIES for each in questions)):
        answers = [check(listed, held, each, search) for each in questions]
        return answers if all(each.verdict for each in answers) else None
    instance, counts = _dense(listed), counts_in(listed, held)
    judged = Finder(instance, questions, counts, search).judge(Case(instance, counts), search)
    return judged.answers if isinstance(judged, Found) else None


def optimise_with_properties(
    listed: Listed,
    questions: Sequence[Question],
    aims: Sequence[Aim],
    required: Sequence[Requirement],
    hint: Held,
    search: Search,
) -> Found | Impossibility:
    """The best of all allocations has the quicker proof, and is the answer if it has the properties."""
    quiet = replace(search, context=replace(search.context, publish=lambda _: None))
    best = optimise(listed, aims, required, [], quiet.part(0.4))
    if isinstance(best, Impossibility):
        return best
    answers = _answers(listed, best.allocation, questions, search.part(0.3))
    if answers is not None and (listed.terms.joint or all(map(is_exact, best.optima))):
        return replace(best, answers=answers)
    if listed.terms.joint:
        return _without_goals(listed, questions, best, required, search)
    starts = [counts_in(listed, held) for held in (best.allocation, hint) if held]
    if answers is None:
        return AmongWanted(_dense(listed), questions, aims, required, starts[-1], search).run(starts[1:])
    search.context.publish(best := replace(best, answers=answers))
    with suppress(UndecidedError):
        again = AmongWanted(_dense(listed), questions, aims, required, starts[0], quiet).run(starts[:1])
        if isinstance(again, Found) and all(map(is_exact, again.optima)):
            return again
    return best


def _without_goals(
    listed: Listed, questions: Sequence[Question], best: Found, required: Sequence[Requirement], search: Search
) -> Found:
    """Under joint terms no tree tests properties. An allocation that has them is returned, with no goal proved."""
    if any(each.property in OBJECTIVES for each in questions):
        quiet = replace(search, context=replace(search.context, publish=lambda _: None))
        found = find(listed, questions, None, quiet)
        held = found.allocation if isinstance(found, Found) else best.allocation
    else:
        held = improve(listed, best.allocation, None, search.part(0.7))[0]
    answers = _answers(listed, held, questions, search)
    if answers is None or not all(each.is_met(held) for each in required):
        raise TooLargeError
    return Found(held, answers, optima=[None] * len(best.optima))
