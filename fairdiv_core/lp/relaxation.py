"""The LP relaxation in a solver, which gets only the rows and columns that turn out to matter."""

from collections.abc import Sequence
from copy import copy
from typing import Any, cast

import numpy as np

from ..context import Search, TooLargeError
from ..model.numbers import Array
from ..solvers import Solver
from .conditions import AtLeast, Condition, Scored
from .face import optimal_face
from .formulation import Node
from .matrix import Matrix
from .restricted import RestrictedLP
from .side_rows import LinearRows, ScoreRows

TOLERANCE = 1e-6  # within which a float counts as an integer, or a row as met
_MANY_COLUMNS = 65_000  # past which the interior-point method is quicker
_AT_ONCE = 3  # new columns for each agent and each object


class NumericalError(TooLargeError):
    """The solver gave up on an LP, with time to spare."""


def _in_order(statuses: Array, numbers: Array) -> Array:
    """By the solver's numbers, with None where there is no status."""
    ordered, known = np.full(numbers.max(initial=-1) + 1, None), np.flatnonzero(numbers[: len(statuses)] >= 0)
    ordered[numbers[known]] = statuses[known]
    return ordered


def _from_solver(numbers: Array, places: Array) -> Array:
    return np.append(numbers, 0)[places]


class Relaxation:
    """It maximises the last row of the last condition. After `solve`, it has a point, its value and the duals."""

    def __init__(
        self, restricted: RestrictedLP, conditions: Sequence[Condition], search: Search, solver: Solver | None = None
    ) -> None:
        self.restricted = restricted
        self.formulation = formulation = restricted.formulation
        self.conditions = list(conditions)
        self.thresholds = search.thresholds
        self.solver = cast(Any, solver or search.solver)
        self.sides = [each.rows(formulation, place == len(conditions)) for place, each in enumerate(conditions, 1)]
        self.matrix = matrix = Matrix(formulation, self.sides, self.solver.EXACT)
        self.auxiliary = matrix.width - formulation.width
        self.node = formulation.root
        self.lows = np.concatenate([self.node.lows, np.zeros(self.auxiliary, dtype=np.int64)])
        self.highs = np.concatenate([self.node.highs, *(side.tops for side in self.sides)])
        self.face = None if self.solver.EXACT else optimal_face(restricted.root_bounds, matrix, self.lows, self.highs)
        if self.face:
            self.face.tighten(matrix)
            self.lows, self.highs = self.face.lows, self.face.highs
        places = list(zip(self.sides, matrix.row_starts, matrix.column_starts, strict=False))
        self._lazy_rows = np.concatenate([row + side.lazy_rows for side, row, _ in places])
        self._lazy_columns = np.concatenate([column + side.lazy_columns for side, _, column in places])
        if self.face:
            self._load_with(self.face.weights != 0)
        self.point: Array = self.lows.astype(float)
        self.duals: Array = np.zeros(matrix.height)  # a positive one weighs its row's lower bound
        self.value = 0.0
        self.column_of = np.full(matrix.width, -1)  # the solver's number for each column, or -1
        self.row_of = np.full(matrix.height, -1)
        self.model: Any = None
        self.seconds = 0.0  # that the solver has taken
        self.may_fold = True  # until folding has been seen to leave it as large
        self.is_root_slow = False  # whether time has run out while the root was being solved
        self.rough_seconds = 0.0  # a first-order method needs more than these to give the root a better bound
        self.has_dived = False  # a second dive for the same objective would end at the same point
        self._is_feasible: bool | None = None  # of the present node and objective, if that is known
        self._is_interior = False

    def _load_with(self, is_needed: Array) -> None:
        """Those lazy side rows that are needed are no longer held back."""
        waits = ~is_needed[self._lazy_rows]
        self._lazy_rows, self._lazy_columns = self._lazy_rows[waits], self._lazy_columns[waits]

    def _load(self) -> None:
        formulation, few = self.formulation, self.thresholds.few_columns
        self.model = self.solver.LinearProgram()
        self._extend()
        if not self.face and (formulation.aggregation or formulation.explicit <= few):
            self.model.skip_presolve()  # it would find next to nothing to remove
        # The simplex method is quick on a small total, but stalls on convex combinations and on many columns.
        self._is_interior = self.model.width > _MANY_COLUMNS or self.auxiliary - len(self._lazy_columns) > few
        if self.restricted.basis and self._shares_basis:
            self._is_interior = False
            places = zip(self.restricted.basis, (self.column_of, self.row_of), strict=True)
            self.model.start_from(*(_in_order(statuses, numbers) for statuses, numbers in places))

    @property
    def _shares_basis(self) -> bool:
        is_large = self.formulation.explicit > self.thresholds.few_columns
        return is_large and not (self.solver.EXACT or self.auxiliary or self.face)

    def keep_basis(self) -> None:
        """For the next relaxation to start from."""
        if self._shares_basis and self._is_feasible:
            columns, rows = (np.append(each, np.full(1, None)) for each in self.model.statuses())
            self.restricted.basis = columns[self.column_of], rows[self.row_of[: self.formulation.rows.height]]

    def renew(self, conditions: Sequence[Condition]) -> bool:
        """Take over conditions that differ only in the objective, if that needs no other rows or columns."""
        *earlier, objective = conditions
        if earlier != self.conditions[:-1]:
            return False
        if not (objective.renew(self.conditions[-1], self.sides[-1]) or self._replace_costs(objective)):
            return False
        self.conditions[-1] = objective
        return True

    def _replace_costs(self, objective: Condition) -> bool:
        if not (isinstance(objective, AtLeast) and isinstance(self.sides[-1], LinearRows)):
            return False
        sides = [*self.sides[:-1], objective.rows(self.formulation, True)]
        matrix = Matrix(self.formulation, sides, self.solver.EXACT)
        # After other changes than dropped gains, the old basis is a worse start than none.
        changed = np.flatnonzero(matrix.costs != self.matrix.costs)
        if matrix.costs[changed].any():
            return False
        self.sides = sides
        self.matrix = matrix
        if self.face:
            self.face.tighten(matrix)
        self.has_dived = False
        self._send_costs(changed)
        return True

    def refined(self) -> "Relaxation":
        """A view of the same solved LP, in which the logarithms of the objective are long enough to break a tie."""
        objective, rows = self.conditions[-1], self.sides[-1]
        if not (isinstance(objective, Scored) and isinstance(rows, ScoreRows)):
            return self
        if (scoring := objective.scoring.refined()) is objective.scoring:
            return self
        other = copy(self)
        other.sides = [*self.sides[:-1], rows.with_scoring(scoring)]
        other.matrix = Matrix(self.formulation, other.sides, self.solver.EXACT)
        return other

    def _send_costs(self, columns: Array) -> None:
        self._is_feasible = None
        if len(inside := columns[self.column_of[columns] >= 0]):
            self.model.set_costs(self.column_of[inside], self.matrix.costs[inside])

    @property
    def is_solved(self) -> bool:
        return self._is_feasible is not None

    @property
    def need(self) -> float:
        """What the objective must reach."""
        objective, rows = self.conditions[-1], self.sides[-1]
        if isinstance(objective, AtLeast) and objective.needed is None:
            return -np.inf
        return rows.needs[-1] / rows.units[-1]

    def rows_without_openings(self) -> Array:
        """A mask for a quicker LP. The openings' rows are many and add little, and the last row is the objective."""
        has_row = np.ones(self.matrix.height, dtype=bool)
        has_row[self.formulation.rows.openings] = has_row[-1] = False
        return has_row

    def _entries(self, rows: Array, columns: Array) -> tuple[Array, Array, Array]:
        """Those within the two masks, by the solver's numbers."""
        matrix = self.matrix
        within = np.flatnonzero(rows[matrix.rows] & columns[matrix.columns])
        return self.row_of[matrix.rows[within]], self.column_of[matrix.columns[within]], matrix.scaled[within]

    def _extend(self) -> None:
        """Give the solver what the restricted LP has gained."""
        restricted, matrix, model = self.restricted, self.matrix, self.model
        restricted.has_column |= self.lows[: len(restricted.has_column)] > 0
        restricted.follow_links()
        columns, rows = np.ones(matrix.width, dtype=bool), np.ones(matrix.height, dtype=bool)
        columns[: len(restricted.has_column)] = restricted.has_column
        rows[: len(restricted.has_row)] = restricted.has_row
        columns[self._lazy_columns] = rows[self._lazy_rows] = False
        if self.face:
            columns &= self.face.highs > 0
            rows[self.face.rows] = True
            rows[list(self.face.ties)] = False
        rows[-1] = False
        if (new := columns & (self.column_of < 0)).any():
            self.column_of[new] = model.width + np.arange(new.sum())
            entries = self._entries(self.row_of >= 0, new)
            model.add_columns(self.matrix.costs[new], self.lows[new], self.highs[new], entries)
        if (new := rows & (self.row_of < 0)).any():
            self.row_of[new] = model.height + np.arange(new.sum())
            model.add_rows(matrix.lows[new], matrix.highs[new], self._entries(new, columns))

    def _add_violated_rows(self) -> bool:
        matrix, own = self.matrix, self.formulation.rows.height
        is_outside = np.zeros(matrix.height, dtype=bool)
        is_outside[:own], is_outside[self._lazy_rows] = self.row_of[:own] < 0, True
        if not is_outside.any():
            return False
        sums = matrix.activities(self.point)
        is_violated = ((sums < matrix.lows - TOLERANCE) | (sums > matrix.highs + TOLERANCE)) & is_outside
        self.restricted.has_row |= is_violated[:own]
        self._load_with(is_violated)
        return bool(is_violated.any())

    def _add_gaining_columns(self, count: int) -> bool:
        explicit, restricted = self.formulation.explicit, self.restricted
        if not len(outside := np.flatnonzero((self.column_of[:explicit] < 0) & (self.highs[:explicit] > 0))):
            return False
        profits = self.matrix.profits(np.asarray(self.duals, dtype=float))[outside]
        if not (gains := profits > 1e-8).any():
            return False
        restricted.has_column[restricted.best(outside[gains], profits[gains], count)] = True
        if not self.duals[-1]:  # a ray shows one shortage of many
            restricted.has_column[restricted.best(outside, np.zeros(len(outside)), count // _AT_ONCE)] = True
        return True

    def _take_ray(self, search: Search) -> None:
        """Multipliers by which even the best of the solver's columns fall short, or 0."""
        matrix, ray = self.matrix, _from_solver(self.model.ray(search.left()), self.row_of)
        rough, inside = np.asarray(ray, dtype=float), self.column_of >= 0
        rough[abs(rough) < 1e-9 * abs(rough).max()] = 0
        used, self.duals = np.flatnonzero(rough), ray * 0
        if not len(used):
            return
        for sign in (1, -1):
            profits = matrix.profits(sign * rough)[inside]
            most = np.where(profits > 0, self.highs[inside], self.lows[inside]).dot(profits)
            sides = np.where(sign * rough > 0, matrix.lows, matrix.highs)[used].astype(float)
            if self.solver.EXACT or most < sides.dot(sign * rough[used]):
                self.duals = sign * ray * (rough != 0) / abs(ray[used]).min()
                return

    def _run(self, search: Search) -> bool:
        start = search.context.now()
        is_feasible = self.model.solve(search.left(), self._is_interior)
        self.seconds += search.context.now() - start
        self._is_interior = False
        if is_feasible is None:
            search.reserve(0.002)  # a solver's own clock may run out a moment before ours
            raise NumericalError
        if is_feasible:
            self.point = _from_solver(np.asarray(self.model.point(), dtype=float), self.column_of)
            self.duals = _from_solver(self.model.duals(), self.row_of)
            self.duals[-1] = 1
            self.value = float(self.point.dot(self.matrix.costs))
        return bool(is_feasible)

    def solve(self, node: Node, search: Search, adds_columns: bool = True) -> bool:
        """False if it seems to have no solution, and the duals are then a ray.

        Without `adds_columns` the value may be too low, and there may be no ray.
        """
        self.bound(node)
        if self._is_feasible is not None:
            return self._is_feasible
        if (self.lows > self.highs).any():  # the earlier bound closes the node by itself
            self.duals = np.zeros(self.matrix.height)
            return False
        if self.model is None:
            self._load()
        count = _AT_ONCE
        while True:
            is_feasible = self._run(search)
            if not is_feasible and (adds_columns or (self.column_of < 0).any()):
                self._take_ray(search)
            has_rows = is_feasible and self._add_violated_rows()
            has_columns = (adds_columns or not is_feasible) and self._add_gaining_columns(count)
            if not (has_rows or has_columns):
                self._is_feasible = is_feasible if adds_columns else None
                return is_feasible
            count *= 1 if is_feasible else 2
            self._extend()

    def bound(self, node: Node) -> None:
        """The node must not change afterwards."""
        if node is self.node:
            return
        usable = [side.usable(node) for side in self.sides if side.auxiliary]
        lows = np.concatenate([node.lows, self.lows[len(node.lows) :]])
        highs = np.concatenate([node.highs, *usable])
        if self.face:
            lows, highs = np.maximum(lows, self.face.lows), np.minimum(highs, self.face.highs)
        changed = np.flatnonzero((lows != self.lows) | (highs != self.highs))
        self.node = node
        self.lows = lows
        self.highs = highs
        if self.model is None or not len(changed):
            return
        self._is_feasible = None
        if ((self.column_of[changed] < 0) & (lows[changed] > 0)).any():
            self._extend()
        changed = changed[self.column_of[changed] >= 0]
        self.model.bound(self.column_of[changed], lows[changed], np.maximum(lows, highs)[changed])


def fractional(point: Array) -> Array:
    """The positions of the numbers that are no integers."""
    return np.flatnonzero(abs(point - point.round()) > TOLERANCE)


def half_open(counts: Array, openings: Array) -> Array:
    """The objects whose count is above 0, but below their opening."""
    return np.flatnonzero((counts > TOLERANCE) & (counts < openings - TOLERANCE))
