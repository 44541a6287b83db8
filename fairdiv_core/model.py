"""Instances and allocations, by index."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, wraps
from itertools import islice
from math import gcd, lcm
from typing import Any, TypeVar, cast

import numpy as np

from .certificates import Bundles
from .quotas import Array as Array
from .terms import Terms

MAX_SEPARATE_OBJECTS, MAX_SEPARATE_VALUES = 200_000, 20_000_000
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


def counts_of(owners: Sequence[int] | Array, n: int) -> Array:
    counts = np.zeros((n, len(owners)), dtype=np.int64)
    counts[owners, np.arange(len(owners))] = 1
    return counts


def exact_array(numbers: Any, factor: int = 1) -> Array:
    """In machine integers if sums of `factor` such numbers fit them."""
    array = numbers if isinstance(numbers, np.ndarray) else np.array(numbers, dtype=object)
    top = max(int(array.max(initial=0)), -int(array.min(initial=0)), 1)
    return array.astype(np.int64 if top * factor < 2**62 else object, copy=False)


def parts_of(matrix: Array, totals: Row) -> Array:
    """Each row divided by its total, in floats: a guide only."""
    return np.asarray(matrix / np.array([total or 1 for total in totals], dtype=matrix.dtype)[:, None], dtype=float)


class Instance:
    """Each row scaled to its smallest whole numbers, and the terms. `units` are what 1 on each row was."""

    def __init__(self, rows: Sequence[Sequence[int | Fraction]] | Array, terms: Terms | None = None) -> None:
        self.units = [Fraction(1)] * len(rows)
        if isinstance(rows, np.ndarray) and rows.dtype == np.int64:
            matrix = rows
            # A few entries nearly always show that a row has no common factor.
            for agent in np.flatnonzero(np.gcd.reduce(rows[:, :24], axis=1) != 1).tolist():
                if (divisor := abs(int(np.gcd.reduce(rows[agent])))) > 1:
                    matrix = rows.copy() if matrix is rows else matrix
                    matrix[agent] //= divisor
                    self.units[agent] = Fraction(int(divisor))
        else:
            matrix = np.array([whole_terms(list(row)) for row in rows], dtype=object)
            for agent, (row, scaled) in enumerate(zip(rows, matrix, strict=True)):
                self.units[agent] = next((Fraction(v, w) for v, w in zip(row, scaled, strict=True) if w), Fraction(1))
        self.n: int = matrix.shape[0]
        self.m: int = matrix.shape[1]
        self.terms = terms or Terms.none(self.n, self.m)
        self.matrix = exact_array(matrix, (sum(terms.most.tolist()) + 1 if terms else self.m) * self.n)
        self.chores = terms is not None and bool(matrix.min(initial=0) < 0)
        self.is_market = self.terms.one_of_each and not self.chores
        """Whether there are only goods, one of each, and no terms but entitlements."""
        self.is_paper = self.is_market and self.terms.equal

    @cached_property
    def rows(self) -> list[list[int]]:
        return cast(list[list[int]], self.matrix.tolist())

    @cached_property
    def totals(self) -> list[int]:
        """What all the copies that she could hold are worth to each agent."""
        return cast(
            list[int], (self.matrix if self.terms.one_of_each else self.matrix * self.terms.each).sum(axis=1).tolist()
        )

    @cached_property
    def fractions(self) -> Array:
        """Each value as a part of all that its agent cares about, in floats: a guide only."""
        sizes = (abs(self.matrix) * self.terms.each).sum(axis=1).tolist() if self.chores else self.totals
        return parts_of(self.matrix, sizes)

    @cached_property
    def separable(self) -> bool:
        """Whether taking each copy as an object of its own gives a market."""
        terms, copies = self.terms, sum(self.terms.most.tolist())
        small = copies <= MAX_SEPARATE_OBJECTS and copies * self.n <= MAX_SEPARATE_VALUES
        return self.is_market or (terms.exhaustive and small and not (terms.pinned or terms.cash or self.chores))

    @cached_property
    def origins(self) -> Array:
        """For each object of `separated`, the one that it is a copy of."""
        return np.repeat(np.arange(self.m), self.terms.most)

    @cached_property
    def separated(self) -> "Instance":
        terms = replace(Terms.none(self.n, len(self.origins)), entitlements=self.terms.entitlements)
        return self if self.is_market else Instance(self.matrix[:, self.origins], terms)

    def merge(self, bundles: Bundles) -> Array:
        """The counts of an allocation of `separated`."""
        return np.array([np.bincount(self.origins[list(each)], minlength=self.m) for each in bundles], dtype=np.int64)


class Case:
    """An allowed allocation, and what the searches have learnt about it."""

    def __init__(self, instance: Instance, allocation: Bundles) -> None:
        self.instance, self.allocation = instance, allocation
        counted = isinstance(allocation, np.ndarray)
        self.bundles: list[list[int]] = [
            np.flatnonzero(each).tolist() if counted else sorted(each) for each in allocation
        ]
        self.by_owner: Array = np.array([k for bundle in self.bundles for k in bundle], dtype=np.int64)
        self.sizes: Array = np.array([len(bundle) for bundle in self.bundles])
        self.holders: Array = np.repeat(np.arange(instance.n), self.sizes)
        self.copies: Array = allocation[self.holders, self.by_owner] if counted else np.ones_like(self.by_owner)  # type: ignore[call-overload]
        held = iter((instance.matrix[self.holders, self.by_owner] * self.copies).tolist())
        self.utilities: list[int] = [sum(islice(held, len(bundle))) for bundle in self.bundles]
        self.known: dict[Hashable, Any] = {}

    @cached_property
    def counts(self) -> Array:
        counts = np.zeros((self.instance.n, self.instance.m), dtype=np.int64)
        counts[self.holders, self.by_owner] = self.copies
        return counts

    @cached_property
    def owners(self) -> Array:
        """Where each object has one copy."""
        return self.holders[self.by_owner.argsort()]

    @cached_property
    def held(self) -> Array:
        """What each object is worth to its owner."""
        return self.instance.matrix[self.owners, np.arange(self.instance.m)]

    @property
    def separated(self) -> "Case":
        """An object's copies go to its holders in their order."""
        return self if self.instance.is_market else self._apart  # caching `self` would keep its arrays alive

    @cached_property
    def _apart(self) -> "Case":
        owners = np.repeat(np.tile(np.arange(self.instance.n), self.instance.m), self.counts.T.ravel())
        return Case(self.instance.separated, bundles_of(owners.tolist(), self.instance.n))

    @cached_property
    def rivals(self) -> list[int]:
        """The first agent with each different pair of a bundle and an entitlement."""
        copies, shares, first = iter(self.copies.tolist()), self.instance.terms.entitlements, dict[object, int]()
        for agent, bundle in enumerate(self.bundles):
            first.setdefault((*bundle, *islice(copies, len(bundle)), shares[agent]), agent)
        return list(first.values())

    def per_bundle(self, reduction: np.ufunc, matrix: Array) -> Array:
        """Entry (i, r) reduces row i over rival r's bundle, in a sum with every copy; 0 if that is empty."""
        table, sizes = np.zeros((len(matrix), len(self.rivals)), dtype=matrix.dtype), self.sizes[self.rivals]
        if sizes.any():
            kept = np.isin(self.holders, self.rivals) if sizes.sum() < len(self.holders) else slice(None)
            entries = matrix.take(self.by_owner[kept], axis=1)
            if reduction is np.add and not self.instance.terms.one_of_each:
                entries = entries * self.copies[kept]
            table[:, sizes > 0] = reduction.reduceat(entries, (sizes.cumsum() - sizes)[sizes > 0], axis=1)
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
