"""Sizes: one row for each agent, which counts her copies of everything but the cash."""

from collections.abc import Collection, Hashable, Iterator, Sequence

import numpy as np

from .constraints import Block, Entries, Partition, Range, range_table
from .numbers import Array
from .pairs import Pairs


class Sizes(Block):
    term = "sizes"

    def __init__(self, allowed: Sequence[Range], counted: int) -> None:
        """`allowed` has a range for every agent, or none. The first `counted` objects count."""
        self.allowed = allowed
        self.counted = counted
        self.height = len(allowed)
        self._table = range_table(allowed)

    def entries(self, pairs: Pairs) -> Entries:
        positions = np.flatnonzero(pairs.objects < self.counted)
        return Entries(pairs.agents[positions], positions, np.ones_like(positions))

    def rows_at(self, agent: int, k: int) -> Iterator[tuple[int, int]]:
        if k < self.counted:
            yield agent, 1

    def ranges(self, rows: Array) -> Array:
        return self._table[rows]

    def rows_with_minimum(self) -> Array:
        return np.flatnonzero(self._table[:, 0])

    def support(self, row: int) -> tuple[Sequence[int], Sequence[int]]:
        return [row], range(self.counted)

    def partitions(self) -> Iterator[Partition]:
        rows = range(self.height)
        yield Partition(rows, rows, range(self.counted), True, np.zeros(self.counted, dtype=np.int64))

    def range_of(self, row: int) -> Range:
        return self.allowed[row]

    def role_of(self, agent: int) -> Hashable:
        return self.allowed[agent]

    def maxima(self, agent: int, is_shared: bool) -> Iterator[tuple[Collection[int], int]]:
        if (high := self.allowed[agent].high) is not None:
            yield range(self.counted), high

    def times(self, factor: int) -> "Sizes":
        return Sizes([size.times(factor) for size in self.allowed], self.counted)

    def place_of(self, row: int) -> int:
        return row

    def only(self, places: Collection[int]) -> "tuple[Sizes, Array]":
        """A size that is left out keeps its row, as it does in the checker."""
        allowed = [size if agent in places else Range() for agent, size in enumerate(self.allowed)]
        return Sizes(allowed, self.counted), np.arange(self.height)
