"""Facts about all the stable allocations of a branch: applications, rejections and assurances.

They hold where the only maxima are the objects' supplies, and loads on disjoint groups of objects.
"""

from bisect import bisect_right, insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from fairdiv.v1.certificates_pb2 import Deductions

from .branch import Branch, Span, tightened
from .guards import Budget, require
from .maxima import loads_of
from .preferences import NOTHING, Preferences
from .welfare import Goal

APPLIES, REJECTED, ASSURED = range(3)


class Prospects:
    """What is still open to each agent. Without a branch, only the terms have narrowed that."""

    def __init__(self, preferences: Preferences, branch: Branch | None, budget: Budget) -> None:
        self.preferences = preferences
        self.terms = preferences.terms
        self.branch = branch
        self.budget = budget
        loads = loads_of(self.terms)
        require(loads is not None, "deductions need all maxima to be seats, or loads on disjoint groups of objects")
        self.loads = loads or {}
        self.sure: dict[int, set[int]] = {}  # what the branch gives an agent in any case
        for k, exceptions in enumerate(branch.exceptions if branch else ()):
            for agent in (agent for agent, (low, _) in exceptions.items() if low):
                self.sure.setdefault(agent, set()).add(k)
        agents, objects = preferences.instance.agents, preferences.instance.objects
        self.rejected: list[set[int]] = [set() for _ in agents]
        self.floors: dict[int, int] = {}  # the least liking that an agent is assured of
        self._applicants: list[set[int]] = [set() for _ in objects]
        self._standings: list[list[int]] = [[] for _ in objects]  # of those who are not sure of it, rising
        self._sure_applicants: list[set[int]] = [set() for _ in objects]
        self._seen: list[list[tuple[int, int]]] = [[] for _ in agents]  # her best options that were open when last seen
        self._unseen = list(map(preferences.options, agents))
        self._rivals: dict[tuple[int, int], list[int]] = {}

    def _is_possible(self, agent: int, k: int) -> bool:
        if agent in self.sure and self.sure[agent] != {k}:
            return False
        if k == NOTHING:
            return not self.terms.size(agent).low
        return self.branch.span(agent, k)[1] > 0 if self.branch else k not in self.terms.barred(agent)

    def is_open(self, agent: int, k: int) -> bool:
        if k in self.rejected[agent] or not self._is_possible(agent, k):
            return False
        return agent not in self.floors or self.preferences.liking(agent, k) >= self.floors[agent]

    def best(self, agent: int, count: int) -> list[tuple[int, int]]:
        """So many of her open options, from the best, each after her liking of it."""
        seen = self._seen[agent] = [each for each in self._seen[agent] if self.is_open(agent, each[1])]
        while len(seen) < count and (option := next(self._unseen[agent], None)):
            self.budget.spend(0, sums=20)
            if self.is_open(agent, option[1]):
                seen.append(option)
        return seen[:count]

    def _apply(self, agent: int, k: int) -> None:
        liking = self.preferences.liking(agent, k)
        is_best = all(other == k or theirs < liking for theirs, other in self.best(agent, 2))
        require(is_best and self.preferences.may_take(agent, k), f"agent {agent} has no cause to apply for object {k}")
        if k in self.sure.get(agent, ()):
            self._sure_applicants[k].add(agent)
        elif agent not in self._applicants[k]:
            self._applicants[k].add(agent)
            insort(self._standings[k], self.preferences.standing(k, agent))

    def _ahead(self, agent: int, k: int) -> int:
        """How many of its seats go to others, or else one of those would block."""
        standings, sure = self._standings[k], self._sure_applicants[k]
        above = len(standings) - bisect_right(standings, self.preferences.standing(k, agent))
        return min(self.terms.supplies[k].high, above + len(sure) - (agent in sure))

    def _reject(self, agent: int, k: int) -> None:
        if self._ahead(agent, k) < self.terms.supplies[k].high:
            load = self.loads.get(k)
            self.budget.spend(0, sums=10 * len(load.objects) if load else 0)
            is_full = load and sum(self._ahead(agent, each) for each in load.objects) >= load.most
            require(is_full, f"object {k} has too few better applicants to reject agent {agent}")
        self.rejected[agent].add(k)

    def _rivals_of(self, agent: int, k: int, objects: Sequence[int]) -> Iterator[int]:
        """The others who may get one of the objects, and whom k ranks at least as high."""
        standing = partial(self.preferences.standing, k)
        if (k, len(objects)) not in self._rivals:
            agents = self.preferences.instance.agents
            self.budget.spend(0, sums=10 * len(agents), stored=len(agents) * (1 + len(self._rivals)))
            self._rivals[k, len(objects)] = sorted(agents, key=standing)
        rising, own = self._rivals[k, len(objects)], standing(agent)
        for place in reversed(range(len(rising))):
            self.budget.spend(0, sums=10 * len(objects))
            if standing(other := rising[place]) < own:
                return
            if not any(self.is_open(other, each) for each in objects):
                del rising[place]
            elif other != agent:
                yield other

    def _assure(self, agent: int, k: int) -> None:
        require(self.preferences.may_take(agent, k), f"agent {agent} may not take object {k}")
        for objects, most in [([k], self.terms.supplies[k].high), *([self.loads[k]] if k in self.loads else ())]:
            rivals = sum(1 for _ in islice(self._rivals_of(agent, k, objects), most))
            require(rivals < most, f"object {k} has too many as good to assure agent {agent} of it")
        liking = self.preferences.liking(agent, k)
        self.floors[agent] = max(liking, self.floors.get(agent, liking))

    def deduce(self, message: Deductions) -> None:
        agents, objects, kinds = message.agents[:], message.objects[:], message.kinds[:]
        require(len(agents) == len(objects) == len(kinds), "each deduction needs an agent, an object and a kind")
        self.budget.spend(0, sums=40 * len(kinds), stored=3 * len(kinds))
        rules: dict[int, Callable[[int, int], None]] = {
            APPLIES: self._apply,
            REJECTED: self._reject,
            ASSURED: self._assure,
        }
        instance = self.preferences.instance
        for listed, known in ((agents, instance.agents), (objects, instance.objects), (kinds, rules)):
            require(all(map(known.__contains__, listed)), "a deduction's agent, object or kind does not exist")
        for agent, k, kind in zip(agents, objects, kinds, strict=True):
            rules[kind](agent, k)


