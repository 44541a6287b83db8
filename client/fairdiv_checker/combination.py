"""A weighted sum of linear rows."""

from collections import Counter
from collections.abc import Iterable, Sequence

from .guards import Budget, require
from .quotas import Quota
from .rows import MODULUS, Tickets, Unwanted, entries

Objects = range | frozenset[int]
_MOST_SETS = 16  # each takes a pass over all the agents


class Combination:
    """A weighted sum of the rows: the gains of all copies add up to at least `needed`, utility rows aside.

    A copy of object k gains `of_agent[i] + of_object[k]` with agent i, and for a few pairs `of_pair[i][k]` more. Three
    parts would take an entry for most pairs, and so are kept as they are: `of_group[k]` has what the members of some
    groups gain by k, `of_set[set_of[k]]` what each agent gains by any object of a large set such as a period, and
    `tickets[i]` the agent's rows of tickets, each with its factor.
    """

    def __init__(self, n: int, m: int) -> None:
        self.of_agent = [0] * n
        self.of_object = [0] * m
        self.of_pair: list[dict[int, int]] = [{} for _ in range(n)]
        self.of_group: dict[int, list[tuple[frozenset[int], int]]] = {}
        self.set_of: dict[int, Objects] = {}  # no two of these sets share an object
        self.of_set: dict[Objects, Counter[int]] = {}
        self.tickets: dict[int, list[tuple[int, Tickets]]] = {}
        self.slopes = [0] * n  # the multipliers of the utility rows
        self.needed = 0
        self._members: dict[int, tuple[Sequence[int], frozenset[int]]] = {}  # by the identity of their list

    def gain(self, agent: int, k: int) -> int:
        gain = self.of_agent[agent] + self.of_object[k] + self.of_pair[agent].get(k, 0)
        if k in self.set_of:
            gain += self.of_set[self.set_of[k]].get(agent, 0)
        for members, more in self.of_group.get(k, ()):
            gain += more if agent in members else 0
        for factor, row in self.tickets.get(agent, ()):
            gain += factor * row[k]
        return gain

    def most_of_agent(self, within: Objects | None) -> list[int]:
        """`of_agent`, with her gain within a set and the most that her tickets can add."""
        most = list(self.of_agent)
        for agent, gain in self.of_set[within].items() if within else ():
            most[agent] += gain
        for agent, rows in self.tickets.items():
            most[agent] += sum(max(factor, 0) for factor, _ in rows) * (MODULUS - 1)
        return most

    def spell_out(self, budget: Budget) -> None:
        """Move the groups, the sets and the tickets into `of_pair`."""
        for k, groups in self.of_group.items():
            for members, gain in groups:
                for agent in members:
                    self.add_row(agent, gain, [(k, 1)], budget)
        for objects, gains in self.of_set.items():
            for agent, gain in gains.items():
                budget.spend(0, stored=len(objects))
                self.add_row(agent, gain, ((k, 1) for k in objects), budget)
        for agent, rows in self.tickets.items():
            budget.spend(0, stored=len(self.tickets) * len(self.of_object))
            for factor, row in rows:
                self.add_row(agent, factor, entries(row), budget)
        self.of_group, self.set_of, self.of_set, self.tickets = {}, {}, {}, {}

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

    def _keeps_whole(self, objects: Objects, budget: Budget) -> bool:
        is_large = len(objects) > 1 and len(objects) * _MOST_SETS >= len(self.of_object)
        if is_large and objects not in self.of_set and self.set_of.keys().isdisjoint(objects):
            budget.spend(len(objects) + 5 * len(self.of_agent))
            self.set_of |= dict.fromkeys(objects, objects)
            self.of_set[objects] = Counter()
        return objects in self.of_set

    def add_quota(self, quota: Quota, multiplier: int, budget: Budget) -> None:
        require(multiplier > 0 or quota.allowed.high is not None, "a multiplier weighs a maximum that is not there")
        self.needed += multiplier * (quota.allowed.low if multiplier > 0 else quota.allowed.high or 0)
        self.add_sum(quota, multiplier, budget)

    def add_sum(self, quota: Quota, multiplier: int, budget: Budget) -> None:
        """What it counts, without its range."""
        budget.spend(20)
        is_plain = quota.weights is None and quota.agent_weights is None
        if is_plain and len(quota.objects) == len(self.of_object):
            budget.spend(len(quota.agents))
            for agent in quota.agents:
                self.of_agent[agent] += multiplier
        elif quota.agent_weights is None and len(quota.agents) == len(self.of_agent):
            budget.spend(len(quota.objects))
            for k in quota.objects:
                self.of_object[k] += multiplier * (quota.weights[k] if quota.weights else 1)
        elif is_plain and len(quota.agents) > len(quota.objects):
            self._add_group(quota, multiplier, budget)
        elif is_plain and self._keeps_whole(quota.objects, budget):
            budget.spend(len(quota.agents))
            self.of_set[quota.objects].update(dict.fromkeys(quota.agents, multiplier))
        else:
            budget.spend(0, stored=len(quota.agents) * len(quota.objects))
            weights = quota.weights or dict.fromkeys(quota.objects, 1)
            for agent in quota.agents:
                factor = multiplier * (quota.agent_weights[agent] if quota.agent_weights else 1)
                self.add_row(agent, factor, weights.items(), budget)
