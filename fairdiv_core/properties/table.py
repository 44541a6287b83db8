"""The table of properties."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..certificates import Answer, Decision, Question
from ..context import Search, UndecidedError
from ..model.allocation import Allocation
from ..model.instance import Instance
from . import (
    ceei,
    cycle_optimal,
    envy_free,
    fractionally_pareto_optimal,
    maxmin_share,
    minmax_share,
    optimal,
    pareto_optimal,
    proportional,
    sequenceable,
    stable,
)

Decider = Callable[[Allocation, Question, Search], Decision]


class Property(NamedTuple):
    decide: Decider
    defined: Callable[[Instance], bool] = lambda _: True
    hard: bool = False  # deciding it may take a solver
    separate: bool = False  # it takes copies as objects of their own
    is_sparse: bool = False  # it needs no table of all pairs, and is defined under joint terms
    implies: tuple[str, ...] = ()  # where everything is given out; for an equilibrium, only among equal budgets


def _exhaustive(instance: Instance) -> bool:
    return instance.terms.exhaustive


def _paper(instance: Instance) -> bool:
    return instance.separable and instance.terms.equal


# From the cheapest to decide to the dearest.
PROPERTIES = {
    "stable": Property(stable.decide, lambda instance: instance.terms.is_matching, is_sparse=True),
    "proportional": Property(proportional.decide, _exhaustive),
    "envy-free": Property(envy_free.decide, implies=("minmax-share",)),
    "prop1": Property(proportional.decide_prop1, _exhaustive),
    "ef1": Property(envy_free.decide_ef1),
    "efx": Property(envy_free.decide_efx),
    "sequenceable": Property(sequenceable.decide, _paper, separate=True),
    "swap-optimal": Property(cycle_optimal.decide_swaps),
    "cycle-optimal": Property(cycle_optimal.decide, _paper, separate=True),
    "fractionally-pareto-optimal": Property(fractionally_pareto_optimal.decide, _paper, separate=True),
    "maxmin-share": Property(maxmin_share.decide, hard=True),
    "minmax-share": Property(minmax_share.decide, _exhaustive, hard=True, implies=("proportional",)),
    "pareto-optimal": Property(pareto_optimal.decide, hard=True, is_sparse=True),
    "ceei": Property(
        ceei.decide, lambda instance: instance.separable, hard=True, separate=True, implies=("envy-free",)
    ),
    "utilitarian-optimal": Property(optimal.decide, hard=True, is_sparse=True),
    "nash-optimal": Property(optimal.decide, lambda instance: not instance.chores, hard=True, is_sparse=True),
    "leximin-optimal": Property(optimal.decide, hard=True, is_sparse=True),
}


def implied(instance: Instance, names: Iterable[str]) -> set[str]:
    """These properties and the fairness levels that follow from them."""
    result = list(names)
    for name in result:
        if instance.terms.exhaustive and (name != "ceei" or instance.terms.equal):
            result += PROPERTIES[name].implies
    return set(result)


def check(allocation: Allocation, question: Question, search: Search) -> Answer:
    """A verdict with its certificate, or unknown with the reason."""
    entry, search.context.finder = PROPERTIES[question.property], "direct"
    try:
        holds, certificate = entry.decide(allocation.separated if entry.separate else allocation, question, search)
    except UndecidedError as error:
        return Answer(question, None, reason=error.reason)
    return Answer(question, holds, certificate, found_by=search.context.finder)
