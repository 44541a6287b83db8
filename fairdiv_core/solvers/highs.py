"""HiGHS: quick, in floating point."""

from collections.abc import Collection, Sequence
from itertools import accumulate
from typing import Any

import highspy
import numpy as np

from . import Constraint, Number, Program

EXACT = False
_EITHER, _DUAL = 0, 1  # HiGHS's numbers for simplex methods
_LONG = 1 << 12  # a row with greater coefficients is scaled down
_WIDE = 10_000  # a variable with a greater range is scaled to 1, and need not be whole
_PDLP_ITERATIONS = 3000  # more gain next to nothing, and it may never meet its own tolerance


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
    values, scales = zip(*(_floats(each, _LONG) for each in coefficients), strict=True)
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
        self.columns = np.arange(count, dtype=np.int32)
        self.scale = float(min(scale, 10**300))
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


def solve(program: Program, seconds: float, gap: float = 0.01) -> list[Number] | None:
    loaded = _Loaded(program, mip_rel_gap=gap)
    if loaded.scales is None:
        return None
    model, kinds = loaded.model, (np.array(program.integral, dtype=bool) & (loaded.spans == 1)).astype(np.uint8)
    for variable, opening in program.openings.items():
        if kinds[variable]:
            kinds[variable] = int(highspy.HighsVarType.kSemiInteger)
            model.changeColBounds(variable, opening, program.highs[variable])
    variables = np.arange(len(kinds), dtype=np.int32)
    model.changeColsIntegrality(len(kinds), variables, kinds)
    if known := len(program.start):
        model.setSolution(known, variables[:known], program.start / loaded.spans[:known])
    _run(model, seconds)
    return loaded.point() if model.getSolution().value_valid else None


