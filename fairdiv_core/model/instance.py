"""An instance: each agent's values, and the terms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from .numbers import Array, exact_array, magnitude, parts_of, smallest_integers, sums_by
from .pairs import Pairs
from .terms import Terms

MAX_SEPARATE_OBJECTS, MAX_SEPARATE_VALUES = 200_000, 20_000_000  # as in the checker
_SAMPLED = 24  # entries of a row, which nearly always show that it has no common factor
_COARSE_VALUES = 8  # with no greater values, as for ranks and bids, many agents and allocations tie
ONE = Fraction(1)


class SparseMatrix(NamedTuple):
    """The values that are not 0. The other pairs are unlisted: they are worth 0, and may still be assigned."""

    pairs: Pairs
    values: Array


def _scaled_rows(rows: Iterable[Sequence[int | Fraction]]) -> tuple[list[list[int]], list[Fraction]]:
    scaled, units = [], []
    for row in rows:
        scaled.append(smallest_integers(row))
        units.append(next((Fraction(old, new) for old, new in zip(row, scaled[-1], strict=True) if new), ONE))
    return scaled, units


def _scaled_matrix(rows: Sequence[Sequence[int | Fraction]] | Array) -> tuple[Array, list[Fraction]]:
    if not (isinstance(rows, np.ndarray) and rows.dtype == np.int64):
        scaled, units = _scaled_rows(map(list, rows))
        return np.array(scaled, dtype=object), units
    matrix, units = rows, [ONE] * len(rows)
    for agent in np.flatnonzero(np.gcd.reduce(rows[:, :_SAMPLED], axis=1) != 1).tolist():
        if (divisor := abs(int(np.gcd.reduce(rows[agent])))) > 1:
            matrix = rows.copy() if matrix is rows else matrix
            matrix[agent] //= divisor
            units[agent] = Fraction(divisor)
    return matrix, units


def _scaled_sparse(stated: SparseMatrix) -> tuple[SparseMatrix, list[Fraction]]:
    pairs, values = stated
    if values.dtype == object:
        scaled, units = _scaled_rows(values[start:stop].tolist() for start, stop in pairwise(pairs.starts.tolist()))
        return SparseMatrix(pairs, np.array([value for row in scaled for value in row], dtype=object)), units
    divisors, listing = np.ones(pairs.shape[0], dtype=np.int64), np.flatnonzero(np.diff(pairs.starts))
    divisors[listing] = abs(np.gcd.reduceat(values, pairs.starts[listing]))
    units = [ONE if divisor == 1 else Fraction(divisor) for divisor in divisors.tolist()]
    return SparseMatrix(pairs, values // divisors[pairs.agents]), units


class Instance:
    """Each agent's values are scaled to their smallest integers, and `units` says what 1 of hers was.

    The values are given as a table or by their listed pairs. The other form is made only if it is asked for.
    """

    unlisted_top = 0  # the most that a pair outside `named_pairs` is worth

    def __init__(
        self,
        values: Sequence[Sequence[int | Fraction]] | Array | SparseMatrix,
        terms: Terms | None = None,
        units: list[Fraction] | None = None,
    ) -> None:
        """With `units`, the values are already scaled."""
        given: Array | SparseMatrix
        if isinstance(values, SparseMatrix):
            given, units = (values, units) if units else _scaled_sparse(values)
            self.n, self.m = values.pairs.shape
        else:
            given, units = (np.asarray(values), units) if units else _scaled_matrix(values)
            self.n, self.m = given.shape
        self.units = units
        self.terms = terms or Terms.none(self.n, self.m)
        self.has_table = not isinstance(given, SparseMatrix)
        if isinstance(given, SparseMatrix):
            self.listed = SparseMatrix(given.pairs, exact_array(given.values, self.terms.copies + 1))
        else:
            self.matrix = self._exact_table(given)
        numbers = self.matrix if self.has_table else self.listed.values
        self.chores = terms is not None and bool(numbers.min(initial=0) < 0)
        self.is_market = self.terms.one_of_each and not self.chores
        """Whether there are only goods, one of each, and no terms but entitlements."""
        self.is_paper = self.is_market and self.terms.equal

    @classmethod
    def counting(cls, pairs: Pairs, terms: Terms) -> "Instance":
        """In which each of the pairs is worth 1."""
        return cls(SparseMatrix(pairs, np.ones(len(pairs), dtype=np.int64)), terms, [ONE] * terms.shape[0])

    @classmethod
    def worthless(cls, terms: Terms) -> "Instance":
        return cls.counting(Pairs.of_lists([], terms.shape), terms)

    def among(self, agents: Iterable[int]) -> "Instance":
        """With values of 0 for everybody else."""
        is_kept = np.zeros(self.n, dtype=bool)
        is_kept[list(agents)] = True
        pairs, values = self.listed
        kept = SparseMatrix(pairs.where(is_kept[pairs.agents]), values[is_kept[pairs.agents]])
        units = [unit if counts else ONE for unit, counts in zip(self.units, is_kept.tolist(), strict=True)]
        return Instance(kept, self.terms, units)

    def _exact_table(self, table: Array) -> Array:
        factor = (self.terms.copies + 1) * self.n
        if table.strides[0] == 0:  # one row for all
            return np.broadcast_to(exact_array(table[0], factor), table.shape)
        return exact_array(table, factor)

    @cached_property
    def matrix(self) -> Array:
        return self._exact_table(self.listed.pairs.table(self.listed.values))

    @cached_property
    def listed(self) -> SparseMatrix:
        agents, objects = self.matrix.nonzero()
        return SparseMatrix(Pairs(agents, objects, (self.n, self.m)), self.matrix[agents, objects])

    @property
    def named_pairs(self) -> Pairs:
        """Those that need columns of their own."""
        return self.listed.pairs

    @cached_property
    def listed_count(self) -> int:
        return int(np.count_nonzero(self.matrix)) if self.has_table else len(self.listed.values)

    @cached_property
    def rows(self) -> list[list[int]]:
        if self.matrix.strides[0] == 0:  # one row for all
            return [self.matrix[0].tolist()] * self.n
        return cast(list[list[int]], self.matrix.tolist())

    @cached_property
    def listed_rows(self) -> list[Mapping[int, int]]:
        """Each agent's listed objects, with their values."""
        pairs, values = self.listed
        objects, numbers = pairs.objects.tolist(), values.tolist()
        spans = pairwise(pairs.starts.tolist())
        return [dict(zip(objects[start:stop], numbers[start:stop], strict=True)) for start, stop in spans]

    def values_at(self, pairs: Pairs) -> Array:
        if self.has_table:
            return self.matrix[pairs.agents, pairs.objects]
        values = np.zeros(len(pairs), dtype=self.listed.values.dtype)
        positions, is_listed = self.listed.pairs.find(pairs.keys)
        values[is_listed] = self.listed.values[positions]
        return values

    @cached_property
    def largest_value(self) -> int:
        """Without its sign, and at least 1."""
        return magnitude(self.matrix if self.has_table else self.listed.values)

    @property
    def is_fine_grained(self) -> bool:
        return self.largest_value > _COARSE_VALUES or self.terms.cash

    @cached_property
    def reach(self) -> tuple[list[int], list[int]]:
        """The checker's floor and ceiling of each utility: all her chores, and all her goods."""
        if self.has_table:
            worths = self.matrix * self.terms.each
            return np.minimum(worths, 0).sum(axis=1).tolist(), np.maximum(worths, 0).sum(axis=1).tolist()
        pairs, values = self.listed
        worths = values * self.terms.each[pairs.objects]
        chores, goods = np.minimum(worths, 0), np.maximum(worths, 0)
        return sums_by(pairs.agents, chores, self.n).tolist(), sums_by(pairs.agents, goods, self.n).tolist()

    @cached_property
    def totals(self) -> list[int]:
        """What all the copies that she could hold are worth to each agent."""
        if self.has_table and self.terms.one_of_each:
            return cast(list[int], self.matrix.sum(axis=1).tolist())
        return list(map(int.__add__, *self.reach))

    @cached_property
    def normalised_units(self) -> list[Fraction]:
        """The units that give every agent the same total."""
        return [Fraction(1, abs(total) or 1) for total in self.totals]

    @cached_property
    def kinds(self) -> list[int]:
        """A number for each agent, the same for agents with the same scaled values."""
        if self.has_table and self.matrix.strides[0] == 0:
            return [0] * self.n
        known: dict[object, int] = {}
        rows = self.rows if self.has_table else (row.items() for row in self.listed_rows)
        return [known.setdefault(tuple(row), len(known)) for row in rows]

    @cached_property
    def fractions(self) -> Array:
        """Each value as a part of all that its agent cares about, in floats: a guide only."""
        sizes = (abs(self.matrix) * self.terms.each).sum(axis=1).tolist() if self.chores else self.totals
        return parts_of(self.matrix, sizes)

    @cached_property
    def separable(self) -> bool:
        """Whether taking each copy as an object of its own gives a market."""
        terms = self.terms
        small = terms.copies <= MAX_SEPARATE_OBJECTS and terms.copies * self.n <= MAX_SEPARATE_VALUES
        return self.is_market or (terms.exhaustive and small and not (terms.pinned or terms.cash or self.chores))

    @cached_property
    def origins(self) -> Array:
        """For each object of `separated`, the one that it is a copy of."""
        return np.repeat(np.arange(self.m), self.terms.most)

    @cached_property
    def separated(self) -> "Instance":
        terms = replace(Terms.none(self.n, len(self.origins)), entitlements=self.terms.entitlements)
        return self if self.is_market else Instance(self.matrix[:, self.origins], terms)
