"""An integer point that is good for the worst off. It proves nothing."""

from collections.abc import Sequence
from contextlib import suppress
from math import exp
from operator import mul

from ..context import OutOfTimeError, Search
from ..lp.conditions import MANY_BREAKPOINTS, AtLeast, Condition, Floors, Scored
from ..lp.cutoffs import Cutoff
from ..lp.formulation import Node
from ..lp.program import LinearProgram
from ..lp.scoring import Scoring
from ..model.instance import Instance
from ..model.numbers import Array, Row, smallest_integers
from .diving import dive, next_to
from .greedy import best_utilities

_FEW_LEVELS = 20  # with fewer different values, they are ranks, and are spaced evenly
_LEVELS_TRIED = 4
_FLOOR_PART = 0.6  # of the time goes to the highest floor, where that is looked for
_STEEPNESS, _UNIT = 10.0, 1 << 40
_QUARTERS = -4, -2, -1, 0, 1, 2, 3, 4, 6  # the breakpoints, in quarters of the steep span from its start
_LOWEST, _HIGHEST = -99, 3  # spans, beyond which the score is flat


class _Urgency(Scoring):
    """A concave score under which the worst off count far more."""

    is_smooth = True

    def __init__(self, values: Instance, factors: Row, listed: Row) -> None:
        """`listed` is the sorted list of the present utilities times their factors."""
        self.factors = self.kinds = factors
        self.needs = [0]
        self.units = [_UNIT]
        self.lowest = listed[0]
        self.tops = best_utilities(values)
        # It is steep from the least that anybody could have to the middle of the list.
        middle = listed[len(listed) // 2]
        self.start = min(*map(mul, factors, self.tops), (listed[0] + 3 * middle) // 4)
        self.span = max(middle - self.start, min(factors))
        self.heights: dict[int, float] = {}
        if not values.terms.bundle_takers:
            levels = {
                0,
                *(f * value for f, row in zip(factors, values.listed_rows, strict=True) for value in row.values()),
            }
            if len(levels) < _FEW_LEVELS:
                self.heights = {level: place / max(1, len(levels) - 2) for place, level in enumerate(sorted(levels))}

    def features(self, agent: int, utility: int) -> Sequence[int]:
        level = utility * self.factors[agent]
        distance = min(_HIGHEST * self.span, max(_LOWEST * self.span, level - self.start))
        height = self.heights.get(level, distance / self.span)
        return [-round(exp(_STEEPNESS * (1 - max(height, 0))) * (1 - _STEEPNESS * min(height, 0)) * _UNIT)]

    def breakpoints(self, agent: int, low: int, high: int) -> list[int]:
        factor, top = self.factors[agent], self.tops[agent]
        least = max(low, self.lowest // factor)
        between = ((self.start + self.span * quarters // 4) // factor for quarters in _QUARTERS)
        return sorted({min(least, top), top, *(u for u in between if least < u < top)})


def _near_highest_floor(
    lp: LinearProgram, conditions: Sequence[Condition], values: Instance, factors: Row, listed: Row, search: Search
) -> Node:
    """Next to the greatest total in which everybody reaches a level, or her own best. The level is found by halving."""
    root, low, high = lp.formulation.root, listed[0], listed[values.n // 2]
    limits = [
        each
        for each in values.terms.limits.stated
        if isinstance(each.agents, range) and not (each.together or each.weights or each.allowed.high is None)
    ]
    tops, total, node = best_utilities(values, limits), AtLeast(values, smallest_integers(values.units), None), root
    with suppress(OutOfTimeError):
        for _ in range(_LEVELS_TRIED):
            if (level := (low + high + 1) // 2) == low:
                break
            floors = Floors(values, [min(top, -(-level // f)) for top, f in zip(tops, factors, strict=True)])
            if (relaxation := lp.relaxation([*conditions, floors, total], search)).solve(root, search):
                low, node = level, next_to(root, relaxation.point, slice(lp.formulation.explicit))
            else:
                high = level - 1
    return node


def balanced(
    lp: LinearProgram, conditions: Sequence[Condition], values: Instance, factors: Row, listed: Row, search: Search
) -> Array | None:
    """One steep score comes near the best sorted list, which stages would reach only step by step."""
    node = lp.formulation.root
    if values.terms.bundle_takers * len(_QUARTERS) > 2 * MANY_BREAKPOINTS:
        node = _near_highest_floor(lp, conditions, values, factors, listed, search.part(_FLOOR_PART))
    relaxation = lp.relaxation([*conditions, Scored(values, Cutoff(), _Urgency(values, factors, listed))], search)
    if not relaxation.solve(node, search):
        return None
    relaxation.keep_basis()
    return dive(relaxation, search)
