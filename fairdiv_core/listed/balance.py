"""Nash and leximin where agents take several objects: a rounded concave relaxation, bounded by its duals."""

from collections.abc import Sequence
from fractions import Fraction
from math import exp, log

import numpy as np

from ..certificates import StageSplit, Step, Weigh
from ..model import Array
from ..proof.goals import Product, SortedList
from ..proof.scoring import Counting, Score
from ..search import Search
from .best import Best
from .filling import filled
from .program import Program
from .relaxation import Curve, Relaxation, Weighing

_POINTS = 12  # on one agent's curve
_STEEPNESS = 12.0  # the worst off count e to this power times the best off
_SCALE = 720_720 << 8


def _tops(program: Program) -> list[int]:
    """The most that each agent could have, within her size."""
    listed, each, tops = program.listed, program.listed.terms.each.tolist(), []
    for agent, row in enumerate(listed.rows):
        room, top = listed.size(agent).high, 0
        for value, k in sorted(
            ((value, k) for k, value in row.items() if value > 0 and k not in listed.barred[agent]), reverse=True
        ):
            count = each[k] if room is None else min(room, each[k])
            top, room = top + value * count, None if room is None else room - count
        tops.append(top)
    return tops


def _points(low: int, top: int) -> list[int]:
    """Ever further apart below the top, near which most agents end."""
    if top - low <= 2 * _POINTS:
        return list(range(low, top + 1))
    return sorted({low, low + 1, *(top - round((top - low) * (step / _POINTS) ** 2) for step in range(_POINTS))})


def _round(best: Best, relaxation: Relaxation, urgency: Array) -> None:
    """Keep the counts that are whole, and settle the few others."""
    program = relaxation.program
    below, above = (
        np.asarray(side, dtype=np.int64)
        for side in (np.floor(relaxation.point + 1e-6), np.ceil(relaxation.point - 1e-6))
    )
    named = np.arange(len(program.agents))
    with relaxation.restoring():
        relaxation.bound(named, below[named], above[named])
        if (counts := relaxation.dive(urgency)) is not None:
            best.offer(filled(program, counts))


def _most_scored(best: Best, weighing: Weighing, score: Score, floors: Sequence[int]) -> int:
    """What the checker will find as the most that the scores add up to, or more."""
    most = weighing.most
    for agent, (slope, low, high) in enumerate(zip(weighing.slopes, floors, best.listed.reach[1], strict=True)):
        turns = (low, high, *(u for u in score.turns(agent, slope) if low < u < high))
        most += max(score(agent, u) - slope * u for u in turns)
    return most


def _solved(program: Program, curves: Sequence[Curve], search: Search) -> Relaxation | None:
    relaxation = Relaxation(program, np.zeros(len(program.agents)), search, curves)
    return relaxation if relaxation.solve() else None


def _alone(program: Program, slopes: Sequence[int]) -> Weighing:
    """The weighing in which each agent has the objects to herself, and only her size holds her back."""
    listed, each, quotas, most = program.listed, program.listed.terms.each.tolist(), {}, 0
    for agent, (row, slope) in enumerate(zip(listed.rows, slopes, strict=True)):
        size = listed.size(agent).high
        goods = sorted(
            ((value, each[k]) for k, value in row.items() if value > 0 and k not in listed.barred[agent]), reverse=True
        )
        last = goods[size][0] if size is not None and size < len(goods) else 0
        if last:
            quotas[agent] = -slope * last
        most += slope * (last * (size or 0) + sum((value - last) * copies for value, copies in goods if value > last))
    return Weighing(list(slopes), quotas, most)


def _bound_product(best: Best, program: Program, weighing: Weighing, bonus: int) -> None:
    goal, n = best.goal, best.listed.n
    if not isinstance(goal, Product):
        return
    steps: list[Step] = []
    if not goal.everyone:  # proved only where all who can gain at all do
        hopeful = _alone(program, [int(u <= 0) for u in goal.reference])
        counting = Counting([1] * n, [1], [goal.positive + 1]).score([1])
        if _most_scored(best, hopeful, counting, [0] * n) >= counting.needed:
            return
        steps = [StageSplit(), Weigh(hopeful.multipliers(program), counting.message)]
    scoring = goal.scoring(1)
    score = scoring.score([bonus, 1])
    slack = _most_scored(best, weighing, score, goal.floors([0] * n, ())) - score.needed
    margin = goal.margin_below(goal.objective + Fraction(slack, scoring.unit or 1))
    if not best.optimum or margin < (best.optimum.margin or 0):
        best.conclude([*steps, Weigh(weighing.multipliers(program), score.message)], margin)


