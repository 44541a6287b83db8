"""Nash, leximin and utilitarian optimality."""

from ..certificates import BetterAllocation, Decision, Question
from ..model import Array, Case, Instance
from ..proof.targets import Targets
from ..search import Search, TooLargeError
from .leximin import Leximin
from .optimiser import Optimiser

_MEASURING_PART = 0.3  # once the answer is no, this much of the time goes to finding how far from the best


def optimiser(instance: Instance, question: Question, targets: Targets, start: Array, search: Search) -> Optimiser:
    return (Leximin if question.property == "leximin-optimal" else Optimiser)(
        instance, question, targets, start, search
    )


def decide(case: Case, question: Question, search: Search) -> Decision:
    instance, early = case.instance, search.part(_MEASURING_PART)
    targets = Targets(instance.terms, instance.matrix, [None] * instance.n)
    for allowed in (early, search):
        best = optimiser(instance, question, targets, case.counts, allowed)
        best.run()
        if best.best is not case.counts:
            return False, BetterAllocation(best.best, best.optimum)
        if best.exact and best.optimum:
            return True, best.optimum.proof.refutation
    search.reserve(0.01)
    raise TooLargeError
