"""A census is a computation. Only the allocations that are sampled from its cells are proved to belong there."""

from collections.abc import Mapping, Sequence
from typing import Any

from .guards import require


def cells_in(response: Any, size: int, efficiencies: int, fairnesses: int) -> bytes:
    """For each allocation, 8 times its level of efficiency plus its level of fairness."""
    efficiency, fairness = response.efficiency, response.fairness
    require(len(efficiency) == len(fairness) == size, "the census has another length than was asked for")
    for levels, count in ((efficiency, efficiencies), (fairness, fairnesses)):
        require(not levels.translate(None, bytes(range(count))), "the census has an unknown level")
    # No byte carries over, so this joins the two levels of every allocation at once.
    return (int.from_bytes(efficiency) * 8 + int.from_bytes(fairness)).to_bytes(size)


def verdicts_due(*scales: tuple[Sequence[str], int]) -> dict[str, bool]:
    """On each scale, a cell is proved by a yes at its level and a no at the next."""
    return {name: level <= top for scale, top in scales for level, name in enumerate(scale, 1) if level - top in (0, 1)}


def require_in_cell(code: int, proved: Mapping[str, bool], due: Mapping[str, bool]) -> None:
    require(proved == due, f"allocation {code} of the census is counted in the wrong cell")
