"""A weighted sum of linear rows."""

from collections.abc import Iterable, Sequence

from .guards import Budget, require
from .quotas import Quota
from .rows import MODULUS, Tickets, Unwanted, entries


class Combination:
    """A weighted sum of the rows: the gains of all copies add up to at least `needed`, utility rows aside.

    A copy of object k gains `of_agent[i] + of_object[k]` with agent i, and for a few pairs `of_pair[i][k]` more. Two
    parts would take an entry for most pairs, and so are kept as they are: `of_group[k]` has what the members of some
    groups gain by k, and `tickets[i]` the agent's rows of tickets, each with its factor.
    """

    def __init__(self, n: int, m: int) -> None:
        self.of_agent = [0] * n
        self.of_object = [0] * m
        self.of_pair: list[dict[int, int]] = [{} for _ in range(n)]
        self.of_group: dict[int, list[tuple[frozenset[int], int]]] = {}
        self.tickets: dict[int, list[tuple[int, Tickets]]] = {}
        self.slopes = [0] * n  # the multipliers of the utility rows
        self.needed = 0
        self._members: dict[int, tuple[Sequence[int], frozenset[int]]] = {}  # by the identity of their list

    def gain(self, agent: int, k: int) -> int:
        gain = self.of_agent[agent] + self.of_object[k] + self.of_pair[agent].get(k, 0)
        for members, more in self.of_group.get(k, ()):
            gain += more if agent in members else 0
        for factor, row in self.tickets.get(agent, ()):
            gain += factor * row[k]
        return gain

    def most_of_agent(self) -> list[int]:
        """`of_agent`, with the most that her tickets can add."""
        most = list(self.of_agent)
        for agent, rows in self.tickets.items():
            most[agent] += sum(max(factor, 0) for factor, _ in rows) * (MODULUS - 1)
        return most

    def spell_out(self, budget: Budget) -> None:
        """Move the groups and the tickets into `of_pair`."""
        for k, groups in self.of_group.items():
            for members, gain in groups:
                for agent in members:
                    self.add_row(agent, gain, [(k, 1)], budget)
        for agent, rows in self.tickets.items():
            budget.spend(0, stored=len(self.tickets) * len(self.of_object))
            for factor, row in rows:
                self.add_row(agent, factor, entries(row), budget)
        self.of_group, self.tickets = {}, {}

    def add_row(self, agent: int, factor: int, row: Iterable[tuple[int, int]], budget: Budget) -> None:
        more, gains = {k: factor * value for k, value in row}, self.of_pair[agent]
        budget.spend(10 + 2 * len(more))
        if gains:
            more = {k: gain + gains.get(k, 0) for k, gain in more.items()}
        gains.update(more)

    def add_values(self, agent: int, factor: int, row: Sequence[int], budget: Budget) -> None:
        """Her utility by a row of values, times the factor."""
        if isinstance(row, Tickets):
            self.tickets.setdefault(agent, []).append((factor, row))
        elif isinstance(row, Unwanted):
            self.of_agent[agent] -= factor
            self.add_row(agent, factor, ((k, 1) for k, _ in entries(row.values)), budget)
        else:
            self.add_row(agent, factor, entries(row), budget)

    def _add_group(self, quota: Quota, multiplier: int, budget: Budget) -> None:
        if id(quota.agents) not in self._members:
            budget.spend(len(quota.agents))
            self._members[id(quota.agents)] = quota.agents, frozenset(quota.agents)
        budget.spend(5 * len(quota.objects))
        for k in quota.objects:
            self.of_group.setdefault(k, []).append((self._members[id(quota.agents)][1], multiplier))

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
        elif is_plain and len(quota.agents) > len(quota.objects):
            self._add_group(quota, multiplier, budget)
        else:
            budget.spend(0, stored=len(quota.agents) * len(quota.objects))
            weights = quota.weights or dict.fromkeys(quota.objects, 1)
            for agent in quota.agents:
                self.add_row(agent, multiplier, weights.items(), budget)
            if quota.less is not None:
                self.add_row(quota.less, -multiplier, weights.items(), budget)
