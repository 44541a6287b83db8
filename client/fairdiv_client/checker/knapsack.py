"""An exact knapsack for numbers of any size."""

from collections.abc import Iterable

from .guards import Budget


class Knapsack:
    """Items with a cost and a gain, both whole and 0 or more."""

    def __init__(self, items: Iterable[tuple[int, int]], budget: Budget) -> None:
        listed = list(items)
        budget.spend(10 * len(listed))
        self.budget = budget
        self.free = sum(gain for cost, gain in listed if not cost)
        self.items = [(cost, gain) for cost, gain in listed if cost and gain]
        # Two different ratios differ by at least 1/scale, so this order is exact.
        scale = max(self.items, default=(0, 0))[0] ** 2
        self.items.sort(key=lambda item: item[1] * scale // item[0], reverse=True)

    def reaches(self, limit: int, goal: int) -> bool:
        """Does some set of items cost at most `limit` and gain at least `goal`?

        Start from the greedy set. Then reconsider the items outwards from where it stopped,
        keeping the (cost, gain) pairs that are undominated and could still reach the goal.
        """
        items = [item for item in self.items if item[0] <= limit]
        cost, gain, taken = 0, self.free, 0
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
