"""A branch of a refutation: bounds on each agent's count of each object, and on her utility."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from .terms import Bundles, Supply, Terms

Column = tuple[int, ...]
"""A count for each agent."""


def tightened(lows: Column, highs: Column, supply: Supply) -> tuple[Column, Column] | None:
    """What the supply leaves of one object's bounds; None if no counts within them add up to it."""
    spare, surplus = supply.high - sum(lows), sum(highs) - supply.low
    if min(spare, surplus) < 0 or any(map(int.__gt__, lows, highs)):
        return None
    if min(spare, surplus) >= max(highs):
        return lows, highs
    pairs = list(zip(lows, highs, strict=True))
    return tuple(max(low, high - surplus) for low, high in pairs), tuple(min(high, low + spare) for low, high in pairs)


@dataclass(frozen=True)
class Branch:
    lows: Sequence[Column]  # per object
    highs: Sequence[Column]
    floors: Sequence[int]  # per agent
    ceilings: Sequence[int]
    stages: range

    def bounding(self, k: int, lows: Column, highs: Column, supply: Supply) -> list["Branch"]:
        """This branch with other bounds on one object, or no branch if they leave nothing."""
        if (bounds := tightened(lows, highs, supply)) is None:
            return []
        changed = ([*old[:k], new, *old[k + 1 :]] for old, new in zip((self.lows, self.highs), bounds, strict=True))
        return [replace(self, lows=next(changed), highs=next(changed))]

    def settled(self, k: int) -> bool:
        return self.lows[k] == self.highs[k]

    def bundles(self) -> Bundles:
        """What each agent gets in any case."""
        return [{k: column[i] for k, column in enumerate(self.lows) if column[i]} for i in range(len(self.floors))]

    def by_agent(self) -> list[tuple[Column, Column]]:
        if not self.lows:
            return [((), ())] * len(self.floors)
        return list(zip(zip(*self.lows, strict=True), zip(*self.highs, strict=True), strict=True))


def root_bounds(terms: Terms) -> tuple[list[Column], list[Column]] | None:
    """The lows and the highs that the terms set; None if some object's are already impossible."""
    n = len(terms.entitlements)
    special = {k for listed in (terms.forbidden, terms.pinned) for bundle in listed for k in bundle}
    plain = {supply: tightened((0,) * n, (supply.each,) * n, supply) for supply in set(terms.supplies)}
    lows, highs = [], []
    for k, supply in enumerate(terms.supplies):
        bounds = plain[supply]
        if k in special:
            pins = tuple(bundle.get(k, 0) for bundle in terms.pinned) or (0,) * n
            most = tuple(0 if k in bundle else supply.each for bundle in terms.forbidden) or (supply.each,) * n
            bounds = tightened(pins, most, supply)
        if bounds is None:
            return None
        lows.append(bounds[0])
        highs.append(bounds[1])
    return lows, highs
