"""LP folding (Grohe, Kersting, Mladenov and Selman, 2014), for objects that differ only in their period.

Colour refinement finds classes of columns and of rows that the LP cannot tell apart. It has an optimum that is the
same throughout each class, so one column and one row for each class give its value, and its duals too.
"""

from typing import Any

import numpy as np

from ..context import Search
from ..model.instance import Instance
from ..model.numbers import Array, integers
from .formulation import Formulation
from .relaxation import TOLERANCE, NumericalError, Relaxation

FOLDED_PART = 0.6  # folding pays if it leaves at most this part
_ODD = np.uint64(0x9E3779B97F4A7C15)  # multiplying by it spreads the bits of a hash


def _hashed(*columns: Array) -> Array:
    """Of each place's numbers. A collision can only spoil a proposal."""
    hashes = np.zeros(len(columns[0]), dtype=np.uint64)
    for column in columns:
        bits = column if column.dtype == np.uint64 else (np.asarray(column, dtype=float) + 0.0).view(np.uint64)
        for _ in range(2):
            hashes = (hashes ^ bits ^ (hashes >> np.uint64(29))) * _ODD + np.uint64(1)
            bits = bits >> np.uint64(32)
    return hashes


def _hash_sums(places: Array, hashes: Array, count: int) -> Array:
    sums = np.zeros(count, dtype=np.uint64)
    np.add.at(sums, places, hashes)
    return sums


def _numbered(hashes: Array) -> Array:
    return integers(np.unique(hashes, return_inverse=True)[1])


def parallel_objects(formulation: Formulation, valued: list[Instance]) -> Array:
    """A number for each object, the same for those with the same supply and the same values.

    Objects that are worth nothing stay apart: they would make any sparse objective look as if it could be folded.
    """
    terms, pairs = formulation.terms, formulation.pairs
    hashes = _hashed(terms.least, terms.most, terms.opening_counts)
    own_numbers = np.arange(1, formulation.m + 1)
    for instance in valued:
        columns, values = formulation.values(instance)
        columns, values = columns[columns < len(pairs)], values[columns < len(pairs)]
        entries = _hashed(pairs.agents[columns], integers(values % 2**50))
        hashes = _hashed(hashes, _hash_sums(pairs.objects[columns], entries, formulation.m))
        own_numbers[pairs.objects[columns]] = 0
    return _numbered(_hashed(hashes, own_numbers))


class FoldedLP:
    """Of a relaxation at its root, without the rows of the openings. No two agents are folded into one."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        matrix = relaxation.matrix
        self._has_row = relaxation.rows_without_openings()
        within = self._has_row[matrix.rows]
        rows, columns, coefficients = matrix.rows[within], matrix.columns[within], matrix.floats[within]
        self.row_class, self.column_class = self._colours(rows, columns, coefficients)
        first_row, first_column = (
            np.unique(each, return_index=True)[1] for each in (self.row_class, self.column_class)
        )
        self.sizes = np.bincount(self.column_class)
        self.lows, self.highs = (each[first_column] * self.sizes for each in (relaxation.lows, relaxation.highs))

        # A column of the folded LP is the sum of its class, and a row is the first of its class.
        is_first = first_row[self.row_class[rows]] == rows
        keys, places = np.unique(
            self.row_class[rows[is_first]] * len(self.sizes) + self.column_class[columns[is_first]], return_inverse=True
        )
        folded_rows, folded_columns = np.divmod(keys, len(self.sizes))
        sums = np.bincount(places, coefficients[is_first]) / self.sizes[folded_columns]
        is_kept = self._has_row[first_row]
        lows, highs = (
            np.where(is_kept, matrix.lows[first_row], -np.inf),
            np.where(is_kept, matrix.highs[first_row], np.inf),
        )
        self.model: Any = relaxation.solver.LinearProgram()
        self.model.add_columns(matrix.costs[first_column], self.lows, self.highs, (integers([]),) * 3)
        self.model.add_rows(lows, highs, (folded_rows, folded_columns, sums))

    def _colours(self, rows: Array, columns: Array, coefficients: Array) -> tuple[Array, Array]:
        relaxation, matrix = self.relaxation, self.relaxation.matrix
        agents = np.full(matrix.width, -1)
        agents[: len(relaxation.formulation.agents)] = relaxation.formulation.agents
        of_rows = _hashed(matrix.lows, matrix.highs, self._has_row)
        of_columns, count = _hashed(matrix.costs, relaxation.lows, relaxation.highs, agents), 0
        while count < (count := len(np.unique(of_rows)) + len(np.unique(of_columns))):
            of_rows = _hashed(of_rows, _hash_sums(rows, _hashed(of_columns[columns], coefficients), matrix.height))
            of_columns = _hashed(of_columns, _hash_sums(columns, _hashed(of_rows[rows], coefficients), matrix.width))
        return _numbered(of_rows), _numbered(of_columns)

    @property
    def is_smaller(self) -> bool:
        """By enough to pay. Trips, for one, can tell all the periods apart."""
        return bool(len(self.sizes) <= FOLDED_PART * len(self.column_class))

    def solve(self, search: Search) -> bool:
        if (is_feasible := self.model.solve(search.left())) is None:
            search.reserve(0.002)
            raise NumericalError
        return bool(is_feasible)

    def duals(self) -> Array:
        """For the rows of the relaxation."""
        duals = (self.model.duals() / np.bincount(self.row_class))[self.row_class] * self._has_row
        duals[-1] = 1
        return np.asarray(duals)

    def point(self) -> Array:
        return np.asarray((self.model.point() / self.sizes)[self.column_class[: self.relaxation.formulation.width]])

    def settle_openings(self, search: Search) -> bool:
        """Round each class of objects that has too few copies for even one of them to run, and solve again."""
        formulation = self.relaxation.formulation
        classes, first = np.unique(self.column_class[formulation.counts], return_index=True)
        openings = formulation.terms.opening_counts[first]
        while (
            is_short := ((totals := self.model.point()[classes]) > TOLERANCE) & (totals < openings - TOLERANCE)
        ).any():
            runs = totals[is_short] >= openings[is_short] / 2
            self.model.bound(classes[is_short], openings[is_short] * runs, self.highs[classes[is_short]] * runs)
            if not self.solve(search):
                return False
        return True
