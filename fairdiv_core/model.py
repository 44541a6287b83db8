"""Instances and allocations, by index."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, wraps
from math import gcd, lcm
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .certificates import Bundles

Array = NDArray[Any]
Row = Sequence[int]
F = TypeVar("F", bound=Callable[..., Any])


def worth(row: Row, objects: Iterable[int]) -> int:
    return sum(map(row.__getitem__, objects))


def whole_terms(numbers: Sequence[int | Fraction]) -> list[int]:
    """The smallest whole numbers in the same proportions."""
    common = lcm(*{number.denominator for number in numbers})
    wholes = [number.numerator * (common // number.denominator) for number in numbers]
    divisor = gcd(*wholes)
    return [whole // divisor for whole in wholes] if divisor > 1 else wholes


def bundles_of(owners: Iterable[int], n: int) -> list[list[int]]:
    bundles: list[list[int]] = [[] for _ in range(n)]
    for k, agent in enumerate(owners):
        bundles[agent].append(k)
    return bundles


class Instance:
    """Values of 0 or more, each row scaled to its smallest whole numbers."""

    def __init__(self, rows: Sequence[Sequence[int | Fraction]] | Array) -> None:
        if isinstance(rows, np.ndarray) and rows.dtype == np.int64:
            matrix = rows
            # A few entries nearly always show that a row has no common factor.
            for agent in np.flatnonzero(np.gcd.reduce(rows[:, :24], axis=1) != 1):
                if (divisor := np.gcd.reduce(rows[agent])) > 1:
                    matrix = rows.copy() if matrix is rows else matrix
                    matrix[agent] //= divisor
        else:
            matrix = np.array([whole_terms(list(row)) for row in rows], dtype=object)
        self.n: int = matrix.shape[0]
        self.m: int = matrix.shape[1]
        fits = int(matrix.max(initial=0)) * self.m * self.n < 2**62
        self.matrix: Array = matrix.astype(np.int64 if fits else object, copy=False)

    @cached_property
    def rows(self) -> list[list[int]]:
        return cast(list[list[int]], self.matrix.tolist())

    @cached_property
    def totals(self) -> list[int]:
        return cast(list[int], self.matrix.sum(axis=1).tolist())

    @cached_property
    def fractions(self) -> Array:
        """Each value as a part of its row's total, in floats: a guide only."""
        totals = np.array([total or 1 for total in self.totals], dtype=self.matrix.dtype)
        return np.asarray(self.matrix / totals[:, None], dtype=float)


class Case:
    """An allocation of an instance, and what the searches have learnt about it."""

    def __init__(self, instance: Instance, bundles: Bundles) -> None:
        self.instance = instance
        self.bundles = [sorted(bundle) for bundle in bundles]
        self.owners: Array = np.empty(instance.m, dtype=np.int64)
        self.by_owner: Array = np.array([k for bundle in self.bundles for k in bundle], dtype=np.int64)
        self.sizes: Array = np.array([len(bundle) for bundle in self.bundles])
        self.owners[self.by_owner] = np.repeat(np.arange(instance.n), self.sizes)
        self.held: Array = instance.matrix[self.owners, np.arange(instance.m)]
        held = self.held.tolist()
        self.utilities = [worth(held, bundle) for bundle in self.bundles]
        self.known: dict[Hashable, Any] = {}

    def per_bundle(self, reduction: np.ufunc, matrix: Array) -> Array:
        """Entry (i, j) reduces row i over agent j's bundle; 0 if that is empty."""
        table = np.zeros((len(matrix), self.instance.n), dtype=matrix.dtype)
        if self.instance.m:
            filled = self.sizes > 0
            starts = (self.sizes.cumsum() - self.sizes)[filled]
            table[:, filled] = reduction.reduceat(matrix.take(self.by_owner, axis=1), starts, axis=1)
        return table


def shared(function: F) -> F:
    """Compute once per case and arguments, so that the properties of one request share work."""

    @wraps(function)
    def remembered(case: Case, *arguments: Hashable) -> Any:
        key = (function, arguments)
        if key not in case.known:
            case.known[key] = function(case, *arguments)
        return case.known[key]

    return cast(F, remembered)
