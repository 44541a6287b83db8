"""Chains of improvements, in which nobody ever loses."""

from ..certificates import Answer, Deal, Domination, FrustratingSet, Question
from ..model import Case
from ..properties import offer_graph
from ..properties.table import check
from ..search import Search, TooLargeError, UndecidedError

TARGETS = ("sequenceable", "swap-optimal", "cycle-optimal", "pareto-optimal")
_MAX_WORK = 100_000_000  # the checker reads the values once per step


def improve(case: Case, question: Question, search: Search) -> tuple[list[Deal | Domination], Case, Answer]:
    """The steps, where they end, and a yes for that allocation (unknown if the chain was cut short)."""
    steps: list[Deal | Domination] = []
    n, m = case.instance.n, case.instance.m
    while (answer := check(case, question, search)).verdict is False:
        try:
            search.left()
            if len(steps) * (n * m + 50 * (n + m)) > _MAX_WORK:
                raise TooLargeError
        except UndecidedError as error:
            return steps, case, Answer(question, None, reason=error.reason)
        step = answer.certificate.cycle if isinstance(answer.certificate, FrustratingSet) else answer.certificate
        if not isinstance(step, Deal | Domination):
            raise TypeError(f"{question.property} is not refuted by an improvement")
        steps.append(step)
        case = Case(case.instance, offer_graph.after(case, step) if isinstance(step, Deal) else step.allocation)
    return steps, case, answer
