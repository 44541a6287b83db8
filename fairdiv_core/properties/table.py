"""The table of properties."""

from collections.abc import Callable

from ..certificates import Answer, Decision, Question
from ..model import Case
from ..search import Search, UndecidedError
from . import (
    ceei,
    cycle_optimal,
    envy_free,
    fractionally_pareto_optimal,
    maxmin_share,
    minmax_share,
    pareto_optimal,
    proportional,
    sequenceable,
)

# From the cheapest to decide to the dearest.
DECIDERS: dict[str, Callable[[Case, Question, Search], Decision]] = {
    "proportional": proportional.decide,
    "envy-free": envy_free.decide,
    "prop1": proportional.decide_prop1,
    "ef1": envy_free.decide_ef1,
    "efx": envy_free.decide_efx,
    "sequenceable": sequenceable.decide,
    "swap-optimal": cycle_optimal.decide_swaps,
    "cycle-optimal": cycle_optimal.decide,
    "fractionally-pareto-optimal": fractionally_pareto_optimal.decide,
    "maxmin-share": maxmin_share.decide,
    "minmax-share": minmax_share.decide,
    "pareto-optimal": pareto_optimal.decide,
    "ceei": ceei.decide,
}


def check(case: Case, question: Question, search: Search) -> Answer:
    """A verdict with its certificate, or unknown with the reason."""
    try:
        return Answer(question, *DECIDERS[question.property](case, question, search))
    except UndecidedError as error:
        return Answer(question, None, reason=error.reason)
