"""The pricing subproblem: one agent's best bundles in a branch, exactly, for numbers of any size and sign."""

from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..context import Search, TooLargeError
from ..kernels import knapsack as uncompiled
from ..model.constraints import Range
from ..model.numbers import Array, Row, worth

MAX_COUNTED = 64
"""The checker leaves a size out of a knapsack that would have to count more objects than this."""
_ROOMS = (1 << 9, 1 << 13, 1 << 16, 1 << 18)  # states for the uncompiled kernels, tried in turn
_LONGEST_FLOAT = 10**150
_NO_HEIGHTS = np.zeros(0)

Bundle = tuple[tuple[int, int], ...]
"""Objects with their counts."""


def _rooms(search: Search) -> Iterator[Array]:
    for room in _ROOMS:
        yield np.empty((room, 4), dtype=object)
        search.left()
    raise TooLargeError


def _exactly(prices: Row, values: Row, target: int, limit: int, search: Search) -> tuple[int, list[int]] | None:
    long = max(sum(prices), sum(values)) > _LONGEST_FLOAT
    arrays = np.array(list(map(Fraction, prices)) if long else prices, dtype=object), np.array(values, dtype=object)
    chosen, ratios = np.zeros(len(prices), dtype=np.bool_), np.empty(len(prices), dtype=object)
    tries = (
        uncompiled.cheapest(*arrays, target, limit, chosen, room, ratios, 0 if long else 1e-12)
        for room in _rooms(search)
    )
    price = next(price for price in tries if price >= 0)
    return (int(price), chosen.nonzero()[0].tolist()) if price < limit else None


def cheapest(
    prices: Row, values: Row, target: int, limit: int, search: Search, roughly: bool = False
) -> tuple[int, list[int]] | None:
    """The price and items of the cheapest set worth at least `target`, if that is below `limit`. Nothing is negative.

    With `roughly`, a set that reaches the target only by the last digits of long values may be missed.
    """
    total, kernels = sum(values), search.kernels
    if target <= 0 or target > total or limit <= 0:
        return (0, []) if target <= 0 < limit else None
    if not kernels or sum(prices) >= 2**62:
        return _exactly(prices, values, target, limit, search)
    shift, limit = max(0, total.bit_length() - 61), min(limit, 2**62)
    tags, cut = (
        np.array(prices, dtype=np.int64),
        np.array([v >> shift for v in values] if shift else values, dtype=np.int64),
    )

    def compiled(goal: int) -> tuple[int, list[int]] | None:
        chosen = np.zeros(len(prices), dtype=np.bool_)
        price = kernels.cheapest(tags, cut, goal, limit, chosen, kernels.states, np.empty(len(prices)), 1e-12)
        if price < 0:
            raise TooLargeError
        return (price, chosen.nonzero()[0].tolist()) if price < limit else None

    # Values that were cut to fit are each up to 1 too low, so try a lenient and then a strict target.
    found = compiled((target >> shift) - len(prices) * bool(shift))
    if not (found and shift) or worth(values, found[1]) >= target:
        return found
    found = compiled(-(-target >> shift))
    return found if roughly else _exactly(prices, values, target, found[0] if found else limit, search) or found


class PricedBundle(NamedTuple):
    price: int
    utility: int
    bundle: Bundle


class BundleSpace:
    """The bundles with from `lows[k]` to `highs[k]` copies of each object, and of a size in a range that is small."""

    def __init__(self, values: Row, lows: Row, highs: Row, size: Range, search: Search) -> None:
        self.values = values
        self.search = search
        self.sure = [(k, low) for k, low in enumerate(lows) if low]
        self.open = [(k, high - low) for k, (low, high) in enumerate(zip(lows, highs, strict=True)) if high > low]
        held, room = sum(lows), sum(copies for _, copies in self.open)
        self.empty = size.high is not None and size.high < held
        self.size = Range(
            max(0, size.low - held), size.high - held if size.high is not None and size.high < held + room else None
        )
        self.top = self.size.low if self.size.high is None else self.size.high
        self.counted = self.size != Range() and self.top <= MAX_COUNTED

    @cached_property
    def by_value(self) -> list[list[int]]:
        """The open copies of each value, from the highest down."""
        alike: dict[int, list[int]] = {}
        for k, copies in self.open:
            alike.setdefault(self.values[k], []).extend([k] * copies)
        return [alike[value] for value in sorted(alike, reverse=True)]

    @cached_property
    def pieces(self) -> list[tuple[int, int]]:
        """1, 2, 4, … copies and the rest can make up every count."""
        pieces = []
        for k, copies in self.open:
            piece = 1
            while copies:
                pieces.append((k, piece))
                copies -= piece
                piece = min(2 * piece, copies)
        return pieces


