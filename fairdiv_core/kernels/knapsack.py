"""The core's knapsacks. Compiled, they take numbers of 62 bits; as they stand, arrays of numbers of any size."""

import numpy as np

from ..model.numbers import Array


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


def cheapest(
    prices: Array, values: Array, target: int, limit: int, chosen: Array, states: Array, ratios: Array, blur: float
) -> int:
    """The least price below `limit`, with its bundle in `chosen`; else `limit`; -1 if `states` fills up.

    A state is the value still needed, the price, the last item taken, and the state before that.
    `ratios` is room for each price per value, which may be wrong by the part `blur`.
    """
    m = len(prices)
    items = np.empty(m, np.int64)
    count = 0
    for k in range(m):
        if values[k] > 0 and prices[k] < limit:
            items[count], ratios[count] = k, prices[k] / values[k]
            count += 1
    sort_by(items, ratios, count)
    spent, gained = np.empty(count + 1, prices.dtype), np.empty(count + 1, prices.dtype)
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
            # The bound errs on the side of keeping a state.
            bound = greedy - (gained[end] - gained[place] - need) * ratios[end - 1] - blur * greedy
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


def frontier(
    prices: Array,
    values: Array,
    least: int,
    top: int,
    capped: bool,
    limit: int,
    slope: float,
    heights: Array,
    states: Array,
    lists: Array,
) -> int:
    """The sets of `least` to `top` items (or more, unless `capped`) below `limit` that none beats in value and price.

    With a slope, a set of the first items is dropped if its price exceeds that times its value by their height.
    A state is a value, a price, the last item taken and the state before that. Return how many states `lists[0]`
    names, size after size and each size by falling value; -1 if the room runs out.
    """
    states[0, 0], states[0, 1], states[0, 2], states[0, 3] = 0, 0, -1, -1
    starts, fresh = np.ones(top + 2, np.int64), np.zeros(top + 2, np.int64)
    starts[0], lists[0, 0], used = 0, 0, 1
    for item in range(len(prices)):
        if used + starts[top + 1] > len(states) or 2 * starts[top + 1] > lists.shape[1]:
            return -1
        end = 0
        for size in range(top + 1):
            # Merge the sets that skip the item with the smaller ones that take it and, with no cap, the largest ones.
            skip, take, more = starts[size], starts[size - 1] if size else 0, starts[top]
            skips, takes, mores = starts[size + 1], starts[size], starts[top + 1] if size == top and not capped else 0
            best = limit
            while skip < skips or take < takes or more < mores:
                source = lists[0, take] if take < takes else -1
                if more < mores and (source < 0 or states[lists[0, more], 0] > states[source, 0]):
                    source = lists[0, more]
                taken = source >= 0 and (skip == skips or states[source, 0] + values[item] > states[lists[0, skip], 0])
                if taken:
                    if take < takes and source == lists[0, take]:
                        take += 1
                    else:
                        more += 1
                    value, price = states[source, 0] + values[item], states[source, 1] + prices[item]
                else:
                    source = lists[0, skip]
                    value, price = states[source, 0], states[source, 1]
                    skip += 1
                if price < best and (not slope or price - slope * value <= heights[item]):
                    best = price
                    if taken:
                        states[used, 0], states[used, 1], states[used, 2], states[used, 3] = value, price, item, source
                        source, used = used, used + 1
                    if end > fresh[size] and states[lists[1, end - 1], 0] == value:
                        end -= 1
                    lists[1, end] = source
                    end += 1
            fresh[size + 1] = end
        for place in range(end):
            lists[0, place] = lists[1, place]
        for size in range(top + 2):
            starts[size] = fresh[size]
    for place in range(starts[least], starts[top + 1]):
        lists[0, place - starts[least]] = lists[0, place]
    return int(starts[top + 1] - starts[least])
