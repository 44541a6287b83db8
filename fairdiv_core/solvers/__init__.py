"""The problems that a solver is asked. Whatever it answers is a hint until tested exactly."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

Number = int | float | Fraction


class Constraint(NamedTuple):
    """The sum of `coefficients` times `variables` lies from `lower` to `upper`. None is no bound."""

    variables: Any
    coefficients: Any
    lower: Number | None = 0
    upper: Number | None = None


Clause = Sequence[Sequence[Constraint]]
"""All the constraints of one of these alternatives hold."""


@dataclass
class Program:
    """Maximise the costs times the variables."""

    costs: list[Number] = field(default_factory=list)
    lows: list[int] = field(default_factory=list)
    highs: list[int] = field(default_factory=list)
    integral: list[bool] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    openings: dict[int, int] = field(default_factory=dict)  # a variable here is 0 or at least this
    start: Sequence[int] = ()  # the first variables of a known solution
    clauses: list[Clause] = field(default_factory=list)  # for Z3 alone

    def add(self, costs: Sequence[Number], lows: Sequence[int], highs: Sequence[int], integral: bool) -> range:
        """New variables."""
        self.costs += costs
        self.lows += lows
        self.highs += highs
        self.integral += [integral] * len(costs)
        return range(len(self.costs) - len(costs), len(self.costs))

    def require(self, constraint: Constraint) -> int:
        self.constraints.append(constraint)
        return len(self.constraints) - 1


class Solution(NamedTuple):
    point: Sequence[Number]
    duals: Sequence[Fraction]  # positive where a lower bound binds


class Cone(Protocol):
    """Variables under constraints with `lower` 0. Wanted: a point with a positive objective."""

    def require(self, constraints: Sequence[Constraint]) -> None: ...

    def point(
        self, low: Sequence[float], high: Sequence[float], seconds: float, anyway: bool = False
    ) -> Sequence[float | Fraction] | None:
        """Such a point, or None if there seems to be none; with `anyway`, the best point in the box.

        An exact solver ignores both the box and `anyway`.
        """

    def duals(self) -> Sequence[float]:
        """How much each constraint bound the last solution; empty if the solver cannot say."""


class Solver(Protocol):
    EXACT: bool
    LinearProgram: Any  # the class of its incremental LPs

    def cone(self, objective: Sequence[Number], free: Collection[int] = ()) -> Cone:
        """Its variables are 0 or more, except the `free` ones."""

    def solve(self, program: Program, seconds: float, gap: float = 0.01) -> list[Number] | None:
        """A solution, preferably within `gap` of the best, or None if none was found in time."""
