"""The cheapest bundle that is worth enough, exactly, for numbers of any size."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate
from types import ModuleType

import numpy as np

from ..model import Row, worth
from ..search import Search, TooLargeError

MAX_STATES = 300_000
Found = tuple[int, list[int]]


class Shelf:
    """One agent's values, ready to be searched under many prices."""

    def __init__(self, values: Row, search: Search) -> None:
        self.values, self.search, self.kernels = values, search, search.kernels(0)
        self.total = sum(values)
        self.shift = max(0, self.total.bit_length() - 61)
        if self.kernels:
            self.array = np.array([value >> self.shift for value in values] if self.shift else values, dtype=np.int64)

    def _compiled(self, kernels: ModuleType, prices: Row, target: int, limit: int) -> Found | None:
        chosen, tags = np.zeros(len(prices), dtype=np.bool_), np.array(prices, dtype=np.int64)
        price = kernels.cheapest(tags, self.array, target, limit, chosen, kernels.workspace)
        if price < 0:
            raise TooLargeError
        return (price, chosen.nonzero()[0].tolist()) if price < limit else None

    def cheapest(self, prices: Row, target: int, limit: int, roughly: bool = False) -> Found | None:
        """The price and objects of the cheapest bundle worth at least `target`, if that is below `limit`.

        With `roughly`, a bundle that reaches the target only by the last digits of long values may be missed.
        """
        if target <= 0 or target > self.total:
            return (0, []) if target <= 0 < limit else None
        found = None
        if self.kernels and max(sum(prices), limit) < 2**62:
            # Values that were cut to fit are each up to 1 too low, so try a lenient and then a strict target.
            lenient = (target >> self.shift) - len(prices) * bool(self.shift)
            found = self._compiled(self.kernels, prices, lenient, limit)
            if not (found and self.shift) or worth(self.values, found[1]) >= target:
                return found
            found = self._compiled(self.kernels, prices, -(-target >> self.shift), limit)
            if roughly:
                return found
        return _exactly(prices, self.values, target, found[0] if found else limit, self.search) or found


def cheapest(prices: Row, values: Row, target: int, limit: int, search: Search) -> Found | None:
    return Shelf(values, search).cheapest(prices, target, limit)


def _exactly(prices: Row, values: Row, target: int, limit: int, search: Search) -> Found | None:
    items = [k for k, value in enumerate(values) if value and prices[k] < limit]
    scale = max(values, default=0) ** 2  # two different ratios differ by at least 1/scale
    items.sort(key=lambda k: prices[k] * scale // values[k])
    best = _best_mask([prices[k] for k in items], [values[k] for k in items], target, limit, search)
    return best and (best[0], sorted(k for place, k in enumerate(items) if best[1] >> place & 1))


def _best_mask(prices: Row, values: Row, target: int, limit: int, search: Search) -> tuple[int, int] | None:
    """Take the items by rising price per value, keeping the undominated sets that could still win."""
    spent, gained = list(accumulate(prices, initial=0)), list(accumulate(values, initial=0))
    best = None
    states = [(target, 0, 0)]  # value still needed, price, chosen items
    for place in range(len(prices)):
        price, value, bit = prices[place], values[place], 1 << place
        kept = []
        least = limit
        for need, paid, mask in states:
            if paid >= least:
                continue
            least = paid
            goal = gained[place] + need
            end = bisect_left(gained, goal)
            if end == len(gained):
                break
            greedy = paid + spent[end] - spent[place]
            if greedy < limit:
                limit, best = greedy, (greedy, mask | (1 << end) - bit)
            # Even paying for only the needed part of the last item must beat the limit.
            if (greedy - limit + 1) * values[end - 1] <= (gained[end] - goal) * prices[end - 1]:
                kept.append((need, paid, mask))
        if not kept:
            break
        if len(kept) > 500:
            search.left()
            if len(kept) > MAX_STATES:
                raise TooLargeError
        states = sorted(kept + [(need - value, paid + price, mask | bit) for need, paid, mask in kept if need > value])
    return best


def dearest(prices: Row, values: Row, objects: Sequence[int], cap: int, search: Search) -> Found:
    """The price and objects of the dearest bundle of `objects` worth at most `cap`, which is 0 or more."""
    fitting = [k for k in objects if values[k] <= cap]
    part_prices, part_values = [prices[k] for k in fitting], [values[k] for k in fitting]
    total = sum(part_prices)
    saved, left_out = cheapest(part_prices, part_values, sum(part_values) - cap, total + 1, search) or (0, [])
    return total - saved, sorted(set(fitting).difference(fitting[place] for place in left_out))