def _narrowed(prospects: Prospects, branch: Branch, budget: Budget) -> list[Branch]:
    """Without what is no longer open. Whoever has one option left gets it."""
    instance, terms = prospects.preferences.instance, prospects.terms
    changes: list[dict[int, Span]] = [{} for _ in instance.objects]
    for agent in instance.agents:
        is_bound = agent in prospects.floors or agent in prospects.sure
        budget.spend(0, sums=10 * instance.m * is_bound)
        for k in instance.objects if is_bound else prospects.rejected[agent]:
            if branch.span(agent, k)[1] and not prospects.is_open(agent, k):
                changes[k][agent] = 0, 0
        (_, first), *others = prospects.best(agent, 2)
        if not others and first != NOTHING:
            low, high = branch.span(agent, first)
            changes[first][agent] = max(low, 1), high
    usual, exceptions = list(branch.usual), list(branch.exceptions)
    for k in (k for k, changed in enumerate(changes) if changed):
        bounds = tightened(usual[k], {**exceptions[k], **changes[k]}, instance.n, terms.supplies[k], budget)
        if bounds is None:
            return []
        usual[k], exceptions[k] = bounds
    return [replace(branch, usual=usual, exceptions=exceptions)]


def deduce(preferences: Preferences, goal: Goal, branch: Branch, rule: Deductions, budget: Budget) -> list[Branch]:
    """Return what can still hold a stable allocation that beats the goal."""
    prospects = Prospects(preferences, branch, budget)
    prospects.deduce(rule)
    best = [prospects.best(agent, 1) for agent in preferences.instance.agents]
    if not all(best):
        return []
    if not rule.closes:
        return _narrowed(prospects, branch, budget)
    require(not goal.beaten_by([liking for ((liking, _),) in best]), "the best that is left to each beats the goal")
    return []
