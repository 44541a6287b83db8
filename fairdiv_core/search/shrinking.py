"""Makes a counterexample small enough to read."""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def shrink(items: list[T], fails: Callable[[list[T]], bool]) -> list[T]:
    """Leave out halves, then quarters, and at last single items, wherever the rest still fails."""
    size = len(items)
    while size > 1:
        size, start = (size + 1) // 2, 0
        while start < len(items):
            fewer = items[:start] + items[start + size :]
            items, start = (fewer, start) if fewer and fails(fewer) else (items, start + size)
    return items
