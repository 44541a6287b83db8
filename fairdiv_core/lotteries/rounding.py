"""Whole points next to a point of the polytope: each column and each row goes to its floor or its ceiling."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..context import Search
from ..model.constraints import NO_ENTRIES, Entries, joined
from ..model.numbers import Array, integers
from ..solvers import Constraint, Program
from .polytope import Polytope

NOISE = 1e-9
_MOST_SWAPPED = 4_000_000  # entries of the tables that swaps need
_SWAPS, _TENURE = 150, 3


class Rest(NamedTuple):
    """A point with its rows' sums. Whatever is within the floats' noise of a whole number has been put on it."""

    point: Array
    sums: Array
    probability: float


def rest_of(polytope: Polytope, point: Array, probability: float) -> Rest:
    """The noise grows as the probability shrinks, since the point has been divided by that."""

    def snapped(numbers: Array) -> Array:
        return np.where(abs(numbers - np.rint(numbers)) * probability < NOISE, np.rint(numbers), numbers)

    point = snapped(np.clip(point, polytope.lows, polytope.highs))
    return Rest(point, snapped(np.clip(polytope.activities(point), polytope.row_lows, polytope.row_highs)), probability)


class Rounding:
    """It serves one point, and all that have no other fractional columns."""

    def __init__(self, polytope: Polytope, point: Array, search: Search, needs_variety: bool = False) -> None:
        self.polytope = polytope
        self.search = search
        self.chance = np.random.default_rng(0)
        self.columns = np.flatnonzero(point % 1)
        entries = polytope.entries.where(np.isin(polytope.entries.columns, self.columns))
        self.rows, places = np.unique(entries.rows, return_inverse=True)
        self.entries = entries._replace(rows=places, columns=np.searchsorted(self.columns, entries.columns))
        self.table: Array | None = None
        self._trusts_lp = not needs_variety  # until it gives a vertex that is not whole
        self._successes = 0  # of the swaps, less their failures
        if len(self.columns) * max(len(self.columns), len(self.rows)) <= _MOST_SWAPPED:
            self.table = np.zeros((len(self.rows), len(self.columns)))
            self.table[self.entries.rows, self.entries.columns] = self.entries.coefficients
            self.products = self.table.T @ self.table

    def near(self, rest: Rest, start: Array) -> Array | None:
        """The search begins at a random rounding of `start`. None if it finds nothing."""
        self.search.left()
        base, is_free = np.floor(rest.point), rest.point[self.columns] % 1 > 0
        sums, given = rest.sums[self.rows], self.polytope.activities(base)[self.rows]
        lows, highs = np.floor(sums) - given, np.ceil(sums) - given
        wished = self.chance.random(len(is_free)) < (start - base)[self.columns]
        raised = self._by_lp(is_free, lows, highs) if self._trusts_lp else None
        if raised is None:
            raised = self._by_swaps(wished & is_free, is_free, lows, highs)
        if raised is None:
            raised = self._by_solver(wished, is_free, lows, highs)
        if raised is None:
            return None
        base[self.columns] += raised
        return base

    def _by_swaps(self, raised: Array, is_free: Array, lows: Array, highs: Array) -> Array | None:
        """A tabu search on the squared breaches. It is given up for a point on which it mostly fails."""
        if self.table is None or self._successes < -_TENURE or not self.search.heuristics:
            return None
        sums, squares = self.table @ raised, self.products.diagonal()
        resting = np.where(is_free, 0, _SWAPS)  # until which step a column stays as it is
        for step in range(_SWAPS):
            if ((lows <= sums) & (sums <= highs)).all():
                self._successes = min(self._successes + 1, _TENURE)
                return raised
            # Aiming at the middle of a row that has room keeps a move there from counting as a breach.
            slopes = 2 * (sums - (lows + highs) / 2) @ self.table + self.chance.random(len(raised))
            ups, downs = (np.flatnonzero((raised == side) & (resting <= step)) for side in (False, True))
            if not (len(ups) or len(downs)):
                continue
            costs = np.zeros((len(ups) + 1, len(downs) + 1))  # the last row and column move nothing
            costs[:-1, :-1] = -2 * self.products[np.ix_(ups, downs)]
            costs[:-1] += (squares + slopes)[ups, None]
            costs[:, :-1] += (squares - slopes)[downs]
            costs[-1, -1] = np.inf
            up, down = divmod(int(costs.argmin()), len(downs) + 1)
            for column in (*ups[up : up + 1], *downs[down : down + 1]):
                sums += self.table[:, column] * (-1 if raised[column] else 1)
                raised[column] ^= True
                resting[column] = step + 1 + self.chance.integers(1, _TENURE + 1)
        self._successes -= 1
        return None

    @cached_property
    def _program(self) -> Any:
        """Each row's sum is a column too, so that its bounds can change."""
        program, rows, width = self.search.solver.LinearProgram(), np.arange(len(self.rows)), len(self.columns)
        program.add_rows(0.0 * rows, 0.0 * rows, NO_ENTRIES)
        zeros = np.zeros(width + len(rows))
        program.add_columns(zeros, zeros, zeros + 1, joined([self.entries, Entries(rows, width + rows, 0 * rows - 1)]))
        program.set_costs(np.arange(width), self.chance.random(width) - 0.5)
        return program

    def _by_lp(self, is_free: Array, lows: Array, highs: Array) -> Array | None:
        """Where the rows are nested every vertex is whole, and the last basis is a few steps from the next."""
        every = np.arange(len(is_free) + len(lows))
        self._program.bound(every, np.append(0.0 * is_free, lows), np.append(1.0 * is_free, highs))
        if not self._program.solve(self.search.left()):
            return None
        found = np.asarray(self._program.point(), dtype=float)[: len(is_free)]
        self._trusts_lp = bool(abs(found - np.rint(found)).max(initial=0) < NOISE)
        return np.rint(found) if self._trusts_lp else None

    def _by_solver(self, wished: Array, is_free: Array, lows: Array, highs: Array) -> Array | None:
        program, entries = Program(), self.entries.where(is_free[self.entries.columns])
        costs = np.where(wished, 1, -1) * self.chance.integers(1, 10, len(wished))
        program.add(costs.tolist(), [0] * len(wished), integers(is_free).tolist(), True)
        entries = entries.where(entries.rows.argsort(kind="stable"))
        starts = np.searchsorted(entries.rows, np.arange(len(self.rows) + 1))
        for row in np.flatnonzero(np.diff(starts)).tolist():
            own = slice(starts[row], starts[row + 1])
            coefficients = entries.coefficients[own].tolist()
            program.require(Constraint(entries.columns[own].tolist(), coefficients, int(lows[row]), int(highs[row])))
        found = self.search.solver.solve(program, self.search.left() / 2, gap=1e9)
        return None if found is None else np.rint(np.array(found, dtype=float))