class LinearProgram:
    """A linear program to maximise, which grows and is solved again from its last basis.

    Entries are three arrays: the row, the column and the coefficient of each. HiGHS's tolerances are absolute, so a
    wide column is scaled to a range of about 1, and the rows that it has made long are scaled down in turn.
    """

    def __init__(self) -> None:
        self.model = _model(np.zeros(0), np.zeros(0), np.zeros(0))
        self.spans = np.zeros(0)  # what 1 of each column is
        self.scales = np.zeros(0)  # what each row is multiplied by
        self.complete = True  # a model that lacks a row is of another problem

    @property
    def width(self) -> int:
        return len(self.spans)

    @property
    def height(self) -> int:
        return len(self.scales)

    def _packed(self, entries: Any, major: int, first: int, count: int) -> tuple[Any, ...]:
        rows, columns, coefficients = entries
        order = np.argsort(entries[major], kind="stable")
        starts = np.searchsorted(entries[major][order], first + np.arange(count)).astype(np.int32)
        scaled = coefficients.astype(float) * self.scales[rows] * self.spans[columns]
        return len(order), starts, entries[1 - major][order].astype(np.int32), scaled[order]

    def add_columns(self, costs: Any, lows: Any, highs: Any, entries: Any) -> None:
        is_wide = np.isfinite(highs) & (highs > _WIDE)
        spans, first = 2.0 ** np.floor(np.log2(np.where(is_wide, highs, 1))), self.width
        self.spans = np.append(self.spans, spans)
        matrix = self._packed(entries, 1, first, len(costs))
        status = self.model.addCols(len(costs), -costs.astype(float) * spans, lows / spans, highs / spans, *matrix)
        self.complete &= status != highspy.HighsStatus.kError

    def add_rows(self, lows: Any, highs: Any, entries: Any) -> None:
        (rows, columns, coefficients), first, longest = entries, self.height, np.ones(len(lows))
        wide = np.flatnonzero(self.spans[columns] > 1)
        np.maximum.at(
            longest, rows[wide] - first, abs(coefficients[wide].astype(float)) * self.spans[columns[wide]] / _LONG
        )
        scales = 2.0 ** -np.floor(np.log2(longest))
        self.scales = np.append(self.scales, scales)
        matrix = self._packed(entries, 0, first, len(lows))
        status = self.model.addRows(len(lows), lows * scales, highs * scales, *matrix)
        self.complete &= status != highspy.HighsStatus.kError

    def skip_presolve(self) -> None:
        self.model.setOptionValue("presolve", "off")

    def solve(self, seconds: float, interior: bool = False) -> bool | None:
        """Whether it has a solution; None if that is not known."""
        self.model.setOptionValue("solver", "ipm" if interior else "simplex")
        is_solved = self.complete and _run(self.model, seconds)
        self.model.setOptionValue("simplex_strategy", _DUAL)
        if is_solved:
            return True
        statuses = highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible
        return False if self.model.getModelStatus() in statuses else None

    def rough_duals(self, seconds: float) -> tuple[Any, bool]:
        """By PDLP, which has some whenever it stops, and whether more time could improve them."""
        self.skip_presolve()  # it would take much of the little time
        self.model.setOptionValue("solver", "pdlp")
        self.model.setOptionValue("pdlp_iteration_limit", _PDLP_ITERATIONS)
        _run(self.model, seconds)
        has_duals = self.complete and self.model.getSolution().dual_valid
        is_cut_short = self.model.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
        return np.nan_to_num(self.duals()) if has_duals else np.zeros(self.height), is_cut_short

    def bound(self, columns: Any, lows: Any, highs: Any) -> None:
        spans = self.spans[columns]
        self.model.changeColsBounds(len(columns), columns.astype(np.int32), lows / spans, highs / spans)

    def set_costs(self, columns: Any, costs: Any) -> None:
        self.model.changeColsCost(len(columns), columns.astype(np.int32), -costs.astype(float) * self.spans[columns])
        self.model.setOptionValue("simplex_strategy", _EITHER)

    def point(self) -> Any:
        return np.array(self.model.getSolution().col_value) * self.spans

    def duals(self) -> Any:
        """A positive one weighs its row's lower bound."""
        return np.array(self.model.getSolution().row_dual) * self.scales

    def statuses(self) -> tuple[Any, Any]:
        """Of the variables and the rows in the last basis."""
        basis = self.model.getBasis()
        return np.array(basis.col_status, dtype=object), np.array(basis.row_status, dtype=object)

    def start_from(self, variables: Any, rows: Any) -> None:
        """The statuses of a like model, with None for what it lacked."""
        basis, kinds = highspy.HighsBasis(), highspy.HighsBasisStatus
        basis.col_status = [kinds.kLower if each is None else each for each in variables]
        basis.row_status = [kinds.kBasic if each is None else each for each in rows]
        basis.alien = basis.valid = True
        self.model.setBasis(basis)
        self.model.setOptionValue("simplex_strategy", _EITHER)

    def _run_whole_model(self, seconds: float) -> bool:
        """Presolving would keep the ray and the factors of the basis to itself."""
        self.skip_presolve()
        self.model.setOptionValue("solver", "simplex")
        return _run(self.model, seconds)

    def ray(self, seconds: float) -> Any:
        """Multipliers that show it to have no solution, up to their sign; 0 if HiGHS has none."""
        if not self.model.getDualRayExist()[1]:
            self._run_whole_model(seconds)
        _, exists, ray = self.model.getDualRay()
        return np.array(ray) * self.scales if exists else np.zeros(self.height)

    def basis(self) -> Any:
        """The basic variables, with a negative number for a row's slack; None if there is no basis."""
        # With no entry in the matrix there is no basis to ask for, and asking crashes HiGHS.
        return (
            np.array(self.model.getBasicVariables()[1]) if self.model.getNumNz() and self._run_whole_model(60) else None
        )

    def solve_transposed(self, basic: Any, sums: Any) -> Any:
        """The multipliers of the rows that give the basic variables these sums."""
        return self.model.getBasisTransposeSolve(sums * self.spans[np.maximum(basic, 0)])[1] * self.scales
