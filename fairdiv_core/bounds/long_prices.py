"""Prices to any number of digits, for a node whose other allocations only equal the product to beat."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..context import Search
from ..model.numbers import Row
from ..solvers import Constraint
from .bound import Estimate
from .column_generation import ColumnGeneration
from .pricing import Pricing

_TIED = Fraction(1, 10**8)  # sums of logarithms that floats put this near each other are taken to be equal
_MOST_ENTRIES = 5_000_000  # of the system of equations


def _excess(constraint: Constraint, point: Row) -> int:
    return int(sum(point[v] * c for v, c in zip(constraint.variables, constraint.coefficients, strict=True)))


def _sharpened(tight: Sequence[Constraint], point: Row, movable: Sequence[int], search: Search) -> list[int]:
    """The nearest point at which these constraints are all 0, as far as integers allow.

    Each round solves in floats for what the last one left over.
    """
    places, matrix = {variable: place for place, variable in enumerate(movable)}, np.zeros((len(tight), len(movable)))
    for row, constraint in zip(matrix, tight, strict=True):
        for variable, coefficient in zip(constraint.variables, constraint.coefficients, strict=True):
            if variable in places:
                row[places[variable]] += coefficient
    inverse, result, before = np.linalg.pinv(matrix.T @ matrix, 1e-11, hermitian=True), list(point), 0
    while True:
        search.left()
        left = [_excess(constraint, result) for constraint in tight]
        if not (top := max(map(abs, left))) or (before and top > before >> 8):
            return result
        steps, before = inverse @ (matrix.T @ np.array([each / top for each in left])), top
        for variable, step in zip(movable, steps.tolist(), strict=True):
            result[variable] -= round(step * 2**60) * top >> 60


def break_tie(generation: ColumnGeneration) -> Estimate | None:
    """After a search that all but closed its node: make the bundles that seem equally good exactly so."""
    rough, slack = generation.pricing, generation.best.slack
    if not rough.scoring or slack is None or slack >= _TIED or (scoring := rough.scoring.refined()) is rough.scoring:
        return None
    fine = Pricing(rough.targets, rough.lows, rough.highs, rough.search, scoring)
    duals, near = fine.space.duals, scoring.units[-1] * _TIED // 1
    rounded = fine.space.integers([Fraction(x) for x in generation.best_point])
    point = [x if dual.is_free or x > near else 0 for x, dual in zip(rounded, duals, strict=True)]
    movable = [variable for variable, dual in enumerate(duals[:-1]) if dual.is_free or point[variable]]
    point += [0] * (len(fine.groups) + 1)
    constraints, bounds = fine.constraints(rough.columns, True), dict[int, int]()
    for constraint in constraints:
        bound, net = next(v for v in constraint.variables if v >= len(duals)), _excess(constraint, point)
        bounds[bound] = min(bounds.get(bound, net), net)
    point, tight = [bounds.get(variable, x) for variable, x in enumerate(point)], list[Constraint]()
    while more := [each for each in constraints if _excess(each, point) < near]:
        if len(tight := tight + more) * (len(movable) + len(bounds)) > _MOST_ENTRIES:
            break
        point = _sharpened(tight, point, [*movable, *bounds], fine.search)
        trial = fine.test([x if dual.is_free else max(0, x) for x, dual in zip(point, duals, strict=False)])
        if trial.estimate.closes:
            return trial.estimate
        constraints = fine.constraints(trial.columns, True) if trial.nearness > -_TIED * len(duals) else []
    return None
