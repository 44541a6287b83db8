"""A weighted sum of linear rows."""

from collections.abc import Iterable

from .guards import Budget, require
from .quotas import Quota


class Combination:
    """A weighted sum of the rows: the gains of all copies add up to at least `needed`, utility rows aside.

    A copy of object k gains `of_agent[i] + of_object[k]` with agent i, and for a few pairs `of_pair[i][k]` more.
    """

    def __init__(self, n: int, m: int) -> None:
        self.of_agent, self.of_object = [0] * n, [0] * m
        self.of_pair: list[dict[int, int]] = [{} for _ in range(n)]
        self.slopes = [0] * n  # the multipliers of the utility rows
        self.needed = 0

    def add_row(self, agent: int, factor: int, row: Iterable[tuple[int, int]], budget: Budget) -> None:
        more, gains = {k: factor * value for k, value in row}, self.of_pair[agent]
        budget.spend(10 + 2 * len(more))
        if gains:
            more = {k: gain + gains.get(k, 0) for k, gain in more.items()}
        gains.update(more)

    def add_quota(self, quota: Quota, multiplier: int, budget: Budget) -> None:
        require(multiplier > 0 or quota.allowed.high is not None, "a multiplier weighs a maximum that is not there")
        self.needed += multiplier * (quota.allowed.low if multiplier > 0 else quota.allowed.high or 0)
        budget.spend(20)
        is_plain = quota.weights is None and quota.less is None
        if is_plain and len(quota.objects) == len(self.of_object):
            budget.spend(len(quota.agents))
            for agent in quota.agents:
                self.of_agent[agent] += multiplier
        elif is_plain and len(quota.agents) == len(self.of_agent):
            budget.spend(len(quota.objects))
            for k in quota.objects:
                self.of_object[k] += multiplier
        else:
            budget.spend(0, stored=len(quota.agents) * len(quota.objects))
            weights = quota.weights or dict.fromkeys(quota.objects, 1)
            for agent in quota.agents:
                self.add_row(agent, multiplier, weights.items(), budget)
            if quota.less is not None:
                self.add_row(quota.less, -multiplier, weights.items(), budget)