class PricingProblem:
    """The pricing subproblem over a bundle space: what is taken in any case, and the items that can be added."""

    def __init__(self, space: BundleSpace, prices: Row) -> None:
        self.space, values = space, space.values
        self.taken = list(space.sure)
        self.items = list[tuple[int, int]]()
        if space.counted:
            rivals: list[int] = []
            most = None if space.size.high is None else space.top
            for alike in space.by_value:
                for k in sorted(alike, key=prices.__getitem__)[:most]:
                    # No bundle needs an item while enough others are at least as good in both respects.
                    if most is None or bisect_right(rivals, prices[k]) < most:
                        insort(rivals, prices[k])
                        self.items.append((k, 1))
        else:
            for k, copies in space.pieces:
                if prices[k] < 0 or (prices[k] == 0 and values[k] > 0):
                    self.taken.append((k, copies))
                    if values[k] < 0:  # a chore that pays can be given back
                        self.items.append((k, -copies))
                elif values[k] > 0:
                    self.items.append((k, copies))
        self.paid, self.free = (sum(row[k] * copies for k, copies in self.taken) for row in (prices, values))
        self.prices, self.values = ([row[k] * copies for k, copies in self.items] for row in (prices, values))
        self.line: tuple[float, Array] = 0.0, _NO_HEIGHTS  # above which `frontier` may drop a bundle

    def focus(self, weight: int, least: int, spread: int) -> None:
        """Keep only the bundles whose price less weight·ln(worth) can be within `spread` of the lowest.

        A tangent bounds the logarithm, and under it each item has a loss of its own. The floats err on the safe side.
        """
        numbers = weight, max(least, 1), spread, self.paid, self.free
        if (
            self.space.counted
            or not self.items
            or max(map(abs, (*numbers, *self.prices, *self.values))) > _LONGEST_FLOAT
        ):
            return
        scale, floor, width, cost, free = map(float, numbers)  # numpy 1 would turn to objects for long whole numbers
        prices, values = np.array(self.prices, dtype=float), np.array(self.values, dtype=float)
        order = (prices / values).argsort()
        paid, worths = (start + np.append(0, each[order].cumsum()) for start, each in ((cost, prices), (free, values)))
        if not (enough := worths >= floor * (1 + 1e-12)).any():
            return
        nets = np.where(enough, paid - scale * np.log(np.maximum(worths, 1)), np.inf)
        best = int(nets.argmin())
        # The slope is that of the logarithm at the best worth, or of an item beside it if only a part of that would do.
        slopes = np.append(scale / worths[best], (prices / values)[order[max(0, best - 1) : best + 1]])
        slopes = slopes[slopes > 0]
        touching = np.maximum(scale / slopes, floor)
        bounds = cost + slopes * (touching - free) - scale * np.log(touching)
        bounds += np.minimum(prices - slopes[:, None] * values, 0).sum(axis=1)
        slope = float(slopes[bounds.argmax()])
        losses = prices - slope * values
        room = width + nets[best] - bounds.max() + 1e-9 * (abs(paid).max() + slope * abs(worths).max() + 50 * scale)
        sure, open_ = np.flatnonzero(losses < -room).tolist(), np.flatnonzero(abs(losses) <= room).tolist()
        open_.sort(key=abs(losses).__getitem__, reverse=True)
        self.line = slope, room + np.minimum(losses[open_], 0).cumsum()
        self.taken += [self.items[place] for place in sure]
        self.paid = self.paid + worth(self.prices, sure)
        self.free = self.free + worth(self.values, sure)
        self.items = [self.items[place] for place in open_]
        self.prices, self.values = ([row[place] for place in open_] for row in (self.prices, self.values))

    def _priced(self, chosen: Sequence[int]) -> PricedBundle:
        counts: dict[int, int] = {}
        for k, copies in (*self.taken, *map(self.items.__getitem__, chosen)):
            counts[k] = counts.get(k, 0) + copies
        bundle = tuple(sorted(filter(itemgetter(1), counts.items())))
        return PricedBundle(self.paid + worth(self.prices, chosen), self.free + worth(self.values, chosen), bundle)

    def cheapest(self, target: int, limit: int | None = None, roughly: bool = False) -> PricedBundle | None:
        """The cheapest bundle worth at least the target, if it costs less than the limit."""
        if self.space.empty:
            return None
        if self.space.counted:
            front = self._whole_frontier
            enough = np.flatnonzero(front.utilities >= target)
            priced = self._priced(front.items(enough[front.prices[enough].argmin()])) if len(enough) else None
            return priced if priced and (limit is None or priced.price < limit) else None
        most = sum(self.prices) + 1 if limit is None else limit - self.paid
        found = cheapest(self.prices, self.values, target - self.free, most, self.space.search, roughly)
        return self._priced(found[1]) if found else None

    @cached_property
    def _whole_frontier(self) -> "Frontier":
        return Frontier(self, sum(map(abs, self.prices)) + 1)

    def frontier(self, limit: int) -> "Frontier":
        """It holds at least the bundles below the limit that none beats in both worth and price."""
        if self.space.counted:
            return self._whole_frontier
        return Frontier(self, max(1, min(limit - self.paid, sum(self.prices) + 1)))

    def priced_bundles(self, front: "Frontier", places: Iterable[int]) -> list[PricedBundle]:
        return [self._priced(front.items(place)) for place in places]


class Frontier:
    """Valid until the next knapsack of this process runs."""

    def __init__(self, problem: PricingProblem, limit: int) -> None:
        space, kernels = problem.space, problem.space.search.kernels
        size = (space.size.low, space.top, space.size.high is not None) if space.counted else (0, 0, False)
        bounds = *size, limit, *problem.line
        sums = (sum(map(abs, problem.prices)) + abs(problem.paid), sum(map(abs, problem.values)) + abs(problem.free))
        if kernels and max(sums) < 2**61:
            self.states, lists = kernels.states, kernels.lists
            arrays = np.array(problem.prices, dtype=np.int64), np.array(problem.values, dtype=np.int64)
            if (count := kernels.frontier(*arrays, *bounds, self.states, lists)) < 0:
                raise TooLargeError
        else:
            for self.states in _rooms(space.search):
                lists = np.empty((2, len(self.states)), dtype=np.int64)
                if (count := uncompiled.frontier(problem.prices, problem.values, *bounds, self.states, lists)) >= 0:  # type: ignore[arg-type]
                    break
        self.places = lists[0, :count].copy()
        self.utilities: Array = self.states[self.places, 0] + problem.free
        self.prices: Array = self.states[self.places, 1] + problem.paid

    def items(self, place: int) -> list[int]:
        state, items = self.places[place], []
        while self.states[state, 2] >= 0:
            items.append(int(self.states[state, 2]))
            state = self.states[state, 3]
        return items
