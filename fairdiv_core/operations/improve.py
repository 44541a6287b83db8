"""Chains of improvements, in which nobody ever loses."""

from typing import NamedTuple

from ..certificates import Answer, Deal, Domination, FrustratingSet, Optimum, Question
from ..context import OutOfTimeError, Search, TooLargeError, UndecidedError
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..objectives.table import objectives_of
from ..properties import offer_graph
from ..properties.table import PROPERTIES, check
from ..search.incumbent import Incumbent
from ..search.lexicographic import optimise, program_for

TARGETS = ("sequenceable", "swap-optimal", "cycle-optimal", "pareto-optimal")
_MAX_WORK = 100_000_000  # the checker reads the values once per step
_OPTIMISING_PART = 0.6


class Chain(NamedTuple):
    """The steps, where they end, and a yes for that allocation (unknown if the chain was cut short)."""

    steps: list[Deal | Domination]
    allocation: Allocation
    answer: Answer
    optimum: Optimum | None = None


def improve(allocation: Allocation, question: Question, search: Search, publish: bool = False) -> Chain:
    steps: list[Deal | Domination] = []
    instance, separate = (
        allocation.instance,
        PROPERTIES[question.property].separate and not allocation.instance.is_market,
    )
    cost = instance.listed_count + 50 * (instance.n + instance.m)
    while (answer := check(allocation, question, search)).verdict is False:
        try:
            search.reserve(len(steps) * (instance.n + instance.m) * 2e-6)  # the checker follows each step
            if len(steps) * cost > _MAX_WORK:
                raise TooLargeError
        except UndecidedError as error:
            return Chain(steps, allocation, Answer(question, None, reason=error.reason))
        step = answer.certificate.cycle if isinstance(answer.certificate, FrustratingSet) else answer.certificate
        if not isinstance(step, Deal | Domination):
            raise TypeError(f"{question.property} is not refuted by an improvement")
        steps.append(step)
        after = (
            offer_graph.after(allocation.separated if separate else allocation, step)
            if isinstance(step, Deal)
            else step.allocation
        )
        allocation = after.merged(instance) if separate else after
        if publish:
            search.context.publish(Chain(steps[:], allocation, Answer(question, None, reason=OutOfTimeError.reason)))
    return Chain(steps, allocation, answer)


def improve_most(allocation: Allocation, question: Question, objective: Question, search: Search) -> Chain:
    """In one step to the best of the allocations in which nobody loses, which is Pareto-optimal once it is the best."""
    instance = allocation.instance

    def chain(end: Allocation, answer: Answer, optimum: Optimum | None) -> Chain:
        return Chain([Domination(end)] if end.utilities != allocation.utilities else [], end, answer, optimum)

    first = improve(allocation, question, search.part(1 - _OPTIMISING_PART))
    search.context.publish(result := chain(first.allocation, first.answer, None))
    base, objectives = Targets(instance, allocation.utilities), objectives_of(instance, objective)
    incumbent = Incumbent(base, objectives, first.allocation, program_for(base, objectives, 0, search))
    optimise(incumbent, search.part(_OPTIMISING_PART))
    optimum = None if instance.terms.priorities else incumbent.optima[0]
    if incumbent.best is first.allocation and first.answer.verdict:
        return result._replace(optimum=optimum)
    last = improve(incumbent.best, question, search)
    # A bound still holds of a better allocation, and so does a proved start of the sorted list.
    return chain(last.allocation, last.answer, optimum) if last.answer.verdict or not first.answer.verdict else result