def nash(best: Best, program: Program, goal: Product) -> None:
    tops, weights, unit = _tops(program), goal.weights, goal.scoring(1).unit or 1
    parts = [weight / max(program.listed.terms.holders) for weight in weights]
    spread = max(each.numerator * each.denominator for each in best.listed.units)
    bonus = 4 + 2 * spread.bit_length()  # for a positive utility

    def bound_alone() -> None:
        slopes = [
            round(unit * part / top) if top else (bonus + 1) * unit * spread
            for part, top in zip(parts, tops, strict=True)
        ]
        _bound_product(best, program, _alone(program, slopes), bonus * unit)

    bound_alone()
    points = [_points(0, top) for top in tops]
    curves = [
        Curve(each, [bonus + part * log(u) if u else 0 for u in each]) for each, part in zip(points, parts, strict=True)
    ]
    if relaxation := _solved(program, curves, best.search):
        duals = relaxation.model.duals()
        weighing = relaxation.weighing(duals, unit)
        slopes = [
            slope if top else (bonus + 1) * unit * spread for slope, top in zip(weighing.slopes, tops, strict=True)
        ]
        weighing = weighing._replace(slopes=slopes)
        _bound_product(best, program, weighing, bonus * unit)
        _round(best, relaxation, duals[relaxation.height :] * tops)
        _bound_product(best, program, weighing, bonus * unit)
        if not best.optimum:
            bound_alone()


def _prove_lowest(best: Best, program: Program, tops: Sequence[int], solve: bool) -> None:
    """The lowest places are the best that they can be if so many agents cannot rise above the lowest level."""
    if not isinstance(goal := best.goal, SortedList):
        return
    n, (level, count) = best.listed.n, next(iter(goal.levels.items()))
    above = [level // factor + 1 for factor in goal.factors]
    score = Counting(goal.factors, [level, level + 1], [0, 0]).score([0, _SCALE])
    floors = [
        max(low, min(high, -(-level // f))) for low, high, f in zip(*best.listed.reach, goal.factors, strict=True)
    ]

    def conclude(weighing: Weighing) -> None:
        places = min(count, n - _most_scored(best, weighing, score, floors) // _SCALE)
        if places > (best.optimum.places if best.optimum else 0) and not best.exact:
            best.conclude([Weigh(weighing.multipliers(program), score.message)], places=places)

    conclude(_alone(program, [_SCALE if top < step else 0 for top, step in zip(tops, above, strict=True)]))
    if solve and (not best.optimum or 0 < best.optimum.places < count):
        curves = [
            Curve([low, step], [0, 1]) if low < step else Curve([low], [1])
            for low, step in zip(floors, above, strict=True)
        ]
        if relaxation := _solved(program, curves, best.search):
            conclude(relaxation.weighing(relaxation.model.duals(), _SCALE))


def leximin(best: Best, program: Program, goal: SortedList) -> None:
    tops = _tops(program)
    _prove_lowest(best, program, tops, solve=False)
    # Only the lower part of the list is steep enough to matter, so the curves are scaled to it.
    lowest, middle = goal.listed[0], max(goal.listed[len(goal.listed) // 2], goal.listed[0] + min(goal.factors))
    curves = []
    for factor, top in zip(goal.factors, tops, strict=True):
        points = _points(min(top, -(-lowest // factor)), top)
        heights = (min(3.0, (u * factor - lowest) / (middle - lowest)) for u in points)
        curves.append(Curve(points, [-exp(_STEEPNESS * (1 - height)) / 1000 for height in heights]))
    if relaxation := _solved(program, curves, best.search):
        _round(best, relaxation, relaxation.model.duals()[relaxation.height :] + 1e-9)
    _prove_lowest(best, program, tops, solve=True)
