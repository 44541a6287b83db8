"""Rows of numbers, most of which may be 0. Work on a sparse row follows its entries, and not its length."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import compress, repeat
from typing import Any, TypeVar

N = TypeVar("N")
M = TypeVar("M")
MODULUS = 2**31 - 1  # of a draw's tickets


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


class Unwanted(Sequence[int]):
    """-1 at each place where another row is 0, and 0 elsewhere."""

    def __init__(self, values: Sequence[int]) -> None:
        self.values = values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, place: Any) -> Any:
        return 0 if self.values[place] else -1

    def __iter__(self) -> Iterator[int]:
        return (0 if value else -1 for value in self.values)


class Tickets(Sequence[int]):
    """An agent's key times each object's, modulo a prime. A ticket is computed only when it is asked for."""

    def __init__(self, key: int, object_keys: Sequence[int]) -> None:
        self.key = key
        self.object_keys = object_keys

    def __len__(self) -> int:
        return len(self.object_keys)

    def __getitem__(self, place: Any) -> Any:
        return self.key * self.object_keys[place] % MODULUS

    def __iter__(self) -> Iterator[int]:
        return (self.key * each % MODULUS for each in self.object_keys)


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
