"""The search for the leximin optimum: level by level from the lowest, as few agents on it as can be."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import cast

from ..certificates import Price
from ..proof.goals import SortedList
from ..search import Search, UndecidedError
from .aims import Aim, OutdatedError
from .balancing import balanced
from .dual_bounds import DualBound
from .exchanges import by_levels
from .features import FINE_BITS, Merged, Reaching, levels_of
from .incumbent import Incumbent
from .measures import Linear, Scored
from .relaxation import Relaxation
from .tree import Node, Tree

_FEW_LOWEST = 50
_MOST_MERGED = 7  # counts whose weights the solver can still tell apart
_MOST_COUNTED = 64  # the checker leaves a greater size out of an agent's knapsack


def _raise_lowest(incumbent: Incumbent, aim: Aim, search: Search) -> None:
    """One steep score comes near the best list, which the stages would reach only step by step."""
    goal = cast(SortedList, aim.goal(incumbent.held))
    if incumbent.is_crowd:
        incumbent.exchange(aim, by_levels(goal.factors), search.part(0.7))
        return _bound_lowest(incumbent, aim, search)
    with suppress(UndecidedError):
        if (counts := balanced(incumbent.restricted, incumbent.conditions(), aim.listed, goal, search)) is not None:
            incumbent.take(counts, lambda: True)


def _bound_lowest(incumbent: Incumbent, aim: Aim, search: Search) -> None:
    """Often the worst off could not have more, even if nobody else wanted anything."""
    goal = cast(SortedList, aim.goal(incumbent.held))
    if goal.levels[goal.listed[0]] > _FEW_LOWEST:
        return
    factors = [f * (f * u == goal.listed[0]) for f, u in zip(goal.factors, goal.reference, strict=True)]
    relaxation = Relaxation(incumbent.restricted, [Linear(incumbent.program, aim.listed, factors, 0, 0)], search)
    with suppress(UndecidedError):
        incumbent.bound_by_mean(relaxation, factors, search.part(0.3))


def _prove_by_tops(incumbent: Incumbent, aim: Aim) -> None:
    """The lowest places are the best that they can be, if those on them have all that their sizes allow."""
    places, n = cast(SortedList, aim.goal(incumbent.held)).matched(aim.listed.tops), incumbent.listed.n
    is_counted = all((incumbent.listed.terms.size(agent).high or 0) <= _MOST_COUNTED for agent in range(n))
    if 0 < places < n and is_counted and not incumbent.listed.terms.priorities:
        incumbent.conclude([[Price([0] * incumbent.listed.m, [0] * n, ceilings=aim.listed.tops)]], False, places=places)


def _merged_stage(
    incumbent: Incumbent, aim: Aim, counts: Reaching, search: Search, is_current: Callable[[], bool]
) -> list[Node] | None:
    """In a large matching, one dual bound of the counts' sum nearly always closes a stage."""
    if not (incumbent.is_matching and incumbent.program.is_pooled and len(counts.needs) <= _MOST_MERGED):
        return None
    merged = Scored(incumbent.program, aim.listed, Merged(counts), 0)
    relaxation, is_feasible = incumbent.solve_once(merged, search, is_current)
    dual_bound = Tree(relaxation, lambda _: None, FINE_BITS).closing(is_feasible)
    return [dual_bound] if dual_bound else None


def optimise_leximin(incumbent: Incumbent, aim: Aim, search: Search) -> None:
    def goal() -> SortedList:
        return cast(SortedList, aim.goal(incumbent.held))

    def asked() -> object:
        return list(goal().levels.items())[: len(stages) + 1]

    def bounded(dual_bound: DualBound) -> None:
        """So many agents cannot leave the stage's level."""
        *lower, count = [*goal().levels.values()][: len(stages) + 1]
        if (stuck := count - 1 - dual_bound.most // dual_bound.unit) > 0 and not incumbent.listed.terms.priorities:
            incumbent.conclude([*stages, [dual_bound]], False, places=sum(lower) + stuck)

    def keeps(before: object) -> bool:
        proved = sum([*goal().levels.values()][: len(stages)])
        if stages and not incumbent.listed.terms.priorities:
            incumbent.conclude(stages, False, places=proved)
        return asked() == before

    stages, earlier = list[list[Node]](), incumbent.held
    _raise_lowest(incumbent, aim, search.part(0.8))
    _prove_by_tops(incumbent, aim)
    while len(stages) < len(goal().stages):
        counts, is_current = levels_of(goal(), len(stages)), partial(keeps, asked())
        try:
            stages.append(
                _merged_stage(incumbent, aim, counts, search, is_current)
                or incumbent.stage(
                    Scored(incumbent.program, aim.listed, counts, 0), search, FINE_BITS, is_current, bounded
                )
            )
            is_current()
        except OutdatedError:
            if any(each.prefers(incumbent.held, earlier) for each in incumbent.aims[: incumbent.place]):
                raise
    incumbent.conclude(stages, False)
