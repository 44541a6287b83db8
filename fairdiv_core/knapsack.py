"""The cheapest bundle that is worth enough, exactly, for numbers of any size."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from .model import Row
from .search import Search, TooLargeError

MAX_STATES = 300_000
Found = tuple[int, list[int]]


def cheapest(prices: Row, values: Row, target: int, limit: int, search: Search) -> Found | None:
    """The price and objects of the cheapest bundle worth at least `target`, if that is below `limit`."""
    if target <= 0:
        return (0, []) if limit > 0 else None
    kernels = search.kernels(0)
    if kernels and max(sum(prices), sum(values), limit, target) < 2**62:
        chosen = np.zeros(len(prices), dtype=np.bool_)
        arrays = np.array(prices, dtype=np.int64), np.array(values, dtype=np.int64)
        price = kernels.cheapest(*arrays, target, limit, chosen, kernels.workspace)
        if price < 0:
            raise TooLargeError
        return (price, chosen.nonzero()[0].tolist()) if price < limit else None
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
