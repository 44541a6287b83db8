"""An exact solution of linear equations in integers, next to one in floats."""

from fractions import Fraction
from math import lcm

import numpy as np

from ..model.numbers import Array, exact_array

_SIMPLE, _FINE = 10**6, 10**12  # denominators
_PIVOT, _NEAR = 1e-9, 1e-4
_STEP_BITS, _MOST_BITS = 20, 12_000  # a certificate holds no longer number


def simple_fractions(floats: Array, most: int = _SIMPLE) -> list[Fraction]:
    known = {each: Fraction(each).limit_denominator(most) for each in set(floats.tolist())}
    return [known[each] for each in floats.tolist()]


def _times(matrix: Array, numbers: list[Fraction]) -> tuple[Array, int]:
    """The product, as numerators and their denominator."""
    common = lcm(*(each.denominator for each in numbers))
    rows, columns = matrix.nonzero()
    numerators = np.array([int(each * common) for each in numbers], dtype=object)
    sums = np.zeros(len(matrix), dtype=object)
    np.add.at(sums, rows, matrix[rows, columns].astype(object) * numerators[columns])
    return sums, common


def solves(matrix: Array, numbers: list[Fraction], sums: Array) -> bool:
    if lcm(*(each.denominator for each in numbers)).bit_length() > _MOST_BITS:
        return False
    found, common = _times(matrix, numbers)
    return bool((found == sums.astype(object) * common).all())


def _pivots(matrix: Array) -> tuple[list[int], list[int]]:
    """The rows and columns of a largest regular part, by elimination in floats."""
    rest = matrix.astype(float)
    for axis in (1, 0):
        rest /= np.maximum(abs(rest).max(axis=axis, keepdims=True, initial=0), 1e-300)
    rows, columns = [], []
    for row in range(len(rest)):
        if abs(rest[row, column := int(abs(rest[row]).argmax())]) > _PIVOT:
            rows.append(row)
            columns.append(column)
            below = row + 1 + np.flatnonzero(rest[row + 1 :, column])
            rest[below] -= np.outer(rest[below, column] / rest[row, column], rest[row])
    return rows, columns


def _solved(matrix: Array, sums: Array) -> list[Fraction] | None:
    """Iterative refinement to twice the bits of the determinant, and then continued fractions."""
    floats = matrix.astype(float)
    bits = int(np.linalg.slogdet(floats)[1] / np.log(2)) + 8
    if bits > _MOST_BITS // 2:
        return None
    inverse, scaled, rest, shift = np.linalg.inv(floats), np.zeros(len(sums), dtype=object), sums.astype(object), 0
    for _ in range(2 * bits // _STEP_BITS + 8):
        step = np.array(list(map(int, inverse @ rest.astype(float) * 2**_STEP_BITS)), dtype=object)
        step = exact_array(step, len(step) * int(abs(floats).max()))
        rest = (rest << _STEP_BITS) - (matrix @ step).astype(object)
        scaled, shift = (scaled << _STEP_BITS) + step.astype(object), shift + _STEP_BITS
        if abs(rest).max() > 1 << 200:  # the floats are too coarse for this matrix
            return None
    numbers, common = [], 1
    for each in scaled.tolist():
        numbers.append(Fraction(each * common, 1 << shift).limit_denominator(max(1, (1 << bits) // common)) / common)
        common = lcm(common, numbers[-1].denominator)
    return numbers


def solution_near(matrix: Array, sums: Array, floats: Array) -> list[Fraction] | None:
    """Unknowns that the equations leave free stay about where they are."""
    simple = simple_fractions(floats)
    if solves(matrix, simple, sums):
        return simple
    rows, columns = _pivots(matrix)
    numbers = [
        each if abs(each - near) < 1 / _FINE else Fraction(round(near * _FINE), _FINE)
        for each, near in zip(simple, floats.tolist(), strict=True)
    ]
    for column in columns:
        numbers[column] = Fraction(0)
    fixed, common = _times(matrix[rows], numbers)
    if common > 1 << 150 or not rows:
        return None
    solved = _solved(matrix[np.ix_(rows, columns)], sums[rows].astype(object) * common - fixed)
    for column, number in zip(columns, solved or (), strict=False):
        numbers[column] = number / common
    is_near = np.allclose(np.array(numbers, dtype=float), floats, rtol=_NEAR, atol=_NEAR)
    return numbers if is_near and solves(matrix, numbers, sums) else None


def rounded_probabilities(floats: Array) -> list[Fraction]:
    weights = [round(each * _FINE) for each in np.maximum(floats, 0).tolist()]
    return [Fraction(each, sum(weights)) for each in weights]
