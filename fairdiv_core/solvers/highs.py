"""HiGHS: quick, in floating point."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

import highspy
import numpy as np

from . import Constraint, Number, Program, Solution

EXACT = False
_WIDE = 10_000  # a variable with a greater range is scaled to 1, and need not be whole


def _model(costs: Any, lows: Any, highs: Any, **options: Any) -> Any:
    model = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        model.setOptionValue(name, value)
    none = np.zeros(0, dtype=np.int32)
    model.addCols(len(costs), -np.asarray(costs), lows, highs, 0, none, none, np.zeros(0))
    return model


def _floats(numbers: Any, most: int) -> tuple[Any, int]:
    """Divided by a whole number that brings them to about `most` or less, and that divisor."""
    if isinstance(numbers, list) and 0 < len(numbers) < 100 and max(max(numbers), -min(numbers)) < most:
        return list(map(float, numbers)), 1  # numpy would take longer over so few
    array = np.asarray(numbers)
    scale = max(1, int(np.abs(array).max(initial=0)) // most)
    if array.dtype == object:
        return np.array([float(each / scale) for each in array]), scale
    return array / float(scale), scale


def _bound(number: Number | None, scale: int, none: float) -> float:
    return none if number is None else float(max(-(10**19) * scale, min(10**19 * scale, number)) / scale)


def _add(model: Any, constraints: Sequence[Constraint], spans: Any = None) -> list[int] | None:
    """Add the rows, scaled down where their numbers are large. Return the divisors, or None if HiGHS refuses."""
    if not constraints:
        return []
    variables = [np.asarray(row.variables, dtype=np.int32) for row in constraints]
    coefficients = [row.coefficients for row in constraints]
    if spans is not None:
        coefficients = [
            np.asarray(each, dtype=object) * spans[v] for each, v in zip(coefficients, variables, strict=True)
        ]
    values, scales = zip(*(_floats(each, 1 << 12) for each in coefficients), strict=True)
    lower = np.array([_bound(row.lower, scale, -np.inf) for row, scale in zip(constraints, scales, strict=True)])
    upper = np.array([_bound(row.upper, scale, np.inf) for row, scale in zip(constraints, scales, strict=True)])
    starts = np.fromiter(accumulate(map(len, variables), initial=0), np.int32)
    entries = np.concatenate(variables), np.concatenate(values)
    status = model.addRows(len(lower), lower, upper, starts[-1], starts[:-1], *entries)
    return None if status == highspy.HighsStatus.kError else list(scales)


def _run(model: Any, seconds: float) -> bool:
    # The limit is on the model's total time, over all its runs.
    model.setOptionValue("time_limit", model.getRunTime() + seconds)
    model.run()
    return bool(model.getModelStatus() == highspy.HighsModelStatus.kOptimal)


class _Cone:
    def __init__(self, objective: Sequence[Number], free: Collection[int] = ()) -> None:
        scale, count = max(1, *(max(each, -each) for each in objective)), len(objective)
        costs = np.array([float(each / scale) for each in objective])
        self.model = _model(costs, np.zeros(count), np.full(count, np.inf), presolve="off")
        self.columns, self.scale = np.arange(count, dtype=np.int32), float(min(scale, 10**300))
        self.complete = True  # a model that lacks a row is of another problem

    def require(self, constraints: Sequence[Constraint]) -> None:
        self.complete &= _add(self.model, constraints) is not None

    def point(
        self, low: Sequence[float], high: Sequence[float], seconds: float, anyway: bool = False
    ) -> list[float] | None:
        self.model.changeColsBounds(len(low), self.columns, np.array(low, dtype=float), np.array(high, dtype=float))
        if not (self.complete and _run(self.model, seconds)) or (self.model.getObjectiveValue() > -1e-7 and not anyway):
            return None
        return list(np.clip(self.model.getSolution().col_value, low, high).tolist())

    def duals(self) -> Sequence[float]:
        solution = self.model.getSolution()
        return [dual * self.scale for dual in solution.row_dual] if solution.dual_valid else []


cone = _Cone


class _Loaded:
    def __init__(self, program: Program, **options: Any) -> None:
        lows, highs = (np.array(bounds, dtype=float) for bounds in (program.lows, program.highs))
        self.spans = np.where(highs - lows > _WIDE, np.floor(highs - lows), 1.0)
        whole = np.array(list(map(int, self.spans)), dtype=object) if self.spans.max(initial=1) > 1 else None
        costs, self.scale = _floats(
            program.costs if whole is None else np.array(program.costs, object) * whole, 1 << 12
        )
        self.model = _model(costs, lows / self.spans, highs / self.spans, **options)
        self.scales = _add(self.model, program.constraints, whole)

    def point(self) -> list[Number]:
        return list((np.array(self.model.getSolution().col_value) * self.spans).tolist())


def _refined(loaded: _Loaded, program: Program, bits: int) -> list[Fraction]:
    """The duals of the final basis to so many bits: each round solves in floats for what the last one left over."""
    basic = loaded.model.getBasicVariables()[1].tolist()
    columns: dict[int, list[tuple[int, int]]] = {variable: [] for variable in basic if variable >= 0}
    for place, row in enumerate(program.constraints):
        for variable, value in zip(
            np.asarray(row.variables).tolist(), np.asarray(row.coefficients).tolist(), strict=True
        ):
            if variable in columns:
                columns[variable].append((place, value))
    wanted = {variable: round(-program.costs[variable] * 2**bits) for variable in columns}
    duals = [0] * len(basic)
    for _ in range(bits // 20 + 2):
        left = [wanted[v] - sum(duals[place] * value for place, value in columns[v]) if v >= 0 else 0 for v in basic]
        if (top := max(map(abs, left))) < 256:
            break
        steps = loaded.model.getBasisTransposeSolve(np.array([each / top for each in left]))[1]
        duals = [
            old + (round(step * 2**60) * top >> 60) if step else old
            for old, step in zip(duals, steps.tolist(), strict=True)
        ]
    return [Fraction(dual, 2**bits) for dual in duals]


def relax(program: Program, seconds: float, bits: int = 0) -> Solution | None:
    loaded = _Loaded(program, **({"presolve": "off"} if bits else {}))
    if loaded.scales is None or not _run(loaded.model, seconds):
        return None
    # With no entry in the matrix there is no basis to ask for, and asking crashes HiGHS.
    if bits and loaded.model.getNumNz() and max(loaded.scales, default=0) == 1 == loaded.spans.max(initial=1):
        return Solution(loaded.point(), _refined(loaded, program, bits))
    pairs, zero = zip(loaded.model.getSolution().row_dual, loaded.scales, strict=True), Fraction(0)
    return Solution(
        loaded.point(), [Fraction(y) * loaded.scale / scale if abs(y) > 1e-11 else zero for y, scale in pairs]
    )


def solve(program: Program, seconds: float, gap: float = 0.01) -> Sequence[Number] | None:
    loaded = _Loaded(program, mip_rel_gap=gap)
    if loaded.scales is None:
        return None
    whole = (np.array(program.integral, dtype=bool) & (loaded.spans == 1)).astype(np.uint8)
    loaded.model.changeColsIntegrality(len(whole), np.arange(len(whole), dtype=np.int32), whole)
    _run(loaded.model, seconds)
    return loaded.point() if loaded.model.getSolution().value_valid else None


class Warm:
    """A large linear program to maximise, which is solved again from its last basis when bounds change."""

    def __init__(
        self, costs: Any, bounds: tuple[Any, Any], row_bounds: tuple[Any, Any], entries: Any, interior: bool
    ) -> None:
        """`entries` are the row, the variable and the coefficient of each. `interior` is for the first solution."""
        rows, variables, coefficients = entries
        self.model, order = (
            _model(costs, *(np.asarray(each, dtype=float) for each in bounds)),
            np.argsort(rows, kind="stable"),
        )
        lows, highs = (np.asarray(each, dtype=float) for each in row_bounds)
        starts = np.searchsorted(rows[order], np.arange(len(lows))).astype(np.int32)
        matrix = starts, variables[order].astype(np.int32), coefficients[order].astype(float)
        self.model.setOptionValue("solver", "ipm" if interior else "simplex")
        self.complete = self.model.addRows(len(lows), lows, highs, len(rows), *matrix) != highspy.HighsStatus.kError

    def solve(self, seconds: float) -> bool | None:
        """Whether it has a solution; None if that is not known."""
        is_solved = self.complete and _run(self.model, seconds)
        self.model.setOptionValue("solver", "simplex")
        if is_solved:
            return True
        statuses = highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible
        return False if self.model.getModelStatus() in statuses else None

    def bound(self, variables: Any, lows: Any, highs: Any) -> None:
        self.model.changeColsBounds(len(variables), variables.astype(np.int32), lows.astype(float), highs.astype(float))

    def point(self) -> Any:
        return np.array(self.model.getSolution().col_value)

    def duals(self) -> Any:
        """A positive one weighs its row's lower bound."""
        return np.array(self.model.getSolution().row_dual)

    def ray(self, seconds: float) -> Any:
        """Multipliers that show it to have no solution, if HiGHS has some. Presolving would keep them to itself."""
        self.model.setOptionValue("presolve", "off")
        _run(self.model, seconds)
        _, has_ray, ray = self.model.getDualRay()
        return np.array(ray) if has_ray else None
