"""The knapsack of `fairdiv_core.knapsack`, for numbers that fit 62 bits."""

import numpy as np

from ..model import Array
from .compiled import compiled

workspace = np.empty((1 << 21, 4), dtype=np.int64)
"""A row per state: value still needed, price, last item taken, the state before that."""


@compiled("void(int64[::1], float64[::1], int64)")
def sort_by(items: Array, keys: Array, count: int) -> None:
    """Shell sort, in place; numba's own argsort takes longer to compile than all the kernels."""
    gap = 1
    while gap < count // 4:
        gap = 3 * gap + 1
    while gap:
        for start in range(gap, count):
            item, key, place = items[start], keys[start], start
            while place >= gap and keys[place - gap] > key:
                items[place], keys[place] = items[place - gap], keys[place - gap]
                place -= gap
            items[place], keys[place] = item, key
        gap //= 3


@compiled("int64(int64[::1], int64[::1], int64, int64, boolean[::1], int64[:, ::1])")
def cheapest(prices: Array, values: Array, target: int, limit: int, chosen: Array, states: Array) -> int:
    """The least price below `limit`, with its bundle in `chosen`; else `limit`; -1 if `states` fills up."""
    m = len(prices)
    items, ratios = np.empty(m, np.int64), np.empty(m, np.float64)
    count = 0
    for k in range(m):
        if values[k] > 0 and prices[k] < limit:
            items[count], ratios[count] = k, prices[k] / values[k]
            count += 1
    sort_by(items, ratios, count)
    spent, gained = np.empty(count + 1, np.int64), np.empty(count + 1, np.int64)
    spent[0] = gained[0] = 0
    for place in range(count):
        spent[place + 1] = spent[place] + prices[items[place]]
        gained[place + 1] = gained[place] + values[items[place]]
    states[0, 0], states[0, 1], states[0, 2], states[0, 3] = target, 0, -1, -1
    first, last = 0, 1
    best, best_from, best_to = -1, 0, 0
    if target <= 0:
        best, limit, count = 0, min(limit, 0), 0
    for place in range(count):
        # Merge the states that skip the previous item with those that take it, by rising need.
        price, value = (prices[items[place - 1]], values[items[place - 1]]) if place else (0, target)
        skip, take, top, least, end = first, first, last, limit, place
        while take < last and states[take, 0] <= value:
            take += 1
        if last + 2 * (last - first) > len(states):
            return -1
        while skip < last or take < last:
            if take < last and (skip == last or states[take, 0] - value < states[skip, 0]):
                need, paid, item, before = states[take, 0] - value, states[take, 1] + price, items[place - 1], take
                take += 1
            else:
                need, paid, item, before = states[skip, 0], states[skip, 1], states[skip, 2], states[skip, 3]
                skip += 1
            if paid >= least:
                continue
            least = paid
            while end <= count and gained[end] - gained[place] < need:
                end += 1
            if end > count:
                break
            greedy = paid + spent[end] - spent[place]
            # The float bound errs on the side of keeping a state.
            bound = greedy - (gained[end] - gained[place] - need) * ratios[end - 1] - 1e-12 * greedy
            if greedy < limit or bound <= limit - 1:
                if top > last and states[top - 1, 0] == need and best != top - 1:
                    top -= 1
                states[top, 0], states[top, 1], states[top, 2], states[top, 3] = need, paid, item, before
                if greedy < limit:
                    limit, best, best_from, best_to = greedy, top, place, end
                top += 1
        first, last = last, top
        if first == last:
            break
    if best >= 0:
        for k in range(m):
            chosen[k] = False
        for place in range(best_from, best_to):
            chosen[items[place]] = True
        while states[best, 2] >= 0:
            chosen[states[best, 2]] = True
            best = states[best, 3]
    return limit
