"""A whole point that is good for the worst off. It proves nothing."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from ..model import Array
from ..proof.goals import SortedList, Total
from ..search import OutOfTimeError, Search
from .features import Urgency
from .measures import Bounds, Floors, Linear, Measure, Scored
from .model import Listed
from .relaxation import Relaxation, RestrictedLP
from .rounding import dive, next_to

MANY_MIXES = 3000
"""With more, a relaxation is too slow to be solved again and again."""
_FEW_LEVELS, _LEVELS_TRIED = 20, 4


def _near_highest_floor(
    restricted: RestrictedLP, conditions: Sequence[Measure], listed: Listed, goal: SortedList, search: Search
) -> Bounds:
    """Next to the greatest total in which everybody reaches a level, or her own best. The level is found by halving."""
    program, low, high = restricted.program, goal.listed[0], goal.listed[listed.n // 2]
    limits = [
        each
        for each in listed.terms.limits
        if isinstance(each.agents, range) and not (each.together or each.weights or each.allowed.high is None)
    ]
    tops, bounds = listed.greedily(limits), (program.lows, program.highs)
    total = Linear(program, listed, Total(listed.units, [0] * listed.n, Fraction(0)).factors, 0, 0)
    with suppress(OutOfTimeError):
        for _ in range(_LEVELS_TRIED):
            if (level := (low + high + 1) // 2) == low:
                break
            floors = Floors(
                program, [min(top, -(-level // f)) for top, f in zip(tops, goal.factors, strict=True)], listed
            )
            if (relaxation := Relaxation(restricted, [*conditions, floors, total], search)).solve():
                low, bounds = level, next_to(relaxation)
            else:
                high = level - 1
    return bounds


def balanced(
    restricted: RestrictedLP, conditions: Sequence[Measure], listed: Listed, goal: SortedList, search: Search
) -> Array | None:
    levels = {
        0,
        *(factor * value for factor, row in zip(goal.factors, listed.rows, strict=True) for value in row.values()),
    }
    is_ranked = len(levels) < _FEW_LEVELS and not listed.terms.bundle_takers
    urgency = Scored(restricted.program, listed, Urgency(goal, listed.tops, list(levels) if is_ranked else []), 0)
    bounds = (
        _near_highest_floor(restricted, conditions, listed, goal, search.part(0.6))
        if urgency.own > MANY_MIXES
        else None
    )
    relaxation = Relaxation(restricted, [*conditions, urgency], search)
    if bounds:
        relaxation.bound(bounds)
    if not relaxation.solve():
        return None
    relaxation.keep_basis()
    return dive(relaxation, search)
