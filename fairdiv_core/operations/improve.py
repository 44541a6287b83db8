"""Chains of improvements, in which nobody ever loses."""

from typing import NamedTuple

from ..certificates import Answer, Deal, Domination, FrustratingSet, Optimum, Question
from ..model import Case
from ..proof.targets import Targets
from ..properties import offer_graph
from ..properties.optimal import optimiser
from ..properties.table import PROPERTIES, check
from ..search import OutOfTimeError, Search, TooLargeError, UndecidedError

TARGETS = ("sequenceable", "swap-optimal", "cycle-optimal", "pareto-optimal")
_MAX_WORK = 100_000_000  # the checker reads the values once per step
_OPTIMISING_PART = 0.6


class Chain(NamedTuple):
    """The steps, where they end, and a yes for that allocation (unknown if the chain was cut short)."""

    steps: list[Deal | Domination]
    case: Case
    answer: Answer
    optimum: Optimum | None = None


def improve(case: Case, question: Question, search: Search, publish: bool = False) -> Chain:
    steps: list[Deal | Domination] = []
    instance, separate = case.instance, PROPERTIES[question.property].separate and not case.instance.is_market
    cost = instance.n * instance.m + 50 * (instance.n + instance.m)
    while (answer := check(case, question, search)).verdict is False:
        try:
            search.reserve(len(steps) * (instance.n + instance.m) * 2e-6)  # the checker follows each step
            if len(steps) * cost > _MAX_WORK:
                raise TooLargeError
        except UndecidedError as error:
            return Chain(steps, case, Answer(question, None, reason=error.reason))
        step = answer.certificate.cycle if isinstance(answer.certificate, FrustratingSet) else answer.certificate
        if not isinstance(step, Deal | Domination):
            raise TypeError(f"{question.property} is not refuted by an improvement")
        steps.append(step)
        after = (
            offer_graph.after(case.separated if separate else case, step) if isinstance(step, Deal) else step.allocation
        )
        case = Case(instance, instance.merge(after) if separate else after)
        if publish:
            search.context.publish(Chain(steps[:], case, Answer(question, None, reason=OutOfTimeError.reason)))
    return Chain(steps, case, answer)


def improve_most(case: Case, question: Question, objective: Question, search: Search) -> Chain:
    """In one step to the best of the allocations in which nobody loses, which is Pareto-optimal once it is the best."""
    instance = case.instance

    def chain(end: Case, answer: Answer, optimum: Optimum | None) -> Chain:
        return Chain([Domination(end.allocation)] if end.utilities != case.utilities else [], end, answer, optimum)

    first = improve(case, question, search.part(1 - _OPTIMISING_PART))
    search.context.publish(result := chain(first.case, first.answer, None))
    targets = Targets(instance.terms, instance.matrix, case.utilities)
    best = optimiser(instance, objective, targets, first.case.counts, search.part(_OPTIMISING_PART))
    best.run()
    if best.best is first.case.counts and first.answer.verdict:
        return result._replace(optimum=best.optimum)
    last = improve(Case(instance, best.best), question, search)
    # A bound still holds of a better allocation, and so does a proved start of the sorted list.
    return chain(last.case, last.answer, best.optimum) if last.answer.verdict or not first.answer.verdict else result
