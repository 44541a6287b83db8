"""Z3: exact. Problems go in as SMT-LIB text, which is far quicker than building terms."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import z3

from . import Constraint

EXACT = True
_PB_LIMIT = 2**31 - 1  # Z3's pseudo-Boolean constraints take machine integers


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def _linear(row: Constraint) -> str:
    terms = " ".join(f"(* {_number(c)} x{v})" for v, c in zip(row.variables, row.coefficients, strict=True))
    return f"(assert (>= (+ 0 {terms}) {_number(row.lower)}))"


def _pseudo_boolean(row: Constraint) -> str:
    terms = [(f"x{v}" if c > 0 else f"(not x{v})", abs(c)) for v, c in zip(*row[:2], strict=True) if c]
    lower = row.lower - sum(c for c in row.coefficients if c < 0)
    total = sum(c for _, c in terms)
    if not 0 < lower <= total:
        return "" if lower <= 0 else "(assert false)"
    if total > _PB_LIMIT:
        return f"(assert (>= (+ 0 {' '.join(f'(ite {literal} {c} 0)' for literal, c in terms)}) {lower}))"
    literals, coefficients = zip(*terms, strict=True)
    return f"(assert ((_ pbge {lower} {' '.join(map(str, coefficients))}) {' '.join(literals)}))"


def _solve(solver: Any, seconds: float) -> dict[int, Any] | None:
    solver.set("timeout", int(min(seconds, 1e6) * 1000) + 1)
    if solver.check() != z3.sat:
        return None
    model = solver.model()
    return {int(variable.name()[1:]): model[variable] for variable in model if variable.name().startswith("x")}


class _Cone:
    def __init__(self, objective: Sequence[int]) -> None:
        self.count = len(objective)
        self.solver = z3.SimpleSolver()
        declarations = "".join(f"(declare-const x{v} Real)(assert (>= x{v} 0))" for v in range(self.count))
        self.solver.from_string(declarations + _linear(Constraint(range(self.count), objective, 1)))

    def require(self, constraints: Sequence[Constraint]) -> None:
        self.solver.from_string("".join(map(_linear, constraints)))

    def point(self, low: Sequence[float], high: Sequence[float], seconds: float) -> Sequence[Fraction] | None:
        values = _solve(self.solver, seconds)
        if values is None:
            return None
        return [Fraction(values[v].as_string()) if v in values else Fraction(0) for v in range(self.count)]

    def duals(self) -> Sequence[float]:
        return []


cone = _Cone


def zero_one(
    count: int, constraints: Sequence[Constraint], seconds: float, objective: Sequence[float] = ()
) -> list[bool] | None:
    solver = z3.SimpleSolver()
    declarations = "".join(f"(declare-const x{v} Bool)" for v in range(count))
    solver.from_string(declarations + "".join(map(_pseudo_boolean, constraints)))
    values = _solve(solver, seconds)
    return None if values is None else [v in values and z3.is_true(values[v]) for v in range(count)]
