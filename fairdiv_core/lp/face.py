"""The optimal face of the earlier objectives: what their reduced costs fix, so that a later LP is small.

If multipliers prove an optimum with no slack, every allocation that ties has each column with a reduced cost at a
bound, and each weighed row at its side. A later objective is solved on that face, without the dense rows of the ties.
Its duals then hold for the whole LP once a large enough multiple of the earlier multipliers is added.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..model.numbers import Array, exact_array, magnitude, sums_by
from .matrix import Matrix

_MARGIN = 1.001  # for the error of floats


class RootBound(NamedTuple):
    """Integer weights for the first rows of a matrix, before those are divided by their units."""

    weights: Array
    ties: tuple[int, ...]  # the rows of the objectives that it bounds


class Face:
    def __init__(self, bound: RootBound, matrix: Matrix, lows: Array, highs: Array) -> None:
        """`lows` and `highs` are those of the columns at the root."""
        self.ties = bound.ties
        self.weights = np.zeros(matrix.height, dtype=object)
        self.weights[: len(bound.weights)] = bound.weights
        self.rows = np.flatnonzero(self.weights)
        used = np.flatnonzero((self.weights != 0)[matrix.rows])
        coefficients = matrix.integers[used]
        weights = exact_array(self.weights.tolist(), magnitude(coefficients) * matrix.height)
        self.profits = sums_by(matrix.columns[used], weights[matrix.rows[used]] * coefficients, matrix.width)
        self.lows = np.where(self.profits > 0, highs, lows)
        self.highs = np.where(self.profits < 0, lows, highs)
        self.sides = np.where(self.weights > 0, matrix.lows, matrix.highs)[self.rows]

    def is_tight(self, matrix: Matrix) -> bool:
        """Whether the bound has no slack against the ties."""
        if not np.isfinite(self.sides).all():
            return False
        most = self.profits.astype(object).dot(self.lows.astype(object))
        return bool(most == self.weights[self.rows].dot(matrix.integer_sides(self.rows, self.sides)))

    def tighten(self, matrix: Matrix) -> None:
        matrix.lows[self.rows] = matrix.highs[self.rows] = self.sides

    def lifted(self, multipliers: dict[int, int], matrix: Matrix, scale: int) -> dict[int, int]:
        """With so much of the earlier bound that all which it fixes loses at least `scale` by moving."""
        own, rough = self.weights[self.rows] * matrix.units[self.rows], np.zeros(matrix.height)
        rough[list(multipliers)] = [y / scale for y in multipliers.values()]
        fixed = np.flatnonzero(self.profits)
        shortfalls = [(1 - matrix.profits(rough)[fixed] * np.sign(self.profits[fixed])) / abs(self.profits[fixed])]
        shortfalls.append((1 - rough[self.rows] * np.sign(own)) / abs(own))
        times = int(np.concatenate(shortfalls).max(initial=0) * _MARGIN * scale) + 1
        return multipliers | {
            row: multipliers.get(row, 0) + times * y for row, y in zip(self.rows.tolist(), own, strict=True)
        }


def optimal_face(bounds: Mapping[int, RootBound], matrix: Matrix, lows: Array, highs: Array) -> Face | None:
    """By as many of the earlier objectives as have a tight bound. `bounds` are listed by their numbers of rows."""
    earlier = (bounds[height] for height in reversed(matrix.row_starts[:-1]) if height in bounds)
    faces = (Face(bound, matrix, lows, highs) for bound in earlier)
    return next((face for face in faces if face.is_tight(matrix)), None)
