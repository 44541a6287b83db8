"""Rows of numbers, most of which may be 0. Work on a sparse row follows its entries, and not its length."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, repeat
from typing import Any, TypeVar

N = TypeVar("N")
M = TypeVar("M")


class Sparse(Sequence[N]):
    """`listed` holds what is not 0, by rising place."""

    def __init__(self, listed: Mapping[int, N], length: int) -> None:
        self.listed, self.length = listed, length

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(self)[place]
        return self.listed.get(place + self.length if place < 0 else place, 0)

    def __iter__(self) -> Iterator[Any]:
        return map(self.listed.get, range(self.length), repeat(0))


def entries(row: Sequence[N]) -> Iterable[tuple[int, N]]:
    """The places and numbers of all that is not 0."""
    return row.listed.items() if isinstance(row, Sparse) else compress(enumerate(row), row)


def numbers_in(row: Sequence[N]) -> Sequence[N]:
    """Its numbers, perhaps without the zeros."""
    return list(row.listed.values()) if isinstance(row, Sparse) else row


def with_numbers(row: Sequence[Any], numbers: Sequence[M]) -> Sequence[M]:
    """The row with others in the place of `numbers_in(row)`."""
    return Sparse(dict(zip(row.listed, numbers, strict=True)), row.length) if isinstance(row, Sparse) else numbers


def mapped(row: Sequence[N], function: Callable[[N], M]) -> Sequence[M]:
    """The function must keep 0."""
    return with_numbers(row, list(map(function, numbers_in(row))))
