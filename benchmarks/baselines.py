"""What one would write without certificates: the plain model, handed to a solver whose word is taken."""

from collections.abc import Iterator
from time import monotonic
from typing import Any

import highspy
import numpy as np
import z3

from fairdiv_client import Values

from .instances import Bundles, Case

Row = tuple[Any, Any, Any]
"""Variables, coefficients and a lower bound."""


def _left(deadline: float) -> float:
    if (seconds := deadline - monotonic()) <= 0:
        raise TimeoutError
    return seconds


def _highs(costs: Any, rows: list[Row], deadline: float, integral: bool = True) -> Any:
    model, count = highspy.Highs(), len(costs)
    for name, value in {"output_flag": False, "threads": 1, "time_limit": _left(deadline)}.items():
        model.setOptionValue(name, value)
    columns = np.arange(count, dtype=np.int32)
    model.addVars(count, np.zeros(count), np.ones(count))
    model.changeColsCost(count, columns, np.asarray(costs, dtype=float))
    model.changeColsIntegrality(count * integral, columns, np.ones(count, dtype=np.uint8))
    for variables, coefficients, lower in rows:
        model.addRow(lower, np.inf, len(variables), np.asarray(variables, np.int32), np.asarray(coefficients, float))
    model.run()
    if model.getModelStatus() == highspy.HighsModelStatus.kTimeLimit:
        raise TimeoutError
    return (
        np.array(model.getSolution().col_value) if model.getModelStatus() == highspy.HighsModelStatus.kOptimal else None
    )


def _z3_number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def _z3(declarations: str, assertions: list[str], deadline: float) -> Any:
    solver = z3.Solver()
    solver.set("timeout", int(_left(deadline) * 1000) + 1)
    solver.from_string(declarations + "".join(f"(assert {each})" for each in assertions))
    if (outcome := solver.check()) == z3.unknown:
        raise TimeoutError
    return solver.model() if outcome == z3.sat else None


def _z3_feasible(count: int, rows: list[Row], deadline: float) -> Any:
    sums = (" ".join(f"(ite x{v} {_z3_number(c)} 0)" for v, c in zip(*row[:2], strict=True)) for row in rows)
    assertions = [f"(>= (+ 0 {terms}) {_z3_number(row[2])})" for terms, row in zip(sums, rows, strict=True)]
    return _z3("".join(f"(declare-const x{v} Bool)" for v in range(count)), assertions, deadline)


def _models(name: str, rows: list[list[Any]], own: list[Any], step: Any) -> Iterator[list[Row]]:
    n, m = len(rows), len(rows[0])
    blocks = [range(i * m, (i + 1) * m) for i in range(n)]
    once: list[Row] = [(range(k, n * m, m), [sign] * n, sign) for k in range(m) for sign in (1, -1)]
    if name == "pareto-optimal":
        total = (range(n * m), [value for row in rows for value in row], sum(own) + step)
        yield [*once, *zip(blocks, rows, own, strict=True), total]
        return
    for row, utility in zip(rows, own, strict=True):
        signed, level = (row, utility + step) if name == "maxmin-share" else ([-value for value in row], -utility)
        yield once + [(block, signed, level) for block in blocks]


def _ceei_highs(rows: list[list[Any]], bundles: Bundles, own: list[Any], step: float, deadline: float) -> bool:
    m = len(rows[0])
    system: list[Row] = [(bundle, [-1] * len(bundle), -1) for bundle in bundles]
    while (point := _highs([0] * m + [-1], system, deadline, integral=False)) is not None and point[m] > 1e-7:
        before = len(system)
        for row, utility in zip(rows, own, strict=True):
            chosen = _highs(point[:m], [(range(m), row, utility + step)], deadline)
            if chosen is not None and chosen @ point[:m] <= 1 + 1e-7:
                better = np.flatnonzero(chosen > 0.5).tolist()
                system.append(([*better, m], [1] * len(better) + [-1], 1))
        if len(system) == before:
            return True
    return False


def _ceei_z3(rows: list[list[int]], bundles: Bundles, own: list[int], deadline: float) -> bool:
    m = len(rows[0])
    prices, choices = ("".join(f"(declare-const x{k} {sort})" for k in range(m)) for sort in ("Real", "Bool"))
    system = [f"(>= x{k} 0)" for k in range(m)] + [f"(<= (+ 0 {' '.join(f'x{k}' for k in b)}) 1)" for b in bundles]
    while (point := _z3(prices, system, deadline)) is not None:
        before = len(system)
        cost = " ".join(f"(ite x{k} {point.eval(z3.Real(f'x{k}'), True).sexpr()} 0.0)" for k in range(m))
        for row, utility in zip(rows, own, strict=True):
            worth = " ".join(f"(ite x{k} {value} 0)" for k, value in enumerate(row))
            if (chosen := _z3(choices, [f"(<= (+ {cost}) 1)", f"(> (+ {worth}) {utility})"], deadline)) is not None:
                better = (f"x{k}" for k in range(m) if z3.is_true(chosen[z3.Bool(f"x{k}")]))
                system.append(f"(> (+ 0 {' '.join(better)}) 1)")
        if len(system) == before:
            return True
    return False


def decide(solver: str, case: Case, name: str, seconds: float) -> bool | None:
    deadline, rows, step = monotonic() + seconds, case.rows, 1.0
    if solver == "z3":
        rows, step = Values(rows)._setting.matrix.rows, 1
    elif isinstance(rows[0][0], float):
        step = 1e-5  # well above HiGHS's tolerances
    own = [sum(row[k] for k in bundle) for row, bundle in zip(rows, case.bundles, strict=True)]
    count = len(rows) * len(rows[0])
    try:
        if name == "ceei":
            return (
                _ceei_z3(rows, case.bundles, own, deadline)
                if solver == "z3"
                else _ceei_highs(rows, case.bundles, own, step, deadline)
            )
        for model in _models(name, rows, own, step):
            found = _z3_feasible(count, model, deadline) if solver == "z3" else _highs(np.zeros(count), model, deadline)
            if (found is not None) != (name == "minmax-share"):
                return False
    except TimeoutError:
        return None
    return True
