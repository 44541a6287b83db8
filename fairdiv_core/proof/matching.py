"""Where nobody takes more than one object, the best allocation is a flow. Its exact potentials are the prices."""

from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from ..certificates import Price
from ..model import Array
from ..search import Search
from ..terms import Terms
from .scoring import Score
from .targets import Branch, Targets


def is_matching(terms: Terms) -> bool:
    """Each takes at most one object, and the limits that can bind are over all agents and share no object."""
    grouped = [k for limit in terms.limits for k in limit.objects]
    return (
        bool(terms.sizes)
        and not (terms.cash or terms.joint)
        and all(size.high is not None and size.high <= 1 for size in terms.sizes)
        and all(map(terms.is_common, terms.families))
        and len(set(grouped)) == len(grouped)
    )


class Matched(NamedTuple):
    counts: Array
    rule: Price  # it closes the branch if the score must add up to more than `value`
    value: int


class _Network:
    """Nodes: the objects, then having none, then the limits, then the sink. Each node has one arc towards the sink."""

    def __init__(self, terms: Terms, gains: list[dict[int, int]]) -> None:
        n, m = terms.shape
        self.gains, self.sink = gains, m + 1 + len(terms.limits)
        self.parent = [self.sink] * self.sink
        self.children: list[list[int]] = [[] for _ in range(self.sink + 1)]
        for place, limit in enumerate(terms.limits):
            for k in limit.objects:
                self.parent[k] = m + 1 + place
        for node, parent in enumerate(self.parent):
            self.children[parent].append(node)
        self.least = [*terms.least.tolist(), 0, *(limit.allowed.low for limit in terms.limits)]
        self.most = [
            *terms.most.tolist(),
            n + 1,
            *(n + 1 if each.allowed.high is None else each.allowed.high for each in terms.limits),
        ]
        self.flow = [0] * self.sink
        # Filling a minimum earns more than any choice among the objects could.
        self.urgent = 2 * n * max((abs(gain) for row in gains for gain in row.values()), default=0) + 1
        self.potentials = [0] * (self.sink + 1)
        for node in reversed(range(self.sink)):
            self.potentials[node] = self.potentials[self.parent[node]] - self.urgent * bool(self.least[node])
        self.holders: list[set[int]] = [set() for _ in range(m + 1)]
        self.moves: list[dict[int, tuple[int, int]] | None] = [None] * (m + 1)

    def _moves(self, node: int) -> dict[int, tuple[int, int]]:
        """For each other object, the least that a holder of this one loses by moving there, and who that is."""
        if (moves := self.moves[node]) is None:
            moves = self.moves[node] = {}
            for agent in self.holders[node]:
                self._offer(moves, agent, node)
        return moves

    def _offer(self, moves: dict[int, tuple[int, int]], agent: int, node: int) -> None:
        own = self.gains[agent][node]
        for other, gain in self.gains[agent].items():
            if other not in moves or own - gain < moves[other][0]:
                moves[other] = own - gain, agent

    def _arcs(self, node: int) -> list[tuple[int, tuple[int, int]]]:
        arcs = list(self._moves(node).items()) if node < len(self.moves) else []
        if self.flow[node] < self.most[node]:
            arcs.append((self.parent[node], (-self.urgent * (self.flow[node] < self.least[node]), -1)))
        return arcs + [
            (child, (self.urgent * (self.flow[child] <= self.least[child]), -1))
            for child in self.children[node]
            if self.flow[child]
        ]

    def place(self, agent: int) -> bool:
        """Add the agent along a shortest path, by Dijkstra's algorithm.

        A potential is the cost of going on to the sink.
        """
        potentials, done = self.potentials, dict[int, int]()
        best = {node: (potentials[node] - gain, -1, agent) for node, gain in self.gains[agent].items()}
        heap = sorted((distance, -node) for node, (distance, _, _) in best.items())
        while heap and self.sink not in done:
            distance, node = heappop(heap)
            if (node := -node) in done:
                continue
            done[node], base = distance, distance - potentials[node]
            for other, (cost, mover) in self._arcs(node) if node != self.sink else ():
                length = base + cost + potentials[other]
                if other not in done and (other not in best or length < best[other][0]):
                    best[other] = length, node, mover
                    heappush(heap, (length, -other))
        if self.sink not in done:
            return False
        for node, distance in done.items():
            potentials[node] += done[self.sink] - distance
        node = self.sink
        while node >= 0:
            _, before, mover = best[node]
            if mover < 0:
                forward = self.parent[before] == node
                self.flow[before if forward else node] += 1 if forward else -1
            else:
                self.holders[node].add(mover)
                if (moves := self.moves[node]) is not None:
                    self._offer(moves, mover, node)
                if before >= 0:
                    self.holders[before].remove(mover)
                    self.moves[before] = None
            node = before
        return True


