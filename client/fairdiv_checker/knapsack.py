"""Exact knapsacks for numbers of any size and sign: does some set of items cost little enough and gain enough?"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate
from math import ceil

from .guards import Budget
from .quotas import Range

Item = tuple[int, int, int, int]
"""An object: its cost, its gain, and the least and the most copies of it."""
MAX_COUNTED = 64
"""A size is left out of an agent's knapsack if it would have to count more objects than this."""


def _undominated(pairs: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """The (cost, gain) pairs that none beats in both, by rising cost and gain."""
    kept: list[tuple[int, int]] = []
    for cost, gain in sorted(pairs):
        if not kept or gain > kept[-1][1]:
            kept[len(kept) - (bool(kept) and cost == kept[-1][0]) :] = [(cost, gain)]
    return kept


class Frontier:
    """Sets of items, each known by its cost and its gain."""

    def __init__(self, pairs: Iterable[tuple[int, int]]) -> None:
        self.pairs = _undominated(pairs)
        self.gains = [gain for _, gain in self.pairs]

    def reaches(self, limit: int, goal: int) -> bool:
        place = bisect_left(self.gains, goal)
        return place < len(self.pairs) and self.pairs[place][0] <= limit


class Knapsack:
    """Items with a whole cost and a whole gain."""

    def __init__(self, items: Iterable[tuple[int, int]], budget: Budget, start: tuple[int, int] = (0, 0)) -> None:
        listed = list(items)
        budget.spend(10 * len(listed))
        self.budget = budget
        # What is free or pays is taken from the start. If it is also a chore, giving it back is the item.
        taken = [start, *((cost, gain) for cost, gain in listed if cost < 0 or (cost == 0 and gain > 0))]
        self.paid, self.free = sum(cost for cost, _ in taken), sum(gain for _, gain in taken)
        self.items = [(abs(cost), abs(gain)) for cost, gain in listed if cost and gain and (cost > 0) == (gain > 0)]
        # Two different ratios differ by at least 1/scale, so this order is exact.
        scale = max(self.items, default=(0, 0))[0] ** 2
        self.items.sort(key=lambda item: item[1] * scale // item[0], reverse=True)
        self.costs, self.gains = (list(accumulate((item[side] for item in self.items), initial=0)) for side in (0, 1))

    def _out_of_reach(self, limit: int, goal: int) -> bool:
        """Even if an item could be divided."""
        if (taken := bisect_right(self.costs, limit) - 1) < 0:
            return True
        cost, gain = self.items[taken] if taken < len(self.items) else (1, 0)
        return (limit - self.costs[taken]) * gain < (goal - self.gains[taken]) * cost

    def reaches(self, limit: int, goal: int) -> bool:
        """Does some set of items cost at most `limit` and gain at least `goal`?

        Start from the greedy set. Then reconsider the items outwards from where it stopped,
        keeping the (cost, gain) pairs that are undominated and could still reach the goal.
        """
        limit, goal = limit - self.paid, goal - self.free
        self.budget.spend(10)
        if self._out_of_reach(limit, goal):
            return False
        self.budget.spend(len(self.items))
        items = [item for item in self.items if item[0] <= limit]
        cost, gain, taken = 0, 0, 0
        while taken < len(items) and cost + items[taken][0] <= limit:
            cost, gain, taken = cost + items[taken][0], gain + items[taken][1], taken + 1
        inside, outside = items[:taken], items[taken:][::-1]
        pairs = [(cost, gain)]
        adding = False
        while True:
            # No gain comes cheaper than the next item outside; no saving, than the next inside.
            add_cost, add_gain = outside[-1] if outside else (1, 0)
            drop_cost, drop_gain = inside[-1] if inside else (0, 1)
            kept: list[tuple[int, int]] = []
            best = -1
            for cost, gain in pairs:
                if gain <= best:
                    continue
                best = gain
                if cost > limit:
                    if (gain - goal) * drop_cost >= (cost - limit) * drop_gain:
                        kept.append((cost, gain))
                elif gain >= goal:
                    return True
                elif (limit - cost) * add_gain >= (goal - gain) * add_cost:
                    kept.append((cost, gain))
            if not kept:
                return False
            self.budget.spend(10 + 10 * len(kept), stored=30 * len(kept))
            adding = not inside or (bool(outside) and not adding)
            step_cost, step_gain = outside.pop() if adding else inside.pop()
            if not adding:
                step_cost, step_gain = -step_cost, -step_gain
            pairs = sorted(kept + [(cost + step_cost, gain + step_gain) for cost, gain in kept])

    def below_line(self, slope: Fraction, height: Fraction) -> Frontier:
        """The sets that cost less than `height` plus `slope` times their gain.

        The lowest has the items that are cheap at this slope, and each departure from it only adds.
        """
        rise, run = slope.as_integer_ratio()
        limit = ceil(height * run)
        taken = bisect_left(self.items, True, key=lambda item: item[0] * run >= item[1] * rise)
        self.budget.spend(10 * len(self.items))
        departures = [(-cost, -gain) for cost, gain in self.items[:taken]] + self.items[taken:]
        departures.sort(key=lambda item: item[0] * run - item[1] * rise, reverse=True)
        pairs = [(self.paid + self.costs[taken], self.free + self.gains[taken])]
        pairs = [(cost, gain) for cost, gain in pairs if cost * run - gain * rise < limit]
        for more_cost, more_gain in departures:
            self.budget.spend(10 + 10 * len(pairs), stored=60 * len(pairs))
            moved = ((cost + more_cost, gain + more_gain) for cost, gain in pairs)
            if kept := [(cost, gain) for cost, gain in moved if cost * run - gain * rise < limit]:
                pairs = _undominated(pairs + kept)
        return Frontier(pairs)


def _counted(items: Iterable[tuple[int, int, int]], size: Range, budget: Budget, start: tuple[int, int]) -> Frontier:
    """The sets whose number of items lies in a range. An item is a cost, a gain and a number of copies."""
    top = size.low if size.high is None else size.high
    layers = [[start], *([] for _ in range(top))]  # by count; with no maximum, the last holds all greater ones
    rivals: list[int] = []
    for cost, gain, copies in sorted(items, key=lambda item: (-item[1], item[0])):
        # A set has no need of an item while `top` others are at least as good in both respects.
        for _ in range(copies if size.high is None else min(copies, top - bisect_right(rivals, cost))):
            held = sum(map(len, layers))
            budget.spend(0, stored=30 * held, sums=10 * (held + top))
            insort(rivals, cost)
            grown = [[(c + cost, g + gain) for c, g in layer] for layer in layers]
            grown[top - 1] += grown[top] if size.high is None else []
            layers[1:] = [_undominated(old + new) for old, new in zip(layers[1:], grown, strict=False)]
    return Frontier(pair for layer in layers[size.low :] for pair in layer)


def bundles_within(listed: Sequence[Item], size: Range, budget: Budget) -> Knapsack | Frontier:
    """The bundles of these objects, and of that size where it can be counted."""
    budget.spend(0, sums=5 * len(listed))
    sure = [(cost * low, gain * low, low) for cost, gain, low, _ in listed if low]
    start = sum(cost for cost, _, _ in sure), sum(gain for _, gain, _ in sure)
    items = [(cost, gain, high - low) for cost, gain, low, high in listed if high > low]
    held, room = sum(low for _, _, low in sure), sum(copies for _, _, copies in items)
    if size.high is not None and size.high < held:
        return Frontier([])
    left = Range(
        max(0, size.low - held), size.high - held if size.high is not None and size.high < held + room else None
    )
    if left != Range() and (left.low if left.high is None else left.high) <= MAX_COUNTED:
        return _counted(items, left, budget, start)
    pieces = []
    for cost, gain, copies in items:
        piece = 1
        while copies:  # 1, 2, 4, … and the rest can make up every count
            pieces.append((cost * piece, gain * piece))
            copies -= piece
            piece = min(2 * piece, copies)
    return Knapsack(pieces, budget, start)
