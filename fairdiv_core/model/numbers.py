"""Exact arithmetic on lists and arrays of integers."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Row = Sequence[int]


def worth(row: Row, objects: Iterable[int]) -> int:
    return sum(map(row.__getitem__, objects))


def smallest_integers(numbers: Sequence[int | Fraction]) -> list[int]:
    """In the same proportions."""
    common = lcm(*{number.denominator for number in numbers})
    cleared = [number.numerator * (common // number.denominator) for number in numbers]
    divisor = gcd(*cleared)
    return [each // divisor for each in cleared] if divisor > 1 else cleared


def integers(numbers: Any) -> Array:
    return np.asarray(numbers, dtype=np.int64)


def magnitude(numbers: Array) -> int:
    """The greatest absolute value, and at least 1."""
    return max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)), 1)


def exact_array(numbers: Any, factor: int = 1) -> Array:
    """In machine integers if sums of `factor` such numbers fit them, and otherwise in Python's."""
    array = numbers if isinstance(numbers, np.ndarray) else np.array(numbers, dtype=object)
    return array.astype(np.int64 if magnitude(array) * factor < 2**62 else object, copy=False)


def parts_of(matrix: Array, totals: Row) -> Array:
    """Each row divided by its total, in floats: a guide only."""
    return np.asarray(matrix / np.array([total or 1 for total in totals], dtype=matrix.dtype)[:, None], dtype=float)


def sums_by(groups: Array, numbers: Array, count: int) -> Array:
    """The sum of the numbers of each group from 0 to `count`. Unlike numpy's `bincount`, it uses no floats."""
    sums = np.zeros(count, dtype=numbers.dtype)
    np.add.at(sums, groups, numbers)
    return sums


def distinct(keys: Array) -> Array:
    """In rising order. Sorting is many times quicker here than numpy's `unique`."""
    keys = np.sort(keys)
    is_first = np.ones(len(keys), dtype=bool)
    is_first[1:] = keys[1:] > keys[:-1]
    return integers(keys[is_first])


def ranks_within(groups: Array) -> Array:
    """For each entry of a sorted list, how many equal ones come before it."""
    return integers(np.arange(len(groups)) - np.searchsorted(groups, groups))


def expand(starts: Array, stops: Array) -> tuple[Array, Array]:
    """The members of some ranges, one range after another: which range each is from, and the member."""
    lengths = stops - starts
    ranges = np.repeat(np.arange(len(lengths)), lengths)
    return ranges, np.arange(len(ranges)) + (stops - lengths.cumsum())[ranges]


def flatten(lists: Sequence[Sequence[int]]) -> tuple[Array, list[int]]:
    """Which list each entry is from, and the entries."""
    owners = np.repeat(np.arange(len(lists)), integers([len(each) for each in lists]))
    return owners, [entry for each in lists for entry in each]


def look_up(ordered: Array, wanted: Array) -> tuple[Array, Array]:
    """The positions of those wanted keys that are in a sorted array, and a mask of which they are."""
    positions = np.searchsorted(ordered, wanted)
    if not len(ordered):
        return positions[:0], np.zeros(len(wanted), dtype=bool)
    is_present = ordered.take(positions, mode="clip") == wanted
    return positions[is_present], is_present


MODULUS = 2**31 - 1  # of a draw's tickets
