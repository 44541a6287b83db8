"""From a relaxation's duals to a dual bound in integers, judged exactly."""

from fractions import Fraction
from math import gcd, lcm
from typing import NamedTuple

import numpy as np

from ..certificates import Cut, SparseNumbers, Weigh
from ..model.numbers import Array, sums_by
from .face import RootBound
from .relaxation import Relaxation
from .side_rows import LinearRows, Weighed
from .targets import Targets

_SMALL_DENOMINATORS = 720_720 << 8  # a multiple of all numbers up to 16, and of the denominators of most duals
_FLOAT_BITS = 80
_FINE_BITS = 128
_BITS_PER_ROUND = 20  # that a round of iterative refinement gains at least
_DOUBT = 1e-5  # a column that loses more than this part of its terms in floats loses in exact numbers too


class DualBound(NamedTuple):
    """It closes the node if `most` is below 0. The checker finds no more: it may choose better prices."""

    rule: Weigh
    most: int
    unit: int  # what 1 of the objective is here, or 0 if it is not weighed

    @property
    def slack(self) -> Fraction | None:
        return Fraction(self.most, self.unit) if self.unit else None


def _fixed_point(duals: Array, bits: int) -> dict[int, int]:
    used = np.flatnonzero(duals)
    ratios = (each.as_integer_ratio() for each in duals[used].tolist())
    return {row: (above << bits) // below for row, (above, below) in zip(used.tolist(), ratios, strict=True)}


def _refined_duals(relaxation: Relaxation, bits: int) -> dict[int, int]:
    """The duals of the final basis times 2**bits: each round solves in floats for what the last one left over."""
    matrix, model, objective = relaxation.matrix, relaxation.model, relaxation.matrix.height - 1
    if (basic := model.basis()) is None:
        return _fixed_point(relaxation.duals, bits)
    place_of = np.full(model.width + 1, -1)
    place_of[basic[basic >= 0]] = np.flatnonzero(basic >= 0)
    places = place_of[relaxation.column_of[matrix.columns]]
    within = np.flatnonzero((places >= 0) & ((relaxation.row_of[matrix.rows] >= 0) | (matrix.rows == objective)))
    places, rows = places[within], matrix.rows[within]
    units, coefficients = matrix.units[rows].astype(object), matrix.integers[within].astype(object)
    duals, steps = np.zeros((2, matrix.height), dtype=object)
    residuals = np.zeros(len(basic), dtype=object)
    steps[objective] = 1 << bits
    for _ in range(bits // _BITS_PER_ROUND + 3):
        duals += steps
        moved = np.flatnonzero(steps[rows])
        np.subtract.at(residuals, places[moved], steps[rows[moved]] * coefficients[moved] // units[moved])
        if (top := max(abs(residuals), default=0)) < 1 << 24:
            break
        solved = np.append(model.solve_transposed(basic, np.asarray(residuals / top, dtype=float)), 0)[
            relaxation.row_of
        ]
        used, steps = np.flatnonzero(solved), np.zeros(matrix.height, dtype=object)
        steps[used] = [round(each * 2**60) * top >> 60 for each in solved[used].tolist()]
    return {row: duals[row] for row in np.flatnonzero(duals).tolist()}


def _scales(relaxation: Relaxation, is_fine: bool) -> list[int]:
    """Most duals are integers, and the rest have small denominators. Rows with long numbers need a longer scale."""
    *units, last = (unit for side in relaxation.sides for unit in side.units)
    longest = max([1, *units])
    if not is_fine and max(last, longest) == 1 and isinstance(relaxation.sides[-1], LinearRows):
        return [1, _SMALL_DENOMINATORS]
    return [lcm(last, _SMALL_DENOMINATORS) * longest << (_FINE_BITS if is_fine else 0)]


def dual_bound(
    targets: Targets, relaxation: Relaxation, is_fine: bool = False, duals: Array | None = None, is_rough: bool = False
) -> DualBound:
    """The best of a few roundings of the relaxation's duals, or of those that are given.

    Rough duals are those of no basis. Side rows may have to change them by much, so floats cannot foretell a profit.
    """
    scales = _scales(relaxation, is_fine)
    if is_rough:  # they are no integers
        scales = scales[-1:]
    bits = max(_FLOAT_BITS, scales[-1].bit_length() + 40)
    if duals is None and is_fine and not relaxation.solver.EXACT and relaxation.duals[-1]:
        fixed = _refined_duals(relaxation, bits)
    else:
        fixed = _fixed_point(relaxation.duals if duals is None else duals, bits)
    found, half = [], 1 << bits - 1
    for scale in scales:
        multipliers = {row: y * scale + half >> bits for row, y in fixed.items()}
        found.append(_judged(targets, relaxation, multipliers, scale, is_rough))
        are_integers = scale == 1 and all(abs((multipliers[row] << bits) - y) < half >> 30 for row, y in fixed.items())
        if found[-1].most < 0 or are_integers:
            return found[-1]
    return min(found, key=lambda each: Fraction(each.most, each.unit or 1))


def _formulation_multipliers(relaxation: Relaxation, multipliers: dict[int, int], parts: list[Weighed]) -> Array:
    """Without those that weigh a side which is not there, and with balances under which no aggregated take gains."""
    formulation, rows = relaxation.formulation, relaxation.formulation.rows
    weights = np.zeros(rows.height, dtype=object)
    own = {row: y for row, y in multipliers.items() if row < rows.height}
    weights[list(own)] = list(own.values())
    weights[np.isinf(np.where(weights > 0, rows.lows, rows.highs))] = 0
    if aggregation := formulation.aggregation:  # the checker does not bound how many unlisted copies an agent takes
        weights[rows.balances] = 0
        first, entries = formulation.takes[0], rows.entries
        takes = entries.where((entries.columns >= first) & (entries.columns <= formulation.takes[-1]))
        profits = sums_by(takes.columns - first, weights[takes.rows] * takes.coefficients, len(formulation.takes))
        profits = sum((part.gains(formulation.takes) for part in parts if part.weights), profits)
        classes = aggregation.classes_of(aggregation.takes)
        for row in rows.balances:
            weights[row] = -profits[classes == rows.places[row]].max()
    return weights


def _judged(
    targets: Targets, relaxation: Relaxation, multipliers: dict[int, int], scale: int, is_rough: bool
) -> DualBound:
    formulation, matrix, node = relaxation.formulation, relaxation.matrix, relaxation.node
    if relaxation.face:
        multipliers = relaxation.face.lifted(multipliers, matrix, scale)
    parts = [
        side.weigh([multipliers.get(row, 0) for row in range(start, start + len(side.needs))], node)
        for side, start in zip(relaxation.sides, matrix.row_starts, strict=False)
    ]
    rows, weights = formulation.rows, _formulation_multipliers(relaxation, multipliers, parts)
    used = np.flatnonzero(weights)
    matters = node.highs > 0
    is_large_basis = formulation.explicit > relaxation.thresholds.few_columns and not is_rough
    if is_large_basis:
        # A column that loses by far more than floats can err stays at 0, and needs no exact profit.
        rough = np.zeros(matrix.height)
        rough[list(multipliers)] = [y / scale for y in multipliers.values()]
        rough[: rows.height] = weights / scale
        doubt = _DOUBT * (1 + np.bincount(matrix.columns, abs(rough[matrix.rows] * matrix.floats), matrix.width))
        matters &= (matrix.profits(rough) >= -doubt)[: formulation.width] | (node.lows > 0)
    columns = np.flatnonzero(matters)
    entries = rows.entries.where(matters[rows.entries.columns] & (weights != 0)[rows.entries.rows])
    positions = (matters.cumsum() - 1)[entries.columns]
    profits = sums_by(positions, weights[entries.rows] * entries.coefficients, len(columns))
    profits = sum((part.gains(columns) for part in parts if part.weights), profits)
    most = int(profits.dot(np.where(profits > 0, node.highs[columns], node.lows[columns]).astype(object)))
    sides = np.where(weights[used] > 0, rows.lows[used], rows.highs[used]).astype(np.int64)
    most -= int(weights[used].dot(sides.astype(object))) + sum(part.needed for part in parts)
    if not node.depth and parts[-1].unit and is_large_basis:
        relaxation.restricted.root_bounds[matrix.height] = _root_bound(relaxation, multipliers, weights)
    return DualBound(_rule(targets, relaxation, weights, parts), most, parts[-1].unit)


def _root_bound(relaxation: Relaxation, multipliers: dict[int, int], own: Array) -> RootBound:
    matrix = relaxation.matrix
    of_sides = [multipliers.get(row, 0) // int(matrix.units[row]) for row in range(len(own), matrix.height)]
    weights = np.concatenate([own, np.array(of_sides, dtype=object)])
    earlier = relaxation.face.ties if relaxation.face else ()
    return RootBound(weights // gcd(*weights), (*earlier, matrix.height - 1))


def _rule(targets: Targets, relaxation: Relaxation, weights: Array, parts: list[Weighed]) -> Weigh:
    rows = relaxation.formulation.rows

    def by_place(span: range) -> dict[int, int]:
        used = span.start + np.flatnonzero(weights[span.start : span.stop])
        return dict(zip(rows.places[used].tolist(), weights[used].tolist(), strict=True))

    listed, cuts = dict[int, int](), []
    for placed, part in zip(targets.placed, parts, strict=True):
        if placed.offset is not None:
            listed |= {placed.offset + place: weight for place, weight in part.weights.items()}
        elif placed.cut is not None and 0 in part.weights:
            cuts.append(Cut(placed.cut, part.weights[0], **part.details))  # type: ignore[arg-type]
    openings = by_place(rows.openings)
    opened = SparseNumbers(targets.values.n * targets.values.m, openings) if openings else None
    return Weigh(targets.multipliers(listed, by_place(rows.constraints)), None, opened, cuts)
