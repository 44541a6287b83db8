"""Z3: exact. Problems go in as SMT-LIB text, which is far quicker than building terms."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction
from math import inf
from time import monotonic
from typing import Any

import numpy as np
import z3

from . import Constraint, Number, Program, Solution

EXACT = True
_PB_LIMIT = 2**31 - 1  # Z3's pseudo-Boolean constraints take machine integers


def _plain(numbers: Any) -> Any:
    return numbers.tolist() if hasattr(numbers, "tolist") else numbers


def _number(value: Number) -> str:
    above, below = value.as_integer_ratio()
    text = str(abs(above)) if below == 1 else f"(/ {abs(above)} {below})"
    return text if above >= 0 else f"(- {text})"


def _sum(variables: Any, coefficients: Any, flags: Collection[int] = ()) -> str:
    pairs = zip(_plain(variables), _plain(coefficients), strict=True)
    terms = (f"(ite x{v} {_number(c)} 0)" if v in flags else f"(* {_number(c)} x{v})" for v, c in pairs if c)
    return f"(+ 0 {' '.join(terms)})"


def _linear(row: Constraint, flags: Collection[int] = ()) -> str:
    bounds = [(sign, bound) for sign, bound in ((">=", row.lower), ("<=", row.upper)) if bound is not None]
    if flags and all(v in flags for v in _plain(row.variables)):
        coefficients = _plain(row.coefficients)
        if (
            all(type(c) is int for c in (*coefficients, *(b for _, b in bounds)))
            and sum(map(abs, coefficients)) <= _PB_LIMIT
        ):
            return (
                f"(and true {' '.join(_pseudo_boolean(row, 1 if sign == '>=' else -1, int(b)) for sign, b in bounds)})"
            )
    total = _sum(row.variables, row.coefficients, flags)
    return f"(and true {' '.join(f'({sign} {total} {_number(bound)})' for sign, bound in bounds)})"


def _pseudo_boolean(row: Constraint, sign: int, bound: int) -> str:
    pairs = [(v, sign * c) for v, c in zip(_plain(row.variables), _plain(row.coefficients), strict=True) if c]
    lower = sign * bound - sum(c for _, c in pairs if c < 0)
    if not 0 < lower <= sum(abs(c) for _, c in pairs):
        return "true" if lower <= 0 else "false"
    literals = " ".join(f"x{v}" if c > 0 else f"(not x{v})" for v, c in pairs)
    return f"((_ pbge {lower} {' '.join(str(abs(c)) for _, c in pairs)}) {literals})"


def _asserted(formulas: Iterable[str]) -> str:
    return "".join(f"(assert {formula})" for formula in formulas)


def _point(solver: Any, count: int, seconds: float) -> list[Fraction] | None:
    if seconds <= 0:
        return None
    solver.set("timeout", int(min(seconds, 1e6) * 1000) + 1)
    solver.set("ctrl_c", False)  # or Z3 would take a SIGINT that the worker ignores, and end the search
    if solver.check() != z3.sat:
        return None
    model, point = solver.model(), [Fraction(0)] * count
    for variable in model:
        if variable.name().startswith("x"):
            value = model[variable]
            point[int(variable.name()[1:])] = Fraction(z3.is_true(value) if z3.is_bool(value) else value.as_string())
    return point


class _Cone:
    def __init__(self, objective: Sequence[Number], free: Collection[int] = ()) -> None:
        self.count = len(objective)
        self.solver = z3.SimpleSolver()
        declarations = "".join(f"(declare-const x{v} Real)" for v in range(self.count))
        signs = _asserted(f"(>= x{v} 0)" for v in range(self.count) if v not in free)
        self.solver.from_string(
            declarations + signs + _asserted([_linear(Constraint(range(self.count), objective, 1))])
        )

    def require(self, constraints: Sequence[Constraint]) -> None:
        self.solver.from_string(_asserted(map(_linear, constraints)))

    def point(
        self, low: Sequence[float], high: Sequence[float], seconds: float, anyway: bool = False
    ) -> list[Fraction] | None:
        return _point(self.solver, self.count, seconds)

    def duals(self) -> Sequence[float]:
        return []


cone = _Cone


def _text(program: Program, whole: Sequence[bool]) -> str:
    columns = list(enumerate(zip(program.lows, program.highs, whole, strict=True)))
    flags = {v for v, (low, high, integral) in columns if integral and (low, high) == (0, 1)}
    declarations = "".join(
        f"(declare-const x{v} Bool)"
        if v in flags
        else f"(declare-const x{v} {'Int' if integral else 'Real'})(assert (<= {_number(low)} x{v} {_number(high)}))"
        for v, (low, high, integral) in columns
    )
    closed_or_open = [
        [[Constraint([v], [1], None, 0)], [Constraint([v], [1], opening)]] for v, opening in program.openings.items()
    ]
    clauses = (
        "(or false " + " ".join(f"(and true {' '.join(_linear(row, flags) for row in rows)})" for rows in clause) + ")"
        for clause in (*program.clauses, *closed_or_open)
    )
    return declarations + _asserted([*(_linear(row, flags) for row in program.constraints), *clauses])


def _duals(program: Program, point: Sequence[Fraction], seconds: float) -> list[Fraction] | None:
    """By complementary slackness: only a bound that is met has a price."""
    binding, columns = [], [([], []) for _ in point]  # type: ignore[var-annotated]
    for place, row in enumerate(program.constraints):
        pairs = list(zip(_plain(row.variables), _plain(row.coefficients), strict=True))
        activity = sum(point[v] * Fraction(c) for v, c in pairs if point[v])
        if activity in (row.lower, row.upper):
            binding.append(
                Constraint([place], [1], None if activity == row.upper else 0, None if activity == row.lower else 0)
            )
            for v, c in pairs:
                columns[v][0].append(place)
                columns[v][1].append(c)
    profits = [
        Constraint(*column, None if x == low else -cost, None if x == high else -cost)
        for column, cost, x, low, high in zip(columns, program.costs, point, program.lows, program.highs, strict=True)
    ]
    solver = z3.SimpleSolver()
    declarations = "".join(f"(declare-const x{row.variables[0]} Real)" for row in binding)
    solver.from_string(declarations + _asserted(map(_linear, binding + profits)))
    return _point(solver, len(program.constraints), seconds)


def relax(program: Program, seconds: float) -> Solution | None:
    end, count, solver = monotonic() + seconds, len(program.costs), z3.Optimize()
    goal = f"(maximize {_sum(range(count), program.costs)})" * any(program.costs)
    solver.from_string(_text(program, [False] * count) + goal)
    point = _point(solver, count, end - monotonic())
    duals = None if point is None else _duals(program, point, end - monotonic())
    return None if point is None or duals is None else Solution(point, duals)


def solve(program: Program, seconds: float, gap: float = 0.01) -> list[Number] | None:
    """Any solution will do: what is wanted of the objective is also a constraint."""
    end, solver = monotonic() + seconds, z3.SimpleSolver()
    solver.from_string(_text(program, program.integral))
    point = _point(solver, len(program.costs), end - monotonic())
    return None if point is None else list(point)


class LinearProgram:
    """The growing program of `highs.LinearProgram`, solved afresh and exactly each time."""

    def __init__(self) -> None:
        self.program = Program()
        self.width = 0
        self.height = 0
        self.solution = Solution([], [])

    def _enter(self, entries: Any) -> None:
        for row, variable, coefficient in zip(*map(_plain, entries), strict=True):
            self.program.constraints[row].variables.append(variable)
            self.program.constraints[row].coefficients.append(coefficient)

    def add_columns(self, costs: Any, lows: Any, highs: Any, entries: Any) -> None:
        self.width = self.program.add(_plain(costs), _plain(lows), _plain(highs), False).stop
        self._enter(entries)

    def add_rows(self, lows: Any, highs: Any, entries: Any) -> None:
        for low, high in zip(_plain(lows), _plain(highs), strict=True):
            lower, upper = (None if abs(side) == inf else Fraction(side) for side in (low, high))
            self.height = 1 + self.program.require(Constraint([], [], lower, upper))
        self._enter(entries)

    def skip_presolve(self) -> None:
        """Z3 has no such step."""

    def solve(self, seconds: float, interior: bool = False) -> bool | None:
        end = monotonic() + seconds
        if (solution := relax(self.program, seconds)) is None:
            return None if monotonic() >= end else False
        self.solution = solution
        return True

    def bound(self, variables: Any, lows: Any, highs: Any) -> None:
        for variable, low, high in zip(*map(_plain, (variables, lows, highs)), strict=True):
            self.program.lows[variable] = low
            self.program.highs[variable] = high

    def set_costs(self, variables: Any, costs: Any) -> None:
        for variable, cost in zip(_plain(variables), _plain(costs), strict=True):
            self.program.costs[variable] = cost

    def point(self) -> Any:
        return self.solution.point

    def duals(self) -> Any:
        return np.array(self.solution.duals, dtype=object)

    def ray(self, seconds: float) -> Any:
        """The duals of the least total by which the rows must be missed."""
        old, far = self.program, 10**40
        elastic = Program([0] * self.width, list(old.lows), list(old.highs), [False] * self.width)
        for row in old.constraints:
            misses = elastic.add([-1, -1], [0, 0], [far, far], False)
            elastic.require(row._replace(variables=[*row.variables, *misses], coefficients=[*row.coefficients, 1, -1]))
        solution = relax(elastic, seconds)
        return np.array(solution.duals if solution else [Fraction(0)] * self.height, dtype=object)
