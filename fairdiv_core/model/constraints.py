"""Constraints as blocks of linear rows. Row r says: low(r) ≤ Σ a(r, i, k)·x(i, k) ≤ high(r).

x(i, k) is the number of copies of object k that agent i has. A block is stored in a compact form of its own, and gives
its coefficients only for the pairs that it is asked about. The LP asks about its columns, and a test of an allocation
about the pairs that it holds.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from .numbers import Array, distinct, exact_array, integers, sums_by
from .pairs import Pairs


class Range(NamedTuple):
    low: int = 0
    high: int | None = None

    def holds(self, count: int) -> bool:
        return self.low <= count and (self.high is None or count <= self.high)

    def times(self, factor: int) -> "Range":
        return Range(self.low * factor, None if self.high is None else self.high * factor)


def range_table(ranges: Iterable[Range]) -> Array:
    """The lows and the highs, with infinity for none. Every count that a request may state fits a float exactly."""
    return np.array([(low, np.inf if high is None else high) for low, high in ranges], dtype=float).reshape(-1, 2)


class Entries(NamedTuple):
    """Coefficients of a sparse matrix."""

    rows: Array
    columns: Array
    coefficients: Array

    def where(self, is_kept: Array) -> "Entries":
        return Entries(self.rows[is_kept], self.columns[is_kept], self.coefficients[is_kept])


NO_ENTRIES = Entries(integers([]), integers([]), integers([]))


def joined(parts: Iterable[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(NO_ENTRIES, *parts, strict=True)))


class Partition(NamedTuple):
    """Which unlisted pairs some rows tell apart, for an LP that aggregates such pairs.

    `labels` has a number for each agent if a row adds up several agents, and otherwise one for each object. The rows
    treat those with equal labels alike. Without labels, the pairs of `agents` and `objects` cannot be aggregated.
    """

    rows: range
    agents: Sequence[int]
    objects: Sequence[int]
    is_required: bool  # whether an unlisted pair can help to meet a row, so that the LP may not leave it out
    labels: Array | None = None
    are_of_agents: bool = False


class Load(NamedTuple):
    """A maximum on everybody's copies of some objects."""

    objects: Sequence[int]
    most: int


class Block(ABC):
    """The rows of one kind of term, numbered from 0 as in a certificate."""

    term: str  # its field in a clash
    height: int
    is_joint = False  # whether a bundle can no longer be judged by itself
    count_entries = NO_ENTRIES
    """Of rows that count everybody's copies alike. Their columns are objects, and they have no other entries."""

    @abstractmethod
    def entries(self, pairs: Pairs) -> Entries:
        """The columns are positions among the pairs."""

    @abstractmethod
    def rows_at(self, agent: int, k: int) -> Iterator[tuple[int, int]]:
        """Each row that counts this one pair, with its coefficient."""

    @abstractmethod
    def ranges(self, rows: Array) -> Array:
        """As `range_table` gives them."""

    @abstractmethod
    def range_of(self, row: int) -> Range: ...

    @abstractmethod
    def rows_with_minimum(self) -> Array:
        """Those that an empty allocation breaks."""

    @abstractmethod
    def support(self, row: int) -> tuple[Sequence[int], Sequence[int]]:
        """The agents and the objects that a row counts."""

    @abstractmethod
    def partitions(self) -> Iterator[Partition]:
        """Rows that are in none are left out for aggregated pairs, which relaxes them."""

    def role_of(self, agent: int) -> Hashable:
        """The same for agents whom the rows treat alike."""
        return agent

    def maxima(self, agent: int, is_shared: bool) -> Iterator[tuple[Collection[int], int]]:
        """The most that she alone may have of some objects. With `is_shared`, also what she and others may have."""
        return iter(())

    def loads(self) -> list[Load] | None:
        """Its maxima, if they are all loads."""
        return None

    @abstractmethod
    def times(self, factor: int) -> "Block":
        """The rows that the sum of so many allocations meets."""

    @abstractmethod
    def place_of(self, row: int) -> int:
        """The entry of the term that the row comes from."""

    @abstractmethod
    def only(self, places: Collection[int]) -> "tuple[Block, Array]":
        """The block of these entries alone, and the row that each of its rows is here."""


class Constraints:
    """All blocks, with their rows numbered one block after another."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self.blocks = [block for block in blocks if block.height]
        *self.starts, self.height = accumulate((block.height for block in self.blocks), initial=0)

    def _numbered(self) -> Iterator[tuple[int, Block]]:
        return zip(self.starts, self.blocks, strict=True)

    def locate(self, row: int) -> tuple[Block, int]:
        """The block of a row, and its number there."""
        number = bisect_right(self.starts, row) - 1
        return self.blocks[number], row - self.starts[number]

    def entries(self, pairs: Pairs) -> Entries:
        parts = ((start, block.entries(pairs)) for start, block in self._numbered())
        return joined(part._replace(rows=part.rows + start) for start, part in parts)

    @cached_property
    def count_entries(self) -> Entries:
        parts = ((start, block.count_entries) for start, block in self._numbered())
        return joined(part._replace(rows=part.rows + start) for start, part in parts)

    @cached_property
    def rows_with_minimum(self) -> Array:
        return np.concatenate([integers([]), *(start + block.rows_with_minimum() for start, block in self._numbered())])

    def rows_at(self, agent: int, k: int) -> list[tuple[int, int]]:
        return [(start + row, each) for start, block in self._numbered() for row, each in block.rows_at(agent, k)]

    def ranges(self, rows: Array) -> tuple[Array, Array]:
        """The lows and the highs of some rows, which are in rising order."""
        pieces = np.split(rows, np.searchsorted(rows, self.starts[1:]))
        tables = [block.ranges(piece - start) for (start, block), piece in zip(self._numbered(), pieces, strict=False)]
        table = np.concatenate([range_table([]), *tables])
        return table[:, 0], table[:, 1]

    def range_of(self, row: int) -> Range:
        block, number = self.locate(row)
        return block.range_of(number)

    def partitions(self) -> Iterator[Partition]:
        for start, block in self._numbered():
            for each in block.partitions():
                yield each._replace(rows=range(start + each.rows.start, start + each.rows.stop))

    def activities(self, pairs: Pairs, copies: Array) -> tuple[Array, Array]:
        """The rows that count one of the pairs or have a minimum, and the sum in each."""
        counts = sums_by(pairs.objects, copies, pairs.shape[1])
        own, common = self.entries(pairs), self.count_entries
        entry_rows = np.concatenate([own.rows, common.rows])
        coefficients = exact_array(np.concatenate([own.coefficients, common.coefficients]), int(counts.sum()) + 1)
        amounts = coefficients * np.concatenate([copies[own.columns], counts[common.columns]])
        rows = distinct(np.concatenate([entry_rows, self.rows_with_minimum]))
        return rows, sums_by(np.searchsorted(rows, entry_rows), amounts, len(rows))

    def violated_row(self, pairs: Pairs, copies: Array) -> tuple[int, int] | None:
        """The first row that is not met, with 1 if its sum is too low and -1 if it is too high."""
        if not self.blocks:
            return None
        rows, sums = self.activities(pairs, copies)
        lows, highs = self.ranges(rows)
        signs = (sums < lows).astype(int) - (sums > highs)
        violated = np.flatnonzero(signs)
        return (int(rows[violated[0]]), int(signs[violated[0]])) if len(violated) else None
