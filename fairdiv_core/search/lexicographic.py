"""The driver for objectives in order. Each is optimised among the allocations that tie by the earlier ones."""

from collections.abc import Sequence
from contextlib import suppress

from ..context import Search, UndecidedError
from ..lp.formulation import is_sparse
from ..lp.program import LinearProgram
from ..lp.targets import Targets
from ..model.allocation import Allocation
from .feasibility import guided, suits_construction
from .incumbent import Incumbent, Objective, OutdatedError
from .welfare import Welfare

_TOTAL_PART = 0.5
_LATER_PART = 1 / 3  # a later objective is left this part of the time that an earlier one gets
_MOST_LATER = 4  # of many later ones, such as the lower ranks, most have next to nothing left to choose


def program_for(base: Targets, objectives: Sequence[Objective], level: int, search: Search) -> LinearProgram:
    """For this level, and for as many later ones as leave it sparse."""
    valued = [base.values, *(each.condition.values for each in base.conditions)]
    for place, objective in enumerate(objectives):
        if place <= level or is_sparse(base.terms, [objective.values], search.thresholds):
            valued.append(objective.values)
    needs_tables = base.no_envy or (base.handler and base.handler.needs_tables)
    return LinearProgram(valued, search.thresholds, not needs_tables, base.handler)


def optimise(incumbent: Incumbent, search: Search, levels: int | None = None) -> None:
    """As far as time allows, and for all levels unless fewer are asked for. The incumbent has the result."""
    objectives = incumbent.objectives[:levels]
    with suppress(UndecidedError):
        _start_from_total(incumbent, search.part(_TOTAL_PART))
    for level, objective in enumerate(objectives):
        if (known := incumbent.optima[level]) and known.is_exact:
            continue
        with suppress(UndecidedError):
            limited = search.part(1 / (1 + min(len(objectives) - 1 - level, _MOST_LATER) * _LATER_PART))
            if incumbent.lp.formulation.aggregation and objective.values not in incumbent.lp.valued:
                incumbent.lp = program_for(incumbent.base, objectives, level, search)
            _optimise_level(incumbent, level, limited)


def _start_from_total(incumbent: Incumbent, search: Search) -> None:
    """A nonlinear objective is slow to leave a constructed allocation, and should never end below the best total."""
    base, lp, first = incumbent.base, incumbent.lp, next(iter(incumbent.objectives), None)
    is_constructed = lp.is_untried and suits_construction(lp.instance, search)
    if base.handler or not (is_constructed and isinstance(first, Welfare)) or first.cutoff(incumbent.best).total:
        return
    if isinstance(found := guided(lp, search, base.conditions, None), Allocation):
        incumbent.offer(found)


def _optimise_level(incumbent: Incumbent, level: int, search: Search) -> None:
    while True:
        incumbent.begin(level)
        with suppress(OutdatedError):
            return incumbent.objectives[level].optimise(incumbent, search)
