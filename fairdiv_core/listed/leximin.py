"""The pursuit of the leximin optimum: level by level from the lowest, as few agents on it as can be."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import cast

from ..certificates import Price
from ..proof.goals import SortedList
from ..search import Search, UndecidedError
from .aims import Aim, OutdatedError
from .balancing import balanced
from .exchanges import by_levels
from .features import FINE_BITS, Merged, Reaching, levels_of
from .measures import Linear, Scored
from .relaxation import Relaxation
from .standing import Standing
from .tree import Node, Tree
from .weighing import Weighing

_FEW_LOWEST = 50
_MOST_MERGED = 7  # counts whose weights the solver can still tell apart
_MOST_COUNTED = 64  # the checker leaves a greater size out of an agent's knapsack


def _raise_lowest(standing: Standing, aim: Aim, search: Search) -> None:
    """One steep score comes near the best list, which the stages would reach only step by step."""
    goal = cast(SortedList, aim.goal(standing.held))
    if standing.is_crowd:
        standing.exchange(aim, by_levels(goal.factors), search.part(0.7))
        return _bound_lowest(standing, aim, search)
    with suppress(UndecidedError):
        if (counts := balanced(standing.core, standing.conditions(), aim.listed, goal, search)) is not None:
            standing.take(counts, lambda: True)


def _bound_lowest(standing: Standing, aim: Aim, search: Search) -> None:
    """Often the worst off could not have more, even if nobody else wanted anything."""
    goal = cast(SortedList, aim.goal(standing.held))
    if goal.levels[goal.listed[0]] > _FEW_LOWEST:
        return
    factors = [f * (f * u == goal.listed[0]) for f, u in zip(goal.factors, goal.reference, strict=True)]
    relaxation = Relaxation(standing.core, [Linear(standing.program, aim.listed, factors, 0, 0)], search)
    with suppress(UndecidedError):
        standing.bound_by_mean(relaxation, factors, search.part(0.3))


def _prove_by_tops(standing: Standing, aim: Aim) -> None:
    """The lowest places are the best that they can be, if those on them have all that their sizes allow."""
    places, n = cast(SortedList, aim.goal(standing.held)).matched(aim.listed.tops), standing.listed.n
    is_counted = all((standing.listed.terms.size(agent).high or 0) <= _MOST_COUNTED for agent in range(n))
    if 0 < places < n and is_counted and not standing.listed.terms.priorities:
        standing.conclude([[Price([0] * standing.listed.m, [0] * n, ceilings=aim.listed.tops)]], False, places=places)


def _merged_stage(
    standing: Standing, aim: Aim, counts: Reaching, search: Search, is_current: Callable[[], bool]
) -> list[Node] | None:
    """In a large matching, one weighing of the counts' sum nearly always closes a stage."""
    if not (standing.is_matching and standing.program.is_pooled and len(counts.needs) <= _MOST_MERGED):
        return None
    merged = Scored(standing.program, aim.listed, Merged(counts), 0)
    relaxation, is_feasible = standing.solve_once(merged, search, is_current)
    weighing = Tree(relaxation, lambda _: None, FINE_BITS).closing(is_feasible)
    return [weighing] if weighing else None


def pursue_leximin(standing: Standing, aim: Aim, search: Search) -> None:
    def goal() -> SortedList:
        return cast(SortedList, aim.goal(standing.held))

    def asked() -> object:
        return list(goal().levels.items())[: len(stages) + 1]

    def bounded(weighing: Weighing) -> None:
        """So many agents cannot leave the stage's level."""
        *lower, count = [*goal().levels.values()][: len(stages) + 1]
        if (stuck := count - 1 - weighing.most // weighing.unit) > 0 and not standing.listed.terms.priorities:
            standing.conclude([*stages, [weighing]], False, places=sum(lower) + stuck)

    def keeps(before: object) -> bool:
        proved = sum([*goal().levels.values()][: len(stages)])
        if stages and not standing.listed.terms.priorities:
            standing.conclude(stages, False, places=proved)
        return asked() == before

    stages, earlier = list[list[Node]](), standing.held
    _raise_lowest(standing, aim, search.part(0.8))
    _prove_by_tops(standing, aim)
    while len(stages) < len(goal().stages):
        counts, is_current = levels_of(goal(), len(stages)), partial(keeps, asked())
        try:
            stages.append(
                _merged_stage(standing, aim, counts, search, is_current)
                or standing.stage(
                    Scored(standing.program, aim.listed, counts, 0), search, FINE_BITS, is_current, bounded
                )
            )
            is_current()
        except OutdatedError:
            if any(each.prefers(standing.held, earlier) for each in standing.aims[: standing.place]):
                raise
    standing.conclude(stages, False)
