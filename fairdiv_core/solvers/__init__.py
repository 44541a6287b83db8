"""The two problems that a solver is asked. Whatever it answers is a hint until tested exactly."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, Protocol


class Constraint(NamedTuple):
    """The sum of `coefficients` times `variables` is at least `lower`."""

    variables: Sequence[int]
    coefficients: Sequence[int]
    lower: int = 0


class Cone(Protocol):
    """Non-negative variables under constraints with `lower` 0. Wanted: a point with a positive objective."""

    def require(self, constraints: Sequence[Constraint]) -> None: ...

    def point(self, low: Sequence[float], high: Sequence[float], seconds: float) -> Sequence[float | Fraction] | None:
        """Such a point, or None if there seems to be none. An exact solver may ignore the box."""

    def duals(self) -> Sequence[float]:
        """How much each constraint bound the last solution; empty if the solver cannot say."""


class Solver(Protocol):
    EXACT: bool

    def cone(self, objective: Sequence[int]) -> Cone: ...

    def zero_one(
        self, count: int, constraints: Sequence[Constraint], seconds: float, objective: Sequence[float] = ()
    ) -> list[bool] | None:
        """A 0/1 solution, preferably of high objective, or None if none was found in time."""
