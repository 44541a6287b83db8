"""HiGHS: quick, in floating point."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np

from . import Constraint

EXACT = False


def _model(objective: Sequence[float], upper: float, **options: Any) -> Any:
    model = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        model.setOptionValue(name, value)
    count, none = len(objective), np.zeros(0, dtype=np.int32)
    costs = -np.array(objective, dtype=float)
    model.addCols(count, costs, np.zeros(count), np.full(count, upper), 0, none, none, np.zeros(0))
    return model


def _add(model: Any, constraints: Sequence[Constraint]) -> None:
    """Add the rows, scaled down where HiGHS would take their numbers for infinite."""
    scales = [max(1, max(map(abs, (*row.coefficients, row.lower))) >> 20) for row in constraints]
    lower = np.array([row.lower / scale for row, scale in zip(constraints, scales, strict=True)])
    values = np.array([c / scale for row, scale in zip(constraints, scales, strict=True) for c in row.coefficients])
    starts = np.fromiter(accumulate((len(row.variables) for row in constraints), initial=0), np.int32)[:-1]
    indices = np.fromiter(chain.from_iterable(row.variables for row in constraints), np.int32)
    model.addRows(len(lower), lower, np.full(len(lower), np.inf), len(values), starts, indices, values)


def _run(model: Any, seconds: float) -> None:
    # The limit is on the model's total time, over all its runs.
    model.setOptionValue("time_limit", model.getRunTime() + seconds)
    model.run()


class _Cone:
    def __init__(self, objective: Sequence[int]) -> None:
        scale = max(1, *map(abs, objective))
        self.model = _model([each / scale for each in objective], np.inf, presolve="off")
        self.columns = np.arange(len(objective), dtype=np.int32)

    def require(self, constraints: Sequence[Constraint]) -> None:
        _add(self.model, constraints)

    def point(self, low: Sequence[float], high: Sequence[float], seconds: float) -> Sequence[float] | None:
        self.model.changeColsBounds(len(low), self.columns, np.array(low, dtype=float), np.array(high, dtype=float))
        _run(self.model, seconds)
        if self.model.getModelStatus() != highspy.HighsModelStatus.kOptimal or self.model.getObjectiveValue() > -1e-7:
            return None
        return [max(0.0, value) for value in self.model.getSolution().col_value]

    def duals(self) -> Sequence[float]:
        solution = self.model.getSolution()
        return list(solution.row_dual) if solution.dual_valid else []


cone = _Cone


def zero_one(
    count: int, constraints: Sequence[Constraint], seconds: float, objective: Sequence[float] = ()
) -> list[bool] | None:
    model = _model(objective or [0.0] * count, 1.0, mip_rel_gap=0.01)
    model.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, dtype=np.uint8))
    _add(model, constraints)
    _run(model, seconds)
    solution = model.getSolution()
    return [value > 0.5 for value in solution.col_value] if solution.value_valid else None