def match(
    targets: Targets, branch: Branch, gain: Callable[[int, int], int], search: Search
) -> tuple[Array, list[int], list[int], list[int]] | None:
    """The allocation of the greatest total gain, with the prices, the limits' multipliers and each agent's bound."""
    terms, (n, m), gains = targets.terms, branch.lows.shape, []
    for agent, (row, low, high) in enumerate(zip(targets.rows, targets.floors(branch), branch.ceilings, strict=True)):
        size, sure = terms.sizes[agent], np.flatnonzero(branch.lows[agent]).tolist()
        objects = (
            [] if branch.lows[agent].sum() > (size.high or 0) else sure or np.flatnonzero(branch.highs[agent]).tolist()
        )
        choices = [(k, row[k]) for k in objects] if size.high else []
        if not (sure or size.low):
            choices.append((m, 0))
        earned = {u: gain(agent, min(u, high)) for u in {u for _, u in choices} if u >= low}
        gains.append({k: earned[u] for k, u in choices if u >= low})
    # What all gain alike from an object that must be given out changes no choice, but makes every path long.
    common = [
        sum(listed) // len(listed) if fixed and (listed := [row[k] for row in gains if k in row]) else 0
        for k, fixed in enumerate([*(terms.least == terms.most).tolist(), False])
    ]
    gains = [{k: each - common[k] for k, each in row.items()} for row in gains] if any(common) else gains
    network = _Network(terms, gains)
    for agent in range(n):
        search.left()
        if not network.place(agent):
            return None
    if any(map(int.__lt__, network.flow, network.least)):
        return None
    counts = np.zeros((n, m + 1), dtype=np.int64)
    for node, holders in enumerate(network.holders):
        counts[list(holders), node] = 1
    costs = network.potentials
    prices = [costs[k] - costs[network.parent[k]] + common[k] for k in range(m)]
    bounds = [min(costs[k] * (k < m) - each for k, each in row.items()) for row in gains]
    return counts[:, :m].copy(), prices, [-cost for cost in costs[m + 1 : -1]], bounds


def match_scores(targets: Targets, branch: Branch, score: Score | None, search: Search) -> Matched | None:
    """By the score or, without one, by the goal's total. None if no allocation is in the branch."""
    terms, total = targets.terms, targets.goal.total
    found = match(targets, branch, score or (lambda agent, u: total[0][agent] * u if total else 0), search)
    if not found:
        return None
    counts, prices, weights, bounds = found
    multipliers = targets.multipliers(total=int(bool(total and not score)))
    multipliers[len(multipliers) - len(weights) :] = weights
    value = terms.dearest(prices)
    value -= sum(
        w * (each.allowed.low if w > 0 else each.allowed.high or 0)
        for w, each in zip(weights, terms.limits, strict=True)
    )
    rule = Price(prices, bounds, multipliers if any(multipliers) else None, score.message if score else None)
    return Matched(counts, rule, value - sum(bounds))
