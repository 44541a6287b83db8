"""Nash, leximin and utilitarian optimality."""

from collections.abc import Sequence

from ..certificates import BetterAllocation, Certificate, Decision, Optimum, Question, TierRefutations
from ..context import OutOfTimeError, Search, TooLargeError
from ..lp.targets import Targets
from ..model.allocation import Allocation
from ..model.instance import Instance
from ..objectives.table import objectives_of
from ..search.incumbent import Incumbent
from ..search.lexicographic import optimise, program_for

_MEASURING_PART = 0.3  # once the answer is no, this much of the time goes to finding how far from the best


def proof_of(instance: Instance, optima: Sequence[Optimum | None], search: Search) -> Certificate:
    """That all tiers are optimal. Raises if one is not proved."""
    if not all(optimum and optimum.is_exact for optimum in optima):
        now = search.context.now()
        raise OutOfTimeError if search.deadline - now < (now - search.context.start) / 2 else TooLargeError
    refutations = [optimum.proof.refutation for optimum in optima if optimum]
    return TierRefutations(refutations) if instance.terms.priorities else refutations[0]


def decide(allocation: Allocation, question: Question, search: Search) -> Decision:
    instance, context = allocation.instance, search.context
    base, objectives = Targets(instance), objectives_of(instance, question)
    incumbent = Incumbent(base, objectives, allocation, program_for(base, objectives, 0, search))
    ends, measured = context.ends, search.part(_MEASURING_PART).deadline

    def on_progress() -> None:
        if incumbent.best is not allocation:
            context.ends = min(ends, measured)

    incumbent.on_progress = on_progress
    try:
        optimise(incumbent, search)
    finally:
        context.ends = ends
    if incumbent.best is allocation:
        return True, proof_of(instance, incumbent.optima, search)
    return False, BetterAllocation(incumbent.best, None if instance.terms.priorities else incumbent.optima[0])
