"""From a relaxation's duals to a dual bound in whole numbers, judged exactly."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from ..certificates import Cut, SparseNumbers, Weigh
from ..model import Array
from .measures import Linear
from .program import Program
from .relaxation import Relaxation

SMALL_DENOMINATORS = 720_720 << 8
_FLOAT_BITS = 80


class DualBound(NamedTuple):
    """It closes the branch if `most` is below 0. The checker finds no more: it may choose better prices."""

    rows: Mapping[int, int]  # the multipliers of the program's rows
    cuts: list[Cut]
    most: int
    unit: int  # what 1 of the objective is here

    def rule(self, program: Program, has_total: bool) -> Weigh:
        """The checker has a row for a total to beat and for each floor, so those need no cuts."""
        n, cuts = program.listed.n, [cut for cut in self.cuts if cut.condition > 0 or not (has_total or cut.condition)]
        listed, openings = dict[int, int](), dict[int, int]()
        for cut in self.cuts:
            listed |= cut.slopes.listed if cut.condition < 0 and cut.slopes else {}
            listed |= {n: cut.weight} if has_total and not cut.condition else {}
        for row, multiplier in self.rows.items():
            if row in program.opening_rows:
                openings[int(program.places[row])] = multiplier
            elif row >= program.quota_rows.start:
                listed[n + has_total + int(program.places[row])] = multiplier
        length = n + has_total + program.listed.terms.starts[-1]
        opened = SparseNumbers(n * program.listed.m, openings) if openings else None
        return Weigh(SparseNumbers(length, dict(sorted(listed.items()))), None, opened, cuts)


def _sharpened(relaxation: Relaxation, bits: int) -> dict[int, int]:
    """The duals of the final basis times 2**bits: each round solves in floats for what the last one left over."""
    program, model, objective = relaxation.program, relaxation.model, relaxation.height - 1
    duals = np.zeros(relaxation.height, dtype=object)
    if relaxation.rewards or (basic := model.basis()) is None:
        return _fixed(relaxation.duals, bits)
    place_of = np.full(model.width + 1, -1)
    place_of[basic[basic >= 0]] = np.flatnonzero(basic >= 0)
    places = place_of[relaxation.column_of[relaxation.variables]]
    within = np.flatnonzero(
        (places >= 0) & ((relaxation.row_of[relaxation.rows] >= 0) | (relaxation.rows == objective))
    )
    places, rows = places[within], relaxation.rows[within]
    units = np.concatenate([np.ones(program.height, dtype=object), relaxation.units.astype(object)])[rows]
    wholes = np.concatenate(relaxation.wholes)[within].astype(object)
    steps, left = np.zeros(relaxation.height, dtype=object), np.zeros(len(basic), dtype=object)
    steps[objective] = 1 << bits
    for _ in range(bits // 20 + 3):
        duals += steps
        moved = np.flatnonzero(steps[rows])
        np.subtract.at(left, places[moved], steps[rows[moved]] * wholes[moved] // units[moved])
        if (top := max(abs(left), default=0)) < 1 << 24:
            break
        solved = np.append(model.solve_transposed(np.asarray(left / top, dtype=float)), 0)[relaxation.row_of]
        used, steps = np.flatnonzero(solved), np.zeros(relaxation.height, dtype=object)
        steps[used] = [round(each * 2**60) * top >> 60 for each in solved[used].tolist()]
    return {row: duals[row] for row in np.flatnonzero(duals).tolist()}


def _fixed(duals: Array, bits: int) -> dict[int, int]:
    used = np.flatnonzero(duals)
    ratios = (each.as_integer_ratio() for each in duals[used].tolist())
    return {row: (above << bits) // below for row, (above, below) in zip(used.tolist(), ratios, strict=True)}


def _scales(relaxation: Relaxation, bits: int, is_fine: bool) -> list[int]:
    """Most duals are whole, and the rest have small denominators. Rows with long numbers need a longer scale."""
    *earlier, last = (measure.scale(bits) for measure in relaxation.measures)
    if not is_fine and max([last, *earlier]) == 1 and isinstance(relaxation.measures[-1], Linear):
        return [1, SMALL_DENOMINATORS]
    longest = max([1, *earlier, *(unit for measure in relaxation.measures for unit in measure.units[:-1])])
    extra = (bits if earlier or relaxation.width > relaxation.program.width else 0) if is_fine else 0
    return [lcm(last, SMALL_DENOMINATORS) * longest << extra]


def dual_bound_of(relaxation: Relaxation, bits: int, is_fine: bool = False, duals: Array | None = None) -> DualBound:
    """The best of a few roundings. Logarithms get so many bits, and so do the duals if it `is_fine`."""
    scales = _scales(relaxation, bits, is_fine)
    length = max(_FLOAT_BITS, scales[-1].bit_length() + 40)
    if duals is None and is_fine and not relaxation.solver.EXACT and relaxation.duals[-1]:
        fixed = _sharpened(relaxation, length)
    else:
        fixed = _fixed(relaxation.duals if duals is None else duals, length)
    found = []
    for scale in scales:
        half = 1 << length - 1
        found.append(_judged(relaxation, {row: y * scale + half >> length for row, y in fixed.items()}, scale, bits))
        if found[-1].most < 0:
            return found[-1]
    return min(found, key=lambda each: Fraction(each.most, each.unit or 1))


def _judged(relaxation: Relaxation, multipliers: dict[int, int], scale: int, bits: int) -> DualBound:
    program, (lows, highs) = relaxation.program, relaxation.bounds
    is_capped, is_floored = np.isfinite(program.row_highs), np.ones(program.height, dtype=bool)
    # To weigh a minimum of 0 proves nothing, and would give gains to unlisted pairs that the pool cannot see.
    is_floored[program.quota_rows] = program.row_lows[program.quota_rows] > 0
    rows = {
        row: y
        for row, y in multipliers.items()
        if y and row < program.height and (is_floored if y > 0 else is_capped)[row]
    }
    if program.is_pooled:  # no draw may gain, since the checker does not bound how many an agent makes
        sizes = program.quota_rows.start + program.drawers if program.listed.terms.sizes else program.drawers[:0]
        rows[program.balance] = -max((rows.get(row, 0) for row in sizes.tolist()), default=0)
    parts = [
        measure.weigh(
            [multipliers.get(row, 0) for row in range(start, start + len(measure.needs))], (lows, highs), bits
        )
        for measure, start in zip(relaxation.measures, relaxation.row_starts, strict=False)
    ]
    weights = np.zeros(program.height, dtype=object)
    weights[list(rows)] = list(rows.values())
    # A variable that loses by far more than floats can err stays at 0, and needs no exact profit.
    rough = np.zeros(relaxation.height)
    measured = {row: y for row, y in multipliers.items() if row >= program.height}
    rough[[*rows, *measured]] = [y / scale for y in (*rows.values(), *measured.values())]
    doubt = 1e-5 * np.bincount(
        relaxation.variables, abs(rough[relaxation.rows] * relaxation.coefficients), relaxation.width
    )
    matters = ((relaxation.profits(rough) + doubt)[: program.width] >= -1e-5) & (highs > 0) | (lows > 0)
    variables, within = np.flatnonzero(matters), np.flatnonzero(matters[program.variables] & (rough != 0)[program.rows])
    profits = np.zeros(program.width, dtype=object)
    np.add.at(profits, program.variables[within], weights[program.rows[within]] * program.coefficients[within])
    profits = sum((part.gains(variables) for part in parts), profits[variables])
    most = int(profits.dot(np.where(profits > 0, highs[variables], lows[variables]).astype(object)))
    most -= sum(y * int((program.row_lows if y > 0 else program.row_highs)[row]) for row, y in rows.items())
    cuts = [part.cut for part in parts if part.cut]
    return DualBound(dict(sorted(rows.items())), cuts, most - sum(part.needed for part in parts), parts[-1].unit)
