"""A node as an integer program, for a solver's own search. What that finds is only a candidate."""

from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..context import Search
from ..model.numbers import Array, exact_array, magnitude, sums_by
from ..solvers import Constraint, Program, Solver
from .formulation import Node
from .relaxation import Relaxation
from .side_rows import ScoreRows

_SECONDS_PER_ENTRY = 1e-6  # to build a program and hand it to a solver


class IntegerProgram:
    """It has a variable for each column of the restricted LP that the node leaves open: its excess over its low."""

    def __init__(self, relaxation: Relaxation, node: Node, search: Search, demands_cutoff: bool) -> None:
        self.relaxation = relaxation
        formulation, matrix = relaxation.formulation, relaxation.matrix
        usable = [side.usable(node) for side in relaxation.sides if side.auxiliary]
        self.lows = np.concatenate([node.lows, np.zeros(relaxation.auxiliary, dtype=np.int64)])
        room = np.concatenate([node.highs, *usable]) - self.lows
        room[: formulation.width] *= relaxation.restricted.has_column
        self.is_open = room > 0
        self.variables = self.is_open.cumsum() - 1
        search.reserve(int(self.is_open[matrix.columns].sum()) * _SECONDS_PER_ENTRY)

        is_integer = np.ones(matrix.width, dtype=bool)
        for side, start in zip(relaxation.sides, matrix.column_starts, strict=False):
            has_steps = isinstance(side, ScoreRows) and not side.scoring.is_smooth and len(side.sums) > 1
            is_integer[start : start + side.auxiliary] = has_steps
        openings = (
            formulation.terms.opening_counts * (node.lows[formulation.counts] == 0) * self.is_open[formulation.counts]
        )
        self.program = Program(
            costs=matrix.costs[self.is_open].tolist(),
            lows=[0] * int(self.is_open.sum()),
            highs=room[self.is_open].tolist(),
            integral=is_integer[self.is_open].tolist(),
            openings={int(self.variables[formulation.counts[k]]): int(openings[k]) for k in np.flatnonzero(openings)},
        )
        self._add_rows(demands_cutoff and bool(np.isfinite(relaxation.need)))

    def _add_rows(self, demands_cutoff: bool) -> None:
        matrix, own, sides = self.relaxation.matrix, self.relaxation.formulation.rows, self.relaxation.sides
        coefficients, at_low = matrix.integers, np.flatnonzero(self.lows[matrix.columns])
        amounts = (
            exact_array(coefficients[at_low], magnitude(self.lows) * len(at_low)) * self.lows[matrix.columns[at_low]]
        )
        sure = sums_by(matrix.rows[at_low], amounts, matrix.height).tolist()
        needs = [
            (need, is_equation)
            for side in sides
            for need, is_equation in zip(side.needs, side.is_equation, strict=True)
        ]
        lows = [*own.lows.tolist(), *(need for need, _ in needs)]
        highs = [*own.highs.tolist(), *(need if is_equation else np.inf for need, is_equation in needs)]

        entries = np.flatnonzero(self.is_open[matrix.columns])
        entries = entries[matrix.rows[entries].argsort(kind="stable")]
        variables, coefficients = self.variables[matrix.columns[entries]], coefficients[entries]
        starts = np.searchsorted(matrix.rows[entries], np.arange(matrix.height + demands_cutoff)).tolist()
        for row, (start, stop) in enumerate(pairwise(starts)):
            # The row of an opening adds nothing to the domain of the count once its pair is fixed.
            if start == stop or (row in own.openings and stop - start < 2):
                continue
            low, high = (None if abs(side) == np.inf else int(side) - sure[row] for side in (lows[row], highs[row]))
            self.program.require(Constraint(variables[start:stop], coefficients[start:stop], low, high))

    def constraint(
        self, columns: Array, coefficients: Array, lower: int | None, upper: int | None = None
    ) -> Constraint:
        """Bounds on a sum of columns, in terms of the variables."""
        sure, is_open = int(coefficients.astype(object).dot(self.lows[columns].astype(object))), self.is_open[columns]
        low, high = (None if side is None else side - sure for side in (lower, upper))
        return Constraint(self.variables[columns[is_open]], coefficients[is_open], low, high)

    def solve(self, solver: Solver, seconds: float, gap: float, start: Array | None = None) -> Array | None:
        """A point of the formulation. `start` is a known one."""
        width = self.relaxation.formulation.width
        if start is not None:
            self.program.start = (start - self.lows[:width])[self.is_open[:width]].tolist()
        found: list[int | float | Fraction] | None = []
        if self.program.costs:
            found = solver.solve(self.program, seconds, gap)
        if found is None:
            return None
        point = self.lows.astype(float)
        point[self.is_open] += np.array(found[: int(self.is_open.sum())], dtype=float)
        return point[:width]
