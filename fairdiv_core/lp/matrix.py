"""The rows of a formulation and its side rows as one matrix, in exact integers and as a solver gets them."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..model.numbers import Array, exact_array
from .formulation import Formulation
from .side_rows import SideRows


def _quotients(numbers: Array, units: Array, exactly: bool) -> Array:
    if exactly:
        return np.array(list(map(Fraction, numbers.tolist(), units.tolist())), dtype=object)
    return np.asarray(numbers / units, dtype=float)


class Matrix:
    """The last row is the objective. Entry e is `integers[e] / units[rows[e]]`, which is `scaled[e]`."""

    def __init__(self, formulation: Formulation, sides: Sequence[SideRows], exactly: bool) -> None:
        own = formulation.rows
        parts = [own.entries]
        self.row_starts = [own.height]
        self.column_starts = [formulation.width]
        for side in sides:
            for part in side.entries:
                shift = (part.columns >= formulation.width) * (self.column_starts[-1] - formulation.width)
                parts.append(part._replace(rows=part.rows + self.row_starts[-1], columns=part.columns + shift))
            self.row_starts.append(self.row_starts[-1] + len(side.needs))
            self.column_starts.append(self.column_starts[-1] + side.auxiliary)
        self.height = self.row_starts[-1]
        self.width = self.column_starts[-1]
        self.rows = np.concatenate([part.rows for part in parts])
        self.columns = np.concatenate([part.columns for part in parts])
        self._integers = [part.coefficients for part in parts]

        units = exact_array([unit for side in sides for unit in side.units])
        self.units = np.concatenate([np.ones(own.height, dtype=np.int64), units])
        of_sides = [_quotients(part.coefficients, units[part.rows - own.height], exactly) for part in parts[1:]]
        self.scaled = np.concatenate([own.entries.coefficients, *of_sides])
        self.floats = np.asarray(self.scaled, dtype=float)
        self._needs = exact_array([need for side in sides for need in side.needs])
        needs = _quotients(self._needs, units, exactly)
        is_equation = [each for side in sides for each in side.is_equation]
        self.lows = np.concatenate([own.lows, needs])
        self.highs = np.concatenate([own.highs, np.where(is_equation, needs, np.inf)])
        is_objective = self.rows == self.height - 1
        self.costs = np.zeros(self.width, dtype=self.scaled.dtype)
        self.costs[self.columns[is_objective]] = self.scaled[is_objective]

    @property
    def integers(self) -> Array:
        return np.concatenate(self._integers)

    def integer_sides(self, rows: Array, sides: Array) -> Array:
        """Bounds of these rows, which rise, before they were divided by their units."""
        is_own = rows < self.row_starts[0]
        needs = self._needs[rows[~is_own] - self.row_starts[0]]
        return np.concatenate([sides[is_own].astype(np.int64), needs], dtype=object)

    def activities(self, point: Array) -> Array:
        return np.bincount(self.rows, point[self.columns] * self.floats, self.height)

    def profits(self, duals: Array) -> Array:
        """What each column gains by these multipliers. The last is the objective's."""
        return np.bincount(self.columns, duals[self.rows] * self.floats, self.width)
